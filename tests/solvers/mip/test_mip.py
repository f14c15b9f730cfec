"""`scip:MODEL` and `highs:MODEL`, and what they share with CP-SAT models."""

import gc
import random
import re
import shutil
import subprocess
import sys
from itertools import combinations, product
from pathlib import Path

import pytest
from helpers import CASES, PAPER, PAPER_FILE, brute_force, flat, small_instances

import flowcheck
from flowcheck import Instance, models
from flowcheck.problem.instance import ticks
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.cpsat import fixing

FORMULATIONS = ["disjunctive", "time-indexed", "ordering", "positional"]
SOLVERS = [f"{engine}:{name}" for engine, name in product(["scip", "highs"], FORMULATIONS)]


def big_m_model(objective=None, big=None, shape=list):
    @models.mip
    def mine(model, r, p):
        horizon = max(r) + sum(p)
        start = [model.add_variable(lb=release, ub=horizon) for release in r]
        for i, j in combinations(range(len(p)), 2):
            first = model.add_binary_variable()
            m = big or 2 * horizon
            model.add_linear_constraint(start[i] + p[i] <= start[j] + m * (1 - first), name=f"before_{i}_{j}")
            model.add_linear_constraint(start[j] + p[j] <= start[i] + m * first)
        if objective:
            model.minimize(objective(start, r, p))
        return shape(start)

    return mine


@pytest.mark.parametrize("solver", SOLVERS)
def test_formulations_match_brute_force(solver, thorough):
    for instance in small_instances(60 if thorough else 4, 5):
        if max(instance.r) + sum(instance.p) < 500:
            result = flowcheck.solve(instance, solver)
            assert (result.total_completion, result.lower_bound) == (brute_force(instance),) * 2
            assert (
                sum(instance.r) + sum(instance.p) - 1e-6 <= result.stats["lp_bound"] <= result.total_completion + 1e-6
            )


@pytest.mark.sweep(7)
@pytest.mark.parametrize(
    ("solver", "digits"), list(product([s for s in SOLVERS if "time" not in s], [8, 2, 3, 4, 6, 10, 13]))
)
def test_a_right_model_is_never_refuted_at_any_magnitude(solver, digits, thorough):
    rng = random.Random(digits)
    for _ in range(6 if thorough else 2):
        instance = Instance(*([rng.randint(1, 10**digits) for _ in range(5)] for _ in "rp"))
        comparison = flowcheck.compare(instance, solvers=["dp", solver], time_limit=5)
        assert comparison.verdict != "refuted", str(comparison)
        assert comparison.verdict == "agreed" or digits > 3
        if comparison.verdict == "agreed":
            assert comparison.results[1].total_completion == brute_force(instance)


@pytest.mark.parametrize(
    ("objective", "verdict"),
    [
        (None, "agreed"),
        (lambda s, r, p: sum(s), "agreed"),
        (lambda s, r, p: sum(s) + sum(p) - sum(r), "agreed"),
        (lambda s, r, p: sum(s) - sum(r), "agreed"),
        (lambda s, r, p: sum(s) + 1, "undecided"),
        (lambda s, r, p: 2 * sum(s), "undecided"),
        (lambda s, r, p: sum(s) + 9 * s[1], "refuted"),
    ],
)
def test_objectives(objective, verdict):
    comparison = flowcheck.compare(PAPER, solvers=["dp", big_m_model(objective)])
    assert comparison.verdict == verdict
    if verdict == "agreed":
        assert comparison.results[1].lower_bound == 101
        assert comparison.results[1].stats["lp_bound"] == 82  # Every job starts at its release: 51 + 31.


@pytest.mark.parametrize("shape", [lambda s: s[1:], lambda s: None, lambda s: "start", lambda s: [[s]] * 5, set])
def test_an_odd_shape_gets_a_message(shape):
    result = flowcheck.solve(PAPER, big_m_model(shape=shape))
    assert result.stopped == "error"
    assert "must return" in result.message


def test_cpsat_models_as_people_write_them():
    names = ["sum_of_starts", "flow_time", "intervals", "by_job", "cached_helper", "older_parameter"]
    comparison = flowcheck.compare(PAPER, solvers=[f"cpsat:{name}" for name in names], load=CASES / "models/shapes.py")
    assert [(result.total_completion, result.lower_bound) for result in comparison.results] == [(101, 101)] * 7


