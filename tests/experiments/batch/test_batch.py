import os
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from pathlib import Path

import psutil
import pytest
from helpers import (
    CASES,
    DATA,
    EXAMPLES,
    ILLEGAL,
    PAPER,
    brute_force,
    flat,
    is_gone,
    program,
    rule_file,
    small_instances,
    spawn,
    wait_for,
)

from flowcheck import InputError, Instance, RuleError, bench, generate, read, rules, table
from flowcheck.experiments.batch import pools
from flowcheck.experiments.batch.collection import Collection, Grid
from flowcheck.experiments.batch.summary import Batch
from flowcheck.experiments.store import keys
from flowcheck.problem.options import Options, cores
from flowcheck.rules import ruleset
from flowcheck.runtime.commands import file_digests
from flowcheck.solvers.registry import Setup

GRID = ["--jobs", "10", "--spread", "0.6", "--count", "1500", "--solver", "dp", "--rules", "A,F", "--output", "r.db"]
TRUE_RULE = "return j.end <= i.end and j.p >= i.p"


def query(sql, path="r.db"):
    with closing(sqlite3.connect(path, timeout=60)) as connection:
        return connection.execute(sql).fetchall()


def stored_runs():
    if Path("r.db").exists() and query("SELECT count(*) FROM sqlite_master") != [(0,)]:
        return set(query("SELECT * FROM runs"))
    return set()


def test_a_batch_stores_judges_exports_and_resumes():
    instances = [PAPER, *small_instances(20), read(DATA / "read" / "halves.csv")]
    batch = bench(instances, "r.db", ["A,F", ILLEGAL], workers=1, export="bad")
    runs = table("r.db", runs=True)
    assert (batch.verdict, batch.runs, list(batch.refuted_solvers)) == ("refuted", 88, [f"bnb {ILLEGAL}"])
    exact = runs[runs["solver"] == "cpsat"]["total_completion"]
    assert sorted(exact) == sorted(map(brute_force, instances)) and Decimal("50.5") in list(exact)
    assert read("bad/paper.json") == PAPER
    assert len(list(Path("bad").iterdir())) == batch.instances["refuted"]
    assert query("SELECT count(*) FROM runs JOIN hosts ON host = key WHERE versions LIKE '%ortools%'") == [(88,)]
    before = stored_runs()
    again = bench(instances, "r.db", ["A,F", ILLEGAL])
    assert (again.runs, again.reused, again.instances, stored_runs()) == (0, 88, batch.instances, before)


@pytest.mark.thorough
def test_an_edited_rule_never_reuses_rows(tmp_path):
    instance = Instance([0, 2], [4, 1])
    for body, verdict, new_runs in (("return j.end < i.end", "refuted", 2), (TRUE_RULE, "agreed", 1)):
        batch = bench(instance, "r.db", "mine", "dp", load=rule_file(tmp_path, body), workers=1)
        assert (batch.verdict, batch.runs) == (verdict, new_runs)
    summary = table("r.db")
    assert dict(zip(summary["solver"], summary["illegal"], strict=True)) == {
        "dp": 0,
        "bnb mine #1": 1,
        "bnb mine #2": 0,
    }


def test_the_key_covers_what_a_rule_reads():
    def key(constant=1, helper="x", neighbour="x", strict=False):
        Path("near.py").write_text(f"def same(x):\n    return {neighbour}\n")
        Path("mine.py").write_text(
            f"import near\nfrom flowcheck import rules\nGAP = {constant}\nSTRICT = {strict}\n"
            f"def helper(x):\n    return near.same({helper})\n"
            "@rules.sibling(strict=STRICT)\ndef mine(i, j, node):\n    return helper(j.end) + GAP <= i.r\n"
        )
        return keys.config_of(Setup("bnb", ruleset.parse(rules.load("mine.py").values()), Options()), file_digests).key

    assert key() == key()
    assert len({key(), key(constant=2), key(helper="x + 2"), key(neighbour="x + 3"), key(strict=True)}) == 5


def test_the_key_covers_the_settings_that_matter_and_the_program(tmp_path):
    def key(solver, **settings):
        chosen = ruleset.parse("A,8s") if solver == "bnb" else None
        return keys.config_of(Setup(solver, chosen, Options(**settings)), file_digests).key

    varied = [{}, {"depth": 1}, {"order": "best-bound"}, {"bound": False}, {"heuristics": "off"}, {"time_limit": 5}]
    assert len({key("bnb", **settings) for settings in varied}) == len(varied)
    assert key("bnb", seed=1) == key("bnb") and key("cpsat", seed=1) != key("cpsat")
    assert key(program(tmp_path, "a = 1")) != key(program(tmp_path, "a = 2"))


