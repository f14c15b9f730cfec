"""A store is a record of batches: nothing in it is lost, and nothing old passes for new."""

import os
import shlex
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest
from helpers import ILLEGAL, PAPER, brute_force, flat, program, small_instances
from stores import BEST, WORSE, store_with

from flowcheck import InputError, Instance, ablate, bench, certify, generate, report, table
from flowcheck.problem.result import Answer

WRONG = Answer("finished", WORSE, 108, 108, 1)
UNSTEADY = f"""
import os
from flowcheck import models

@models.solver
def mine(r, p):
    return {{"right": {BEST}, "wrong": {WORSE}}}[os.environ["MOOD"]]
"""


@pytest.fixture
def bench_in_mood(monkeypatch):
    """Runs a function whose files stay the same. It is right, wrong, or fails, as the environment says."""
    Path("mine.py").write_text(UNSTEADY)

    def run(mood, instances=PAPER, **options):
        monkeypatch.setenv("MOOD", mood)
        return bench(instances, "r.db", solvers=["dp", "py:mine"], load="mine.py", workers=1, **options)

    return run


def edit(statement):
    with closing(sqlite3.connect("r.db")) as connection, connection:
        connection.execute(statement)


@pytest.mark.thorough
def test_the_command_that_ctrl_c_prints_runs_the_code_of_today(cli, ctrl_c):
    for name in "abc":
        Instance(PAPER.r, PAPER.p, name=name).write(f"{name}.json")
    Path("solver.py").write_text("import helper\nprint('value', helper.VALUE)")
    Path("helper.py").write_text("VALUE = 101")
    words = ["bench", "a.json", "b.json", "c.json", "--solver", "dp", "--output", "r.db", "--workers", "1"]
    words += ["--solver", f"cmd:{shlex.quote(sys.executable)} -B solver.py"]
    assert cli(*words).code == 0

    Path("helper.py").write_text("import os, time\ntime.sleep(60 * os.path.exists('slow'))\nVALUE = 108")
    Path("slow").touch()
    with ctrl_c():
        stopped = cli(*words)
    Path("slow").unlink()
    assert stopped.code == 130 and list(table("r.db", batches=True)["finished"]) == [True, False]
    assert "Batch 2 of r.db is unfinished" in cli("table", "r.db").err

    assert cli(*words[:2], *words[4:], "--resume").code == 1  # Nor does another plan take the old runs.
    resumed = cli(*shlex.split(stopped.err.partition("To go on: flowcheck")[2]))
    assert resumed.code == 1 and "Refuted: on all 3" in resumed.out
    assert table("r.db", batches=True)[["finished", "runs"]].values.tolist() == [[True, 6], [True, 3], [True, 1]]


@pytest.mark.thorough
def test_a_refutation_stays_until_the_files_change(bench_in_mood):
    assert bench_in_mood("wrong").verdict == "refuted"
    for options in ({}, {"resume": True}, {"time_limit": 7}):
        later = bench_in_mood("right", **options)
        assert later.verdict == "undecided" and "is refuted here in batch 1" in flat(later)
    assert table("r.db")["wrong"].sum() == 1 and report("r.db").startswith("Refuted")

    Path("mine.py").write_text(UNSTEADY + "# mended")
    assert bench_in_mood("right").verdict == "agreed"


@pytest.mark.thorough
def test_a_batch_that_fails_leaves_the_good_one_whole(bench_in_mood, cli):
    assert (bench_in_mood("right").number, bench_in_mood("unlicensed").failed) == (1, 1)
    assert [list(table("r.db", batch=number)["solved"]) for number in (1, 2, None)] == [[1, 1], [1, 0], [1, 0]]
    assert cli("report", "r.db", "--batch", 1).out.startswith("Agreed: on the one instance, in batch 1 alone.")
    assert "has the batches 1 to 2" in cli("table", "r.db", "--batch", 3).err
    assert "Batch 2: dp; py:mine." in flat(cli("table", "r.db", "--batches").out)

    other = Instance(PAPER.r, PAPER.p, name="other")
    bench_in_mood("right", other)
    assert "The runs of py:mine come from the batches 2 and 3" in flat(cli("table", "r.db").out)


def test_the_newest_run_is_shown_unless_an_earlier_one_is_wrong(caplog):
    store_with(dp=[1, 1], bnb=[WRONG, 2])
    store_with(bnb=[3, 4])
    assert list(table("r.db", runs=True).query("solver == 'bnb x'")["seconds"]) == [1, 4]
    assert "bnb x is refuted on 1 instance in batch 1" in caplog.text


def test_a_refutation_outlives_the_run_that_showed_it():
    store_with(dp=[Answer("time_limit", BEST, 101, 90, 10)], cpsat=[WRONG])
    store_with(dp=[Answer("error", message="crashed")])
    runs = table("r.db", runs=True)
    assert (list(runs["stopped"]), list(runs["wrong"])) == (["error", "finished"], [False, True])


def test_a_program_that_is_rebuilt_stops_the_batch(tmp_path):
    solver = program(tmp_path, "open(__file__, 'a').write('#')\nprint('value 101')")
    with pytest.raises(InputError, match=r"solver\.py has changed while the command ran"):
        bench(PAPER, "r.db", solvers=["dp", solver], workers=1)
    assert set(table("r.db")["solver"]) <= {"dp"}


@pytest.mark.thorough
def test_an_ablation_compares_times_only_within_its_batch():
    instances = [generate(12, 0.6, index=k) for k in range(4)]
    options = {"tried": "10", "store": "r.db", "workers": 1}
    ablate("A,F,1,2", instances, **options)
    edit("UPDATE runs SET seconds = 1000 WHERE config IN (SELECT key FROM configs WHERE rules = 'A,F,1,2')")
    assert ablate("A,F,1,2", instances, **options).rules[0].added.time.ratio < 100

    before = table("r.db", batches=True)
    assert before[["command", "runs", "reused"]].values.tolist() == [["ablate", 12, 0], ["ablate", 8, 4]]
    ablate("A,F,1,2", "r.db", resume=True, **options)
    assert table("r.db", batches=True).equals(before)


def test_two_versions_of_an_instance_are_named(cli):
    os.mkdir("set")
    for length in (4, 5):
        Path("set/one.csv").write_text(f"r,p\n0,{length}\n1,1\n")
        ran = cli("bench", "set", "--solver", "dp", "--output", "r.db", "--workers", 1)
    assert "several versions of the instance one" in ran.err
    assert "several versions of the instance one" in flat(cli("table", "r.db").out)

    assert bench("r.db", "r.db", solvers="dp", workers=1).reused == 2
    found = certify("r.db", "certificates").instances
    assert [(each.name, each.value) for each in found] == [("one #1", 8), ("one #2", 9)]


@pytest.mark.thorough
def test_rows_are_only_added():
    instances = small_instances(4)
    bench(instances, "r.db", ILLEGAL, "dp", workers=1)
    for name in ("instances", "configs", "hosts", "runs", "traces", "checks", "reused", "redone"):
        for change in ("UPDATE", "DELETE"):
            edit(f"CREATE TRIGGER {name}_{change} BEFORE {change} ON {name} BEGIN SELECT RAISE(FAIL, 'changed'); END")
    bench("r.db", "r.db", [ILLEGAL, "A"], "dp", workers=1, retry=True)
    ablate("A,F", "r.db", store="r.db", workers=1)
    optima = table("r.db", runs=True).query("solver == 'dp'")["total_completion"]
    assert sorted(optima) == sorted(map(brute_force, instances))
