"""CP-SAT against brute force at every size of times, and what happens where it errs."""

import json
import random

import pytest
from helpers import CASES, PAPER, PAPER_FILE, brute_force, flat

from flowcheck import Instance, bench, compare, generate, solve, table
from flowcheck.comparison.verdict import decide
from flowcheck.problem.limits import MAX_TOTAL
from flowcheck.solvers.cpsat.model_solver import BUILT_IN_MODELS

SAFE_POSTS = ["none", "A", "F", "1", "2", "6", "7", "9", "10", "A,F,1,2", "A,F,1,2,6,7,9,10"]
BILLIONS = CASES / "files" / "billions.json"
PRESOLVE = "cp_model_presolve:true cp_model_probing_level:2"


def drawn(power, rng):
    longest = min(10**power, MAX_TOTAL // 35)
    return Instance([rng.randint(0, 2 * longest) for _ in range(5)], [rng.randint(1, longest) for _ in range(5)])


@pytest.mark.parametrize("power", range(1, 18))
@pytest.mark.sweep(3)
def test_each_model_is_right_or_says_that_the_times_are_too_large(power, thorough):
    """The quick run takes each model with two sets, and the thorough one with all, on six instances."""
    rng = random.Random(power)
    for _ in range(6 if thorough else 1):
        instance = drawn(power, rng)
        runs = [("cpsat", {"model": name}) for name in ("positional", "interval")]
        for name in BUILT_IN_MODELS:
            runs += [
                (f"cpsat:{name}", {"post": post}) for post in (SAFE_POSTS if thorough else rng.sample(SAFE_POSTS, 2))
            ]
        for solver, settings in runs:
            result = solve(instance, solver, **settings)
            assert not result.fault, (instance, result.label)
            if result.status == "optimal":
                assert (result.total_completion, result.trusted) == (brute_force(instance), True), (
                    instance,
                    result.label,
                )
            else:
                assert "too large" in result.message or "2^53" in result.message, (instance, result.label)


@pytest.mark.parametrize(
    ("name", "post", "optimum"),
    [("billions", "A,F,1,2", 21828051639), ("billions_5", "9", 27791124890), ("millions", "A,F,1,2", 8541778)],
)
def test_the_cases_that_presolve_lost(name, post, optimum):
    result = solve(CASES / "files" / f"{name}.json", "cpsat:interval", post=post)
    assert (result.status, result.total_completion, result.trusted) == ("optimal", optimum, True)


def test_with_presolve_forced_on_a_large_row_is_a_claim():
    result = solve(BILLIONS, "cpsat:interval", params=PRESOLVE)
    assert not result.trusted and "presolve" in result.message


@pytest.mark.thorough
@pytest.mark.parametrize("command", ["compare", "bench --output r.db"])
def test_a_failure_of_the_engine_refutes_nothing(cli, command):
    """This parameter makes the engine call its first solution optimal, as a faulty presolve would."""
    with open("mine.py", "w") as file:
        file.write(
            "from flowcheck import models\n"
            "from flowcheck.solvers.cpsat.models.interval import interval\n"
            "@models.cpsat(params='fix_variables_to_their_hinted_value:true')\n"
            "def mine(model, r, p):\n"
            "    starts = interval(model, r, p)\n"
            "    model.add_hint(starts[0], 40)\n"
            "    return starts\n"
        )
    ran = cli(*command.split(), PAPER_FILE, "--solver", "cpsat:mine", "--post", "A,F,1,2", "--load", "mine.py")
    assert ran.code == 4 and "CP-SAT missed a solution of the model that is worth 101" in flat(ran.out)


def test_two_solvers_with_one_engine_get_dp_after_them():
    comparison = compare(PAPER, solvers=["cpsat", "cpsat:positional"])
    assert [run.solver for run in comparison.results] == ["cpsat:positional", "cpsat", "dp"]
    assert decide(comparison.results[:2], [None, None])[0] == "undecided" and comparison.verdict == "agreed"


def test_parameters_are_applied_as_they_are_checked():
    assert solve(PAPER, "cpsat:interval", params="max_number_of_conflicts:10_000 random_seed:7").stats["seed"] == 7
    assert not solve(PAPER, "cpsat:interval", params="fix_variables_to_their_hinted_value :true").trusted


@pytest.mark.parametrize("post", [None, "A,F"])
@pytest.mark.parametrize("params", ["max_deterministic_time:0", "stop_after_presolve:true"])
def test_a_search_that_a_parameter_ends_before_any_schedule_is_not_refuted(params, post):
    found = compare(generate(20, 0.4), solvers="cpsat:interval", params=params, post=post)
    assert (found.verdict, found.results[1].status, found.results[1].fault) == ("undecided", "none", None)


@pytest.mark.thorough
def test_parameters_that_only_steer_the_search_do_not_end_it():
    """CP-SAT gives up a little before its time limit if its steps take long, as they do on this model."""
    instance = Instance([19, 21, 17, 21], [79, 76, 97, 32])
    for seconds in (0.2, 0.3, 0.4, 0.5):
        result = solve(instance, "cpsat:time-indexed", time_limit=seconds)
        assert result.total_completion == brute_force(instance) or result.stopped == "time_limit"
        assert not result.fault


@pytest.mark.thorough
@pytest.mark.parametrize("params", ["max_number_of_conflicts:1", "max_deterministic_time:0"])
def test_a_search_that_a_parameter_ends_is_no_time_out(cli, params):
    instance = generate(20, 0.4)
    bench(instance, "r.db", solvers="cpsat:interval", params=params, workers=1, time_limit=600)
    row = table("r.db", runs=True).iloc[1]
    assert (row["stopped"], row["charged"]) == ("finished", row["seconds"])
    assert (
        json.loads(cli("solve", PAPER_FILE, "--solver", "cpsat:interval", "--params", params, "--json").out)["stopped"]
        == "finished"
    )