@pytest.mark.thorough
def test_a_crashed_worker_costs_one_row_which_can_be_retried(tmp_path):
    crash = "import os\nif os.path.exists('crash') and input() == '5':\n    os.kill(os.getppid(), 9)\n"
    solver = program(tmp_path, crash + (EXAMPLES / "my_solver.py").read_text())
    instances = [PAPER, Instance([0], [1]), Instance([0, 1], [3, 1])]
    Path("crash").touch()
    batch = bench(instances, "r.db", solvers=["dp", solver], workers=1)
    assert (batch.runs, batch.failed, batch.instances["agreed"]) == (6, 1, 2)
    assert query("SELECT message FROM runs WHERE stopped = 'error'") == [("its worker crashed (Killed)",)]
    Path("crash").unlink()
    batch = bench(instances, "r.db", solvers=["dp", solver], workers=1, retry=True, resume=True)
    assert (batch.runs, batch.failed, batch.verdict) == (1, 0, "agreed")


@pytest.mark.thorough
def test_a_rule_that_never_returns_costs_one_row(tmp_path):
    body = "x = i.p\n    while x == 77:\n        x = (x * i.p) % 76 + 76\n    return x < 0"
    instances = [Instance([0, 0, 1], [77, 2, 3]), PAPER]
    batch = bench(instances, "r.db", "mine", "bnb", load=rule_file(tmp_path, body), workers=1, time_limit=0.5)
    assert (batch.runs, batch.failed) == (2, 1)
    assert "rule mine did not return" in batch.reasons["undecided"][0]


@pytest.mark.thorough
def test_a_rule_that_raises_ends_the_batch_and_keeps_the_rest(tmp_path):
    with pytest.raises(RuleError, match="mine raised ZeroDivisionError"):
        bench(PAPER, "r.db", "mine", "dp", load=rule_file(tmp_path, "return i.p // (i.p - j.p) > 99"), workers=1)
    assert list(table("r.db")["solver"]) == ["dp"]


@pytest.mark.thorough
def test_too_many_threads_are_warned_of(caplog):
    bench(PAPER, "r.db", solvers="dp", workers=1, threads=cores() + 1)
    assert "times will be too long" in caplog.text


@pytest.mark.thorough
def test_killed_and_interrupted_batches_lose_nothing_and_two_can_share_a_store():
    for signal_, code in ((signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 143)):
        before, process = stored_runs(), spawn("bench", *GRID, "--workers", "1")
        wait_for(lambda before=before: len(stored_runs()) > len(before) + 20)
        seen, children = stored_runs(), psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal_)
        assert "Traceback" not in process.communicate()[1]
        assert process.returncode == code
        assert before <= seen <= stored_runs()
        assert children and wait_for(lambda children=children: all(is_gone(child.pid) for child in children))
    kept = stored_runs()
    both = [spawn("bench", *GRID, "--workers", "1") for _ in range(2)]
    assert all("Agreed: on all 1,500" in process.communicate()[0] for process in both)
    assert kept < stored_runs()
    assert query("SELECT count(DISTINCT instance || config) FROM runs") == [(3000,)]
    assert len(table("r.db", runs=True)) == 3000 and list(table("r.db", batches=True)["finished"]) == [0, 0, 0, 1, 1]
    assert query("PRAGMA integrity_check") == [("ok",)]


def test_no_instances_is_bad_input():
    with pytest.raises(InputError, match="no instances"):
        bench([], "r.db")
    assert not Path("r.db").exists()


def test_a_readme_is_skipped_but_a_broken_instance_is_not(cli):
    shutil.copytree(CASES / "files" / "with_readme", "set")
    ran = cli("bench", "set", "--solver", "dp", "--output", "r.db")
    assert "Skipping set/README.txt" in ran.err and list(table("r.db", runs=True)["total_completion"]) == [7]
    Path("set/inst2.txt").write_text("Instances for the course.")
    ran = cli("bench", "set", "--solver", "dp", "--output", "r.db")
    assert ran.code == 2 and "inst2.txt" in ran.err