def test_a_small_big_m_is_named():
    report = flowcheck.validate(solver=big_m_model(big=3))
    assert report.verdict == "refuted"
    assert report.blamed
    assert all(name.startswith(("before_", "line ")) for name in report.blamed)
    assert report.blamed[0] in flat(report)


@pytest.mark.thorough
def test_the_guilty_cpsat_constraint_is_found_whenever_memory_is_collected(monkeypatch):
    solver_with = fixing.solver_with
    monkeypatch.setattr(fixing, "solver_with", lambda *arguments: (gc.collect(), solver_with(*arguments))[1])
    model = fixing.cp_model.CpModel()
    starts = [model.new_int_var(0, 9, "") for _ in range(2)]
    for test in (starts[0] >= 0, starts[1] >= 0, starts[0] <= starts[1], starts[0] <= 8, starts[1] <= 8):
        model.add(test)
    built = fixing.Formulation(model, starts, [], list("abcde"), 5)
    assert fixing._blamed(built, (1, 0), ticks(Instance([0, 0], [2, 1])), Budget(60)) == ("c",)


def test_a_wrong_cpsat_constraint_is_named_by_its_line(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from flowcheck import models\n@models.cpsat\ndef mine(model, r, p):\n"
        "    s = [model.new_int_var(x, max(r) + sum(p), '') for x in r]\n"
        "    model.add_no_overlap([model.new_fixed_size_interval_var(x, y, '') for x, y in zip(s, p)])\n"
        "    model.add(s[0] <= s[-1])\n"
        "    model.add(s[0] >= 0)\n"
        "    return s\n"
    )
    report = flowcheck.validate(solver="cpsat:mine", load="mine.py")
    assert report.blamed == ["line 6 of mine.py"], str(report)


MIPS = CASES / "solvers" / "mips.py"


@pytest.mark.parametrize("solver", ["highs:never_binary", "scip:never_binary", "highs:overlapping", "scip:barely"])
def test_a_solution_that_is_no_schedule_before_rounding_refutes_the_model(solver):
    comparison = flowcheck.compare(CASES / "files/fractional.json", solvers=["dp", solver], load=MIPS)
    assert comparison.verdict == "refuted" and "overlap" in comparison.results[1].fault


@pytest.mark.thorough
def test_an_overlap_of_half_a_unit_is_found_by_validate():
    assert flowcheck.validate(solver="highs:overlapping", load=MIPS).verdict == "refuted"


def test_a_job_that_is_spread_over_positions_refutes_the_model():
    assert "at position" in flowcheck.solve(PAPER, "highs:spread", load=MIPS).fault


@pytest.mark.parametrize("engine", ["scip", "highs"])
def test_a_huge_big_m_neither_refutes_nor_clears_the_model(engine):
    result = flowcheck.solve(PAPER, f"{engine}:huge_m", load=MIPS)
    assert not result.fault and "not the model" not in (result.message or "")
    assert result.stopped == "error" or result.total_completion == 101


@pytest.mark.thorough
@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
@pytest.mark.parametrize("model", [*FORMULATIONS, "short_names", "odd_bounds"])
def test_cbc_solves_the_export(model):
    flowcheck.export(PAPER, f"scip:{model}", "m.mps", load=MIPS)
    log = subprocess.check_output(["cbc", "m.mps", "solve"], text=True)
    assert "read with 0 errors" in log and float(re.search(r"Objective value: +(\S+)", log)[1]) == pytest.approx(101)


def test_an_export_says_that_decimals_are_scaled(cli):
    Path("jobs.csv").write_text("r,p\n0,3.5\n1,1.25\n")
    assert "multiplied by 100." in flat(cli("export", "jobs.csv", "--solver", "scip:ordering", "--output", "m.mps").err)
    assert "\n* Times and the objective are multiplied by 100.\n" in Path("m.mps").read_text()


def test_another_program_solves_the_export(cli):
    assert cli("export", PAPER_FILE, "--solver", "scip:positional", "--output", "m.mps").code == 0
    script = (
        "import highspy; h = highspy.Highs(); h.silent(); h.readModel('m.mps'); h.run(); print(h.getObjectiveValue())"
    )
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(101)
