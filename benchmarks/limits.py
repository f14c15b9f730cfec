"""Start-up, reading, refusing, and each solver at 2,000 jobs, and each command at 20,000. About four minutes."""

import json
import os
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd
from common import FLOWCHECK, ROOT, measured, print_machine, run_command

import flowcheck


def start_up(folder):
    environment = os.environ | {"FLOWCHECK_CACHE_DIR": str(folder / "cache")}
    compare = ["compare", ROOT / "examples/paper.json"]
    print(f"first compare, which compiles: {run_command(*compare, env=environment).seconds:.1f} s")
    for words in (compare, ["--help"]):
        seconds = statistics.median(run_command(*words, env=environment).seconds for _ in range(5))
        print(f"{words[0]}: {seconds:.2f} s, median of 5", flush=True)


def reading(folder):
    writers = {"json": pd.DataFrame.to_json, "csv": pd.DataFrame.to_csv, "xlsx": pd.DataFrame.to_excel}
    for suffix, write in writers.items():
        path, seconds = folder / f"jobs.{suffix}", []
        for n in (10, 1000, 10_000):
            write(pd.DataFrame(flowcheck.generate(n, 1).to_dict()["jobs"]).set_index("id"), path)
            with measured() as run:
                assert len(flowcheck.read(path)) == n
            seconds.append(run.seconds)
        print(f"reading {suffix}: {seconds[1]:.3f} s for 1,000 jobs, {seconds[2]:.3f} s for 10,000")


def refusing(folder):
    (folder / "long.csv").write_text("r,p\n" + "1,2\n" * 2_000_000)
    (folder / "deep.json").write_text("[" * 100_000)
    archive = zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED)
    with archive, archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as part:
        for _ in range(2048):
            part.write(b" " * 2**20)
    for name in ("long.csv", "deep.json", "bomb.xlsx"):
        run = run_command(
            "solve", folder / name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30,) * 2)
        )
        print(f"refusing {name} under 1 GB: {run.seconds:.2f} s", flush=True)


def large(folder):
    flowcheck.generate(2000, 0.8).write(file := folder / "large.json")
    for solver in ("dp", "bnb", "cpsat"):
        words = ["solve", file, "--solver", solver, "--threads", "1", "--json"]
        for limit in (1, 10):
            run = run_command(*words, "--time-limit", limit)
            result = json.loads(run.out)
            gap = 1 - result["lower_bound"] / result["total_completion"]
            print(f"{solver}, 2,000 jobs, limit {limit} s: {result['seconds']:.2f} s, gap {gap:.4%}, {run.peak:.0f} MB")
        process = subprocess.Popen([*FLOWCHECK, *words], stdout=subprocess.PIPE)
        time.sleep(5)
        process.send_signal(signal.SIGINT)
        with measured() as run:
            assert json.loads(process.communicate()[0])["stopped"] == "interrupted"
        print(f"{solver}: exits {run.seconds:.2f} s after Ctrl-C", flush=True)


def largest(folder):
    n, limit = 20_000, ["--time-limit", 2]
    instances = {
        "equal": flowcheck.Instance([0] * n, [1] * n),
        "easy": flowcheck.generate(n, 3),
        "hard": flowcheck.generate(n, 0.8),
    }
    for name, instance in instances.items():
        instance.write(file := folder / f"{name}.json")
        store = ["--output", folder / f"{name}.db", "--workers", 1]
        for words in (["solve"], ["compare"], ["explain", "--rules", "A,F,1,2,3,4"], ["bench", *store]):
            run = run_command(*words, file, *limit)
            print(f"{words[0]}, 20,000 {name} jobs, limit 2 s: {run.seconds:.1f} s, {run.peak:.0f} MB", flush=True)
    for words in (["validate", "A,F,1,2,3,4"], ["repair", "A,F,1,2,3,4"]):
        print(f"{words[0]}, limit 2 s: {run_command(*words, *limit, cwd=folder).seconds:.1f} s", flush=True)


signal.signal(signal.SIGINT, signal.default_int_handler)  # Children would inherit an ignored Ctrl-C.
print_machine()
with tempfile.TemporaryDirectory() as name:
    for part in (start_up, reading, refusing, large, largest):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(Path(name))