@pytest.mark.thorough
def test_instances_of_one_name_are_told_apart():
    folder = CASES / "files" / "same_name"
    bench(folder, "r.db", solvers="dp")
    for part in ("n2a", "n2b"):
        bench(folder / part, "s.db", solvers="dp")
        assert bench(folder / part, "r.db", solvers="dp").reused == 1
    for store, names in [("r.db", ["n2a/inst1.csv", "n2b/inst1.csv"]), ("s.db", ["inst1 #1", "inst1 #2"])]:
        runs = table(store, runs=True).sort_values("instance")
        assert (list(runs["instance"]), list(runs["total_completion"])) == (names, [7, 11])


def test_a_grid_beside_files_is_made_as_it_is_needed():
    instances = Collection([PAPER], grid=Grid([5], [1.0], 10**7))
    assert len(instances) == 10**7 + 1 and [len(each) for _, each in islice(instances, 3)] == [5, 5, 5]


def test_the_summary_puts_the_worst_first():
    lucky = [Instance([0] * n, [1] * n, name="lucky") for n in (3, 4, 5)]
    batch = bench([*lucky, generate(30, 0.8, index=3)], "r.db", ILLEGAL, "dp", workers=1)
    assert batch.instances["refuted"] == 4 and "is wrong" in batch.reasons["refuted"][0]
    assert "with a wrong answer on 1" in str(batch)


@pytest.mark.thorough
@pytest.mark.parametrize(("change", "retry"), [("stopped = 'interrupted'", False), ("stats = '{'", True)])
def test_interrupted_and_damaged_rows_are_redone(change, retry):
    bench(PAPER, "r.db", solvers="dp")
    with closing(sqlite3.connect("r.db")) as connection, connection:
        connection.execute(f"UPDATE runs SET {change}")
    assert bench(PAPER, "r.db", solvers="dp", retry=retry).runs == 1
    assert list(table("r.db", runs=True)["stopped"]) == ["finished"]


@pytest.mark.thorough
def test_a_run_that_ctrl_c_reached_is_never_stored(monkeypatch):
    """As on Windows, where the workers share the console."""
    execute, calls = pools.execute, []

    def reached_once(task, abandoned):
        calls.append(outcome := execute(task, abandoned))
        return outcome._replace(value=replace(outcome.value, stopped="interrupted")) if len(calls) == 1 else outcome

    monkeypatch.setattr(pools, "execute", reached_once)
    bench(PAPER, "r.db", solvers="dp")
    assert query("SELECT stopped FROM runs") == [("finished",)]


def test_a_worker_with_another_python_is_named(monkeypatch):
    monkeypatch.setattr("flowcheck.experiments.batch.runner.PYTHON", "2.7")
    with pytest.raises(InputError, match=r"a worker has Python 3.*2\.7"):
        bench(PAPER, "r.db", solvers="dp")


@pytest.mark.thorough
def test_a_stored_survival_check_refutes_without_a_proved_optimum(cli):
    bench(PAPER, "r.db", ILLEGAL, "dp")
    with closing(sqlite3.connect("r.db")) as connection, connection:
        connection.execute("DELETE FROM runs WHERE config IN (SELECT key FROM configs WHERE solver = 'dp')")
    runs = table("r.db", runs=True)
    assert (list(runs["verdict"]), list(runs["optimum"])) == (["refuted"], [None])
    assert cli("report", "r.db").code == 0 and "No optimal schedule survives" in Path("report.html").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these quotas")
def test_a_containers_quota_limits_the_workers(monkeypatch):
    quota, real_open, real_exists = "/sys/fs/cgroup/cpu.max", open, os.path.exists
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(32)))
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or real_exists(path))
    for text, expected in (("300000 100000", 3), ("max 100000", 32)):
        Path("quota").write_text(text)
        monkeypatch.setattr(
            "builtins.open", lambda path, *a, **k: real_open("quota" if path == quota else path, *a, **k)
        )
        assert cores() == expected


@pytest.mark.parametrize(
    ("affinities", "quota", "expected"),
    [([{0}, {1}, {2}], 9, 3), ([{0, 1}] * 3, 9, 2), ([{0, 1}, {1, 2}], 9, 3), ([set(range(8))] * 4, 2, 2)],
)
def test_the_workers_of_a_host_share_its_cores(affinities, quota, expected):
    seats = [pools.Seat("host", frozenset(own), min(quota, len(own)), 1.0) for own in affinities]
    assert pools.shared_cores(seats) == expected


def test_an_interrupted_batch_does_not_call_its_agreed_instances_undecided():
    batch = Batch({"agreed": 3, "refuted": 0, "undecided": 0}, interrupted=True)
    assert flat(str(batch)).startswith("Undecided: the batch is not finished. So far the solvers agree, on all 3")
