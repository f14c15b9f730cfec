from pathlib import Path

import pytest
from helpers import EXAMPLES, PAPER, brute_force, is_gone, program, wait_for

from flowcheck import InputError, compare, solve, validate

GOOD = (EXAMPLES / "my_solver.py").read_text()
# Never leaves the machine idle while a job waits, which is not always optimal.
NON_DELAY = GOOD.replace(
    "jobs[job][0] < min(ends.values())", "jobs[job][0] <= max(time, min(jobs[k][0] for k in ends))"
)


def test_the_example_program_is_agreed_with(tmp_path):
    comparison = compare(PAPER, solvers=program(tmp_path, GOOD))
    assert (comparison.verdict, comparison.proved_by) == ("agreed", ("dp", "cpsat"))
    assert comparison.results[1].nodes > 0


def test_the_example_program_passes(tmp_path):
    report = validate(solver=program(tmp_path, GOOD), time_limit=6)
    assert report.verdict == "passed" and report.most_jobs >= 7


def test_a_wrong_program_is_hunted_and_shrunk(tmp_path):
    solver = program(tmp_path, NON_DELAY)
    report = validate(solver=solver)
    assert (report.verdict, report.failure, len(report.counterexample)) == ("refuted", "wrong_answer", 2)
    assert solve(report.counterexample, solver).total_completion > brute_force(report.counterexample)


@pytest.mark.parametrize(
    ("source", "told"),
    [
        ("import os; os.abort()", "crashed"),
        ("raise SystemExit('no licence')", "exited with code 1: no licence"),
        ("print('hello')", "must print the lines"),
        ("print('value many')", "where whole numbers belong"),
        ("while True: print('x' * 10**6)", "more than 64 MB"),
    ],
)
def test_failures_are_reported_as_such(tmp_path, source, told):
    comparison = compare(PAPER, solvers=program(tmp_path, source))
    assert (comparison.verdict, comparison.results[1].stopped) == ("undecided", "error")
    assert told in comparison.results[1].message


def test_a_crashing_program_is_not_called_refuted(tmp_path):
    report = validate(solver=program(tmp_path, "raise SystemExit(3)"))
    assert (report.verdict, report.failure, len(report.counterexample)) == ("undecided", "solver_failed", 1)


@pytest.mark.parametrize("ending", ["time.sleep(600)", "print('value 101\\nsequence 1 3 4 2 5')"])
def test_no_process_is_left_behind(tmp_path, ending):
    source = (
        "import os, subprocess, sys, time\n"
        "child = subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(600)'])\n"
        f"open('pids', 'w').write(f'{{os.getpid()}} {{child.pid}}')\n{ending}\n"
    )
    result = solve(PAPER, program(tmp_path, source), time_limit=2)
    assert result.stopped == ("time_limit" if "sleep" in ending else "finished")
    assert wait_for(lambda: all(is_gone(int(pid)) for pid in Path("pids").read_text().split()))


def test_no_shell_is_involved(tmp_path):
    assert solve(PAPER, program(tmp_path, GOOD) + " ; touch made > also").total_completion == 101
    assert not Path("made").exists() and not Path("also").exists()


def test_a_missing_program_is_bad_input():
    with pytest.raises(InputError, match="no such program"):
        compare(PAPER, solvers="cmd:./nothing {file}")
