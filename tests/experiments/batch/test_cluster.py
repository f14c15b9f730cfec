"""A real `dask scheduler` and two `dask worker` processes, on loopback."""

import importlib
import json
import logging
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import EXAMPLES, PAPER, is_gone, rule_file, spawn, wait_for

from flowcheck import bench, table

DASK = [sys.executable, "-m", "dask"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def family(process):
    return psutil.Process(process.pid).children(recursive=True)


@pytest.fixture
def cluster(tmp_path):
    """The workers run in another folder, so they have only what the client ships."""
    (elsewhere := tmp_path / "elsewhere").mkdir()
    file = elsewhere / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        str(file),
    ]
    processes = [subprocess.Popen([*DASK, "scheduler", "--port", "0", *common], cwd=elsewhere, **QUIET)]
    try:
        address = json.loads(wait_for(lambda: file.exists() and file.read_text().endswith("}") and file.read_text()))[
            "address"
        ]
        for _ in range(2):
            processes.append(
                subprocess.Popen([*DASK, "worker", "--nthreads", "1", "--no-nanny", *common], cwd=elsewhere, **QUIET)
            )
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def stored():
    return len(table("r.db", runs=True)) if Path("r.db").exists() else 0


@pytest.mark.thorough
def test_a_batch_outlives_a_killed_worker_and_reports_a_lost_scheduler(cluster, tmp_path):
    address, (scheduler, *workers) = cluster
    file = rule_file(tmp_path, "return j.end <= i.end and j.p >= i.p")
    batch = ["bench", "--jobs", 12, "--spread", 0.6, "--solver", "dp", "--rules", "A,mine", "--load", file.name]
    batch += ["--output", "r.db", "--scheduler", address]
    client = spawn(*batch, "--count", 250)
    orphans = wait_for(lambda: all(map(family, workers)) and family(workers[0]))
    assert client.poll() is None
    workers[0].kill()
    out, err = client.communicate()
    assert (client.returncode, "Agreed: on all 250" in out) == (0, True), err
    assert list(table("r.db")["solved"]) == [250, 250]
    assert wait_for(lambda: all(is_gone(orphan.pid) for orphan in orphans))

    client = spawn(*batch, "--count", 5000)
    wait_for(lambda: stored() > 500)
    client.send_signal(signal.SIGINT)
    assert "Traceback" not in client.communicate(timeout=120)[1] and client.returncode == 130

    before, client = stored(), spawn(*batch, "--count", 5000)
    wait_for(lambda: stored() > before)
    workers[1].kill()
    assert any("no workers left" in line for line in client.stderr)
    scheduler.kill()
    err = client.communicate(timeout=120)[1]
    assert "lost the Dask scheduler" in err and "Traceback" not in err and client.returncode == 4


@pytest.mark.thorough
def test_a_programs_files_are_hashed_where_it_runs(cluster, tmp_path):
    importlib.import_module("distributed")  # It sets levels of its own.
    loggers = {name: logging.getLogger(name).level for name in ("distributed.client", "concurrent.futures")}
    right = (EXAMPLES / "my_solver.py").read_text()
    Path("solver.py").write_text("raise SystemExit(1)")
    Path("elsewhere/solver.py").write_text(right)
    solvers = ["dp", f"cmd:{sys.executable} solver.py {{file}}"]
    assert bench(PAPER, "r.db", solvers=solvers, scheduler=cluster[0]).verdict == "agreed"
    assert loggers == {name: logging.getLogger(name).level for name in loggers}
    here = bench(PAPER, "r.db", solvers=solvers, resume=True)
    assert (here.reused, here.failed) == (1, 1)
