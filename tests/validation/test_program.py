import sys
from pathlib import Path

import pytest
from helpers import CASES, EXAMPLES, PAPER, PAPER_FILE, brute_force, flat, is_gone, program, spawn, wait_for

from flowcheck import InputError, bench, compare, solve, table, validate

GOOD = (EXAMPLES / "my_solver.py").read_text()
# Never leaves the machine idle while a job waits, which is not always optimal.
NON_DELAY = GOOD.replace(
    "jobs[job][0] < min(ends.values())", "jobs[job][0] <= max(time, min(jobs[k][0] for k in ends))"
)


def test_the_example_program_is_agreed_with(tmp_path):
    comparison = compare(PAPER, solvers=program(tmp_path, GOOD))
    assert (comparison.verdict, comparison.proved_by) == ("agreed", ("dp", "cpsat"))
    assert comparison.results[1].nodes > 0


@pytest.mark.thorough
def test_the_example_program_passes(tmp_path):
    report = validate(solver=program(tmp_path, GOOD), time_limit=20, max_jobs=10)
    assert report.verdict == "passed" and report.most_jobs >= 7 and report.proof == "none"
    assert "only a thin check" in str(report).splitlines()[0] and "Large times, up to" in str(report)


@pytest.mark.thorough
def test_a_failure_on_large_times_is_told_apart(tmp_path):
    solver = program(tmp_path, GOOD.replace('print("value", value)', 'print("value", value % 2**31)'))
    report = validate(solver=solver, time_limit=6)
    assert report.verdict == "refuted" and 10**4 <= report.right_up_to < report.fails_from
    assert report.reasons[0].startswith("the program is right up to ") and "--max-value" in flat(report)
    assert validate(solver=solver, time_limit=6, max_value=1000).right_up_to == 1000


@pytest.mark.parametrize(
    ("printed", "verdict"), [("value 101", "agreed"), ("value 100", "refuted"), ("value 102", "refuted")]
)
def test_a_program_that_prints_only_its_value(tmp_path, printed, verdict):
    solver = program(tmp_path, f"print('{printed}')")
    comparison = compare(PAPER, solvers=solver)
    assert (comparison.verdict, comparison.optimum, comparison.proved_by) == (verdict, 101, ("dp", "cpsat"))
    assert ("no schedule of it was checked" if verdict == "agreed" else f"{solver} is wrong") in str(comparison)


def test_a_stored_value_without_a_schedule_refutes_no_other_solver(tmp_path):
    bench(PAPER, "r.db", solvers=["dp", program(tmp_path, "print('value 100')")], workers=1)
    assert list(table("r.db")["wrong"]) == [0, 1]


@pytest.mark.thorough
def test_a_killed_flowcheck_leaves_no_program(tmp_path):
    source = (
        "import os, time\nif os.fork() == 0:\n    time.sleep(0.3)\n    open('pids', 'w').write(f'{os.getpid()} "
        "{os.getppid()}')\ntime.sleep(600)"
    )
    process = spawn("solve", PAPER_FILE, "--solver", program(tmp_path, source))
    pids = wait_for(lambda: Path("pids").exists() and Path("pids").read_text().split())
    process.kill()
    process.communicate()
    assert wait_for(lambda: all(is_gone(int(pid)) for pid in pids), 20)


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
        (
            r"raise SystemExit('Exception in main: index 5\n\tat Main.run(Main.java:3)\nbye')",
            "1: Exception in main: index 5",
        ),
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


@pytest.mark.thorough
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


@pytest.mark.parametrize(
    ("printed", "status", "bound"),
    [
        ("status feasible\\nvalue 101\\nbound 98.5", "feasible", 99),
        ("status OPTIMAL\\nvalue 100.999999999", "optimal", 101),
        ("status feasible\\nvalue 1.01e2\\nbound 99.0000000001", "feasible", 99),
    ],
)
def test_numbers_as_a_solver_in_floats_prints_them(tmp_path, printed, status, bound):
    result = solve(PAPER, program(tmp_path, f"print('{printed}\\nsequence 1 3 4 2 5')"))
    assert (result.status, result.total_completion, result.lower_bound) == (status, 101, bound)


@pytest.mark.parametrize("wrong", [3, ["dp", 3], {"dp": 1.5}, b"dp", object()])
def test_a_solver_of_the_wrong_type_is_bad_input(wrong):
    with pytest.raises(InputError):
        solve(PAPER, wrong)
    if not isinstance(wrong, dict):
        with pytest.raises(InputError):
            compare(PAPER, solvers=wrong)
        with pytest.raises(InputError):
            bench(PAPER, "r.db", solvers=wrong)


@pytest.mark.thorough
def test_a_slow_program_meets_the_smallest_traps_first():
    report = validate(
        solver=f"cmd:{sys.executable} {CASES / 'programs' / 'precedence.py'}", max_value=100, time_limit=15
    )
    assert (report.verdict, len(report.counterexample)) == ("refuted", 4)
