"""Programs and functions are judged by one reader, which also takes their own figures."""

import sys

import pytest
from helpers import CASES, PAPER, PAPER_FILE, flat, program

from flowcheck import InputError, Instance, bench, compare, models, solve, table

OPTIMAL = "value 101\nsequence 1 3 4 2 5\n"


def printing(folder, text):
    return program(folder, f"print({text!r})")


def test_a_program_that_is_a_heuristic_keeps_its_time_and_gets_its_gap():
    heuristic = f"cmd:{sys.executable} {CASES / 'programs/heuristic.py'}"
    assert bench(PAPER, "r.db", solvers=["dp", "bnb", heuristic], workers=1).verdict == "agreed"
    row = table("r.db").iloc[-1]
    assert row["heuristic"] == 1 and row["mean"] < 30
    assert row["gap"] == pytest.approx(7 / 101)


@pytest.mark.parametrize(
    ("lines", "returned"),
    [
        (OPTIMAL, {"value": 101, "sequence": [0, 2, 3, 1, 4]}),
        (
            "sequence 1 2 3 4 5\nstatus feasible\nbound 97.5",
            {"sequence": range(5), "status": "feasible", "bound": 97.5},
        ),
        ("value 100\nsequence 1 3 4 2 5", {"value": 100, "sequence": [0, 2, 3, 1, 4]}),
        ("value -5", {"value": -5}),
        ("status none\nnodes 3", {"status": "none", "nodes": 3}),
    ],
)
def test_a_program_and_a_function_that_say_the_same_get_the_same_result(tmp_path, lines, returned):
    results = solve(PAPER, printing(tmp_path, lines)), solve(PAPER, models.solver(lambda r, p: returned))
    first, second = ((x.status, x.stopped, x.total_completion, x.lower_bound, x.fault, x.nodes) for x in results)
    assert first == second


def test_a_negative_value_is_named_as_the_cause(tmp_path):
    found = compare(PAPER, solvers=["dp", printing(tmp_path, "value -5")])
    assert found.verdict == "refuted" and "claimed the value -5, but a total is positive" in str(found)


def test_a_total_printed_with_six_digits_refutes_only_beyond_them(tmp_path):
    long_job = Instance(r=[0, 0], p=[1, 2000004])  # The optimum is 1 + 2000005.
    assert solve(long_job, printing(tmp_path, "value 2.00001e+06\nsequence 1 2")).status == "optimal"
    assert not solve(long_job, printing(tmp_path, "sequence 1 2\nbound 2.00001e+06\nstatus feasible")).fault
    assert solve(long_job, printing(tmp_path, "value 2e+06\nsequence 1 2")).fault
    assert "print all of its digits" in solve(long_job, printing(tmp_path, "value 2.00001e+06")).message


def test_stats_reach_compare_the_store_and_the_tables(tmp_path, cli):
    stats = "stat seconds 0.0004\nstat root_bound 98\nstat deleted_memo 12\nstat variables 7\nstat nodes 30"
    solver = printing(tmp_path, OPTIMAL + stats)
    shown = flat(cli("compare", PAPER_FILE, "--solver", "dp", "--solver", solver).out)
    assert "its own clock" in shown and "root bound 98; deleted by memo: 12; variables: 7" in shown

    bench(PAPER, "r.db", solvers=["dp", solver], workers=1)
    frame = table("r.db", format="text", layout="long")
    row = frame.iloc[-1]
    assert (row["mean"], row["deleted_memo"], row["count_variables"], row["nodes"]) == (0.0004, 12, 7, 30)
    assert row["root_gap"] == pytest.approx(3 / 101)
    for text in (frame.attrs["text"], table("r.db", format="text", layout="wide").attrs["text"]):
        assert "own clock" in flat(text)
    assert "memo" in frame.attrs["text"] and "variables" in frame.attrs["text"]


def test_a_function_gives_the_same_stats_and_a_root_bound_is_in_the_instances_units():
    def mine(r, p):
        return {"sequence": [0], "stats": {"seconds": 1e-6, "root_bound": 12, "deleted_memo": 2}}

    result = solve(Instance(r=[0], p=[1.5]), models.solver(mine))
    assert (result.seconds, result.stats["root_bound"], result.stats["dominated"]) == (1e-6, 1.2, {"memo": 2})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("stat seconds 400", "but it ran for"),
        ("stat seconds -1", "elapsed time"),
        ("stat seconds nan", "stat NAME NUMBER"),
        ("stat deleted memo 12", "stat NAME NUMBER"),
        ("stat deleted_memo 1.5", "whole number"),
        ("stat root_bound 102", "above its own value"),
        ("stat <b> 1", "one word"),
    ],
)
def test_a_bad_stat_is_a_clear_error_and_no_optimum(tmp_path, line, cause):
    result = solve(PAPER, printing(tmp_path, OPTIMAL + line))
    assert result.stopped == "error" and result.status != "optimal" and cause in result.message


def test_a_time_that_was_rounded_to_zero_is_not_taken_for_none(tmp_path):
    assert 0.001 < solve(PAPER, printing(tmp_path, OPTIMAL + "stat seconds 0.00")).seconds <= 0.005


def test_rules_outside_ablate_get_a_message_that_says_what_to_write():
    @models.solver
    def mine(r, p, run):
        return {"sequence": [0, 2, 3, 1, 4], "nodes": len(run.rules)}

    with pytest.raises(InputError, match=r"only ablate fills in \{rules\}.*'cmd:./mine \{file\} a,b'"):
        solve(PAPER, "cmd:./mine {file} {rules}")
    assert "--solver 'py:mine a,b'" in solve(PAPER, mine).message
    assert [solve(PAPER, mine.with_rules(names)).nodes for names in ("a,b", "none")] == [2, 0]


def test_a_run_that_has_met_its_limit_is_timed_by_our_clock(tmp_path):
    source = "import time; time.sleep(0.3); print('sequence 1 2 3 4 5\\nstatus feasible\\nstat seconds 0.001')"
    result = solve(PAPER, program(tmp_path, source) + " {time_limit}", time_limit=0.3)
    assert result.stopped == "time_limit" and result.seconds >= 0.3
