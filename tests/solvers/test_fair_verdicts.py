"""A function or a MIP is judged by what it really gave, and only on exact evidence."""

import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import CASES, PAPER, PAPER_FILE, flat

import flowcheck
from flowcheck import InputError, Instance, models

SOLVERS = CASES / "solvers"
TWO = Instance([0, 2], [2, 2])


def beside_dp(instance, solver, file="judged_wrongly.py", **settings):
    return flowcheck.compare(instance, solvers=["dp", solver], load=SOLVERS / file, **settings)


def test_the_starts_are_judged_and_not_their_order():
    late, early, on_a_grid = (beside_dp(PAPER, f"py:{name}") for name in ("late", "early", "on_a_grid"))
    assert (late.verdict, late.results[1].total_completion) == ("refuted", 601)
    assert early.verdict == "refuted" and "before its release" in str(early)
    assert (on_a_grid.verdict, on_a_grid.results[1].total_completion) == ("undecided", 126)
    assert [slot.start for slot in on_a_grid.results[1].schedule] == [0, 10, 20, 30, 35]


@pytest.mark.parametrize(
    ("noise", "verdict"), [(-1e-6, "agreed"), (1e-5, "agreed"), (-0.01, "refuted"), (0.3, "refuted")]
)
def test_only_rounding_noise_is_forgiven(noise, verdict):
    noisy = models.solver(lambda r, p: {"starts": [0 + noise, 2 + noise]})
    assert flowcheck.compare(TWO, solvers=["dp", noisy]).verdict == verdict


@pytest.mark.parametrize("solver", ["highs:large_m", "scip:large_m", "highs:mean", "scip:mean"])
def test_a_correct_mip_is_not_refuted(solver):
    assert "refuted" not in {beside_dp(instance, solver).verdict for instance in (TWO, PAPER)}


@pytest.mark.parametrize("engine", ["scip", "highs"])
def test_a_wrong_mip_is_refuted_at_large_times_and_an_unbounded_one_is_called_so(engine):
    Path("mine.py").write_text(
        "from flowcheck import models\n"
        "@models.mip\ndef in_turn(model, r, p):\n"
        "    s = [model.add_variable(lb=x) for x in r]\n"
        "    model.add_linear_constraint((s[0] + p[0]) / 3 <= s[1] / 3, name='first')\n"
        "    return s\n"
        "@models.mip\ndef free(model, r, p):\n"
        "    return [model.add_integer_variable() for _ in r]\n"
    )
    wrong = flowcheck.compare(Instance([0, 10**7], [10**8, 10**7]), solvers=f"{engine}:in_turn", load="mine.py")
    assert (wrong.verdict, wrong.results[1].stats["blamed"]) == ("refuted", ["first"])
    assert "is unbounded" in flowcheck.solve(TWO, f"{engine}:free", load="mine.py").message


def test_z3_allows_just_the_schedules_of_a_right_model_with_inexact_factors():
    from ortools.math_opt.python import mathopt

    from flowcheck.problem.instance import ticks
    from flowcheck.runtime.budget import Budget
    from flowcheck.solvers.mip.exact import ExactModel, Row

    for power in range(14):
        length = 10**power + 1
        model = mathopt.Model()
        first, second = model.add_variable(lb=0), model.add_variable(lb=0)
        model.add_linear_constraint((first + length) / 7 <= second / 7)
        exact = ExactModel(model, ticks(Instance([0, 0], [length, 1])), lenient=True)
        for start in (length - 1, length, length + 1):
            fixed = [Row({first: 1}, 0, 0), Row({second: 1}, start, start)]
            assert exact.allows(fixed, Budget(60)) == (start >= length)


def test_the_habits_of_mip_engines_are_named():
    for solver, words in (("py:default_gap", "gap of 10^-4"), ("py:huge_m", "tolerances")):
        comparison = beside_dp(CASES / "files/late.csv", solver, "engine_habits.py")
        assert comparison.verdict == "refuted" and words in str(comparison)

    @models.solver
    def at_limit(r, p, run):
        time.sleep(run.time_limit)
        return [0, 1, 2, 3, 4]

    assert "only at its time limit" in str(flowcheck.compare(PAPER, solvers=["dp", at_limit], time_limit=0.3))


def test_binaries_by_time_get_advice():
    message = flowcheck.solve(PAPER, "scip:by_time", load=SOLVERS / "by_time.py").message
    assert "5 rows of 57 entries" in message and "return each job's start" in message


@pytest.mark.thorough
def test_validate_reaches_long_times_with_a_slow_solver(cli):
    words = ["--load", SOLVERS / "slow_on_long_times.py", "--max-value", 10000, "--time-limit", 3]
    assert cli("validate", "--solver", "py:wrong_above_1000", *words).code == 1


@pytest.mark.thorough
def test_a_slow_solver_has_not_failed():
    report = flowcheck.validate(solver="py:per_tick", load=SOLVERS / "slow_on_long_times.py")
    assert report.failure is None and "too slow" in flat(report)
    assert report.right_up_to < 20_000  # It sleeps for 2 s on that horizon, past its limit and margin.


def highs_reads(path):
    script = (
        "import highspy, sys; h = highspy.Highs(); h.silent(); h.setOptionValue('mip_rel_gap', 0); "
        "h.readModel(sys.argv[1]); h.run(); lp = h.getLp(); "
        "print([h.getObjectiveValue(), *(list(map(float, x)) for x in (lp.row_lower_, lp.row_upper_, lp.col_lower_))])"
    )
    return eval(subprocess.check_output([sys.executable, "-c", script, path]), {"inf": float("inf")})


def test_an_mps_has_every_digit():
    flowcheck.export(CASES / "files/timestamps.csv", "scip:disjunctive", "m.mps")
    assert highs_reads("m.mps")[0] == pytest.approx(8500000101, abs=0.01)


def test_an_mps_is_the_model_whatever_its_rows_are_called():
    @models.mip
    def named(model, r, p):
        start = [model.add_variable(lb=x, name=name) for x, name in zip(r, ["RHS", "1 e"], strict=True)]
        model.add_integer_variable(lb=-3, ub=-1, name="bounds")
        for name in ("COST", "RHS", "MARKER", "COST", "*"):
            model.add_linear_constraint(start[0] + p[0] <= start[1], name=name)
        model.add_linear_constraint(lb=1 / 3, ub=1e9 + 0.1, expr=start[1])
        return start

    flowcheck.export(TWO, named, "m.mps")
    value, lower, upper, least = highs_reads("m.mps")
    assert (value, least, upper[:5]) == (6, [0, 2, -3], [-2] * 5)
    assert 1 / 3 in lower and 1e9 + 0.1 in upper


def test_what_mps_cannot_hold_or_is_too_large_is_refused():
    @models.mip
    def indicated(model, r, p):
        start = [model.add_variable(lb=x) for x in r]
        model.add_indicator_constraint(indicator=model.add_binary_variable(), implied_constraint=start[0] <= 5)
        return start

    for instance, solver, words in (
        (PAPER_FILE, indicated, "indicator"),
        (Instance([0], [2**53 + 1]), "scip:positional", r"2\^53"),
        (flowcheck.generate(5000, 1), "scip:ordering", "too large to build"),
    ):
        with pytest.raises(InputError, match=words):
            flowcheck.export(instance, solver, "m.mps")
    assert not Path("m.mps").exists()
