"""`py:NAME`: right functions, broken ones, and ones that never return."""

import json
import os
import sys
import time

import pytest
from helpers import EXAMPLES, PAPER, PAPER_FILE, brute_force, flat, is_gone, program, small_instances, spawn, wait_for

import flowcheck
from flowcheck import models

LOAD = EXAMPLES / "my_functions.py"
BEST = [0, 2, 3, 1, 4]  # 101, by the paper
BY_RELEASE = [0, 1, 2, 3, 4]  # 9 + 17 + 25 + 26 + 31 = 108


def returning(answer):
    @models.solver
    def fixed(r, p):
        return answer

    return fixed


@pytest.mark.parametrize("name", ["by_subsets", "with_pulp"])
def test_the_examples_match_brute_force(name):
    for instance in small_instances(4, 5):
        assert flowcheck.solve(instance, f"py:{name}", load=LOAD).total_completion == brute_force(instance)


@pytest.mark.parametrize(
    ("answer", "verdict", "words"),
    [
        (BEST, "agreed", "found the same"),
        ({"starts": [0, 18, 9, 17, 26]}, "agreed", "found the same"),
        ({"sequence": BY_RELEASE, "status": "feasible"}, "agreed", "6.93% above"),
        (BY_RELEASE, "refuted", "108"),
        ({"sequence": BEST, "value": 100}, "refuted", "worth 101"),
        ({"sequence": BY_RELEASE, "status": "feasible", "bound": 102}, "refuted", "102"),
        ([1, 3, 4, 2, 5], "refuted", "count the jobs from 0"),
        ({"starts": [0, 5, 8, 12, 26]}, "refuted", "lets jobs 1 and 2 overlap"),
        ({"order": BEST}, "undecided", "the key 'order'"),
        (None, "undecided", "returned None"),
        (101, "undecided", "where the jobs' numbers belong"),
    ],
)
def test_every_answer_is_checked(answer, verdict, words):
    comparison = flowcheck.compare(PAPER, solvers=["dp", "bnb", returning(answer)])
    assert comparison.verdict == verdict
    assert words in flat(comparison)


@pytest.mark.thorough
@pytest.mark.parametrize("end", [lambda: time.sleep(60), lambda: 1 / 0, os.abort], ids=["limit", "error", "crash"])
def test_the_best_report_survives(end):
    @models.solver
    def reporting(r, p, run):
        assert run.time_limit == 0.3
        run.report(BY_RELEASE, bound=80)
        time.sleep(0.1)
        run.report(BEST, bound=90.5)
        run.report(BY_RELEASE, bound=70)
        time.sleep(0.1)
        end()

    result = flowcheck.solve(PAPER, reporting, time_limit=0.3)
    assert (result.total_completion, result.lower_bound) == (101, 91)
    assert result.status != "optimal"


def test_the_best_report_survives_ctrl_c(ctrl_c):
    @models.solver
    def reporting(r, p, run):
        run.report(BY_RELEASE)
        time.sleep(60)

    with ctrl_c():
        result = flowcheck.solve(PAPER, reporting)
    assert (result.total_completion, result.stopped) == (108, "interrupted")


def test_the_child_loads_no_engine_and_highspy_works_there():
    @models.solver
    def looking(r, p):
        import highspy

        highspy.Highs().silent()
        assert not {"ortools", "numba", "z3"} & set(sys.modules)
        return BEST

    result = flowcheck.solve(PAPER, looking)
    assert (result.total_completion, result.message) == (101, None)


@pytest.mark.thorough
def test_validate_checks_thousands_of_instances(cli):
    ran = cli("validate", "--solver", "py:by_subsets", "--load", LOAD, "--json")
    assert json.loads(ran.out)["verdict"] == "passed"


def test_validate_shrinks_a_failure():
    @models.solver
    def shortest_first(r, p):
        return sorted(range(len(p)), key=p.__getitem__)

    report = flowcheck.validate(solver=shortest_first)
    assert (report.verdict, len(report.counterexample.p)) == ("refuted", 2)


@pytest.mark.thorough
@pytest.mark.parametrize("where", [[], ["--workers", 2]])
def test_bench_and_table(cli, where):
    solvers = ["--solver", "dp", "--solver", "py:greedy", "--solver", "py:by_subsets", "--solver", "highs:positional"]
    ran = cli("bench", "--jobs", 6, "--spread", 0.6, "--count", 2, *solvers, "--load", LOAD, "--output", "r.db", *where)
    assert ran.code == 0
    assert "py:greedy" in cli("table", "r.db").out
    assert "LP gap" in cli("table", "r.db", "--show", "lp-gap").out


@pytest.mark.thorough
@pytest.mark.parametrize(("kind", "arguments"), [("solver", "r, p"), ("cpsat", "model, r, p")])
def test_prints_show_on_request_and_the_child_dies_with_us(tmp_path, kind, arguments):
    # PyDLL holds the lock of the interpreter, as a long call in C may.
    (tmp_path / "mine.py").write_text(
        "import ctypes, os, pathlib\nfrom flowcheck import models\n"
        f"@models.{kind}\ndef stuck({arguments}):\n"
        "    print('hello', flush=True)\n"
        "    pathlib.Path('pid').write_text(str(os.getpid()))\n"
        "    ctypes.PyDLL(None).sleep(100)\n"
    )
    name = "py:stuck" if kind == "solver" else "cpsat:stuck"
    process = spawn("solve", PAPER_FILE, "--solver", name, "--load", "mine.py", "--verbose")
    pid = wait_for(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
    assert any("hello" in line for line in process.stderr)
    process.kill()
    process.communicate()
    assert wait_for(lambda: is_gone(int(pid)), 20)


def test_a_program_is_told_its_limit_and_may_print_just_after_it(tmp_path):
    source = (
        "import sys, time\ntime.sleep(float(sys.argv[2]))\nprint('value 108\\nsequence 1 2 3 4 5\\nstatus feasible')"
    )
    assert flowcheck.solve(PAPER, program(tmp_path, source) + " {time_limit}", time_limit=0.5).total_completion == 108
