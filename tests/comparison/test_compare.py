import json
from decimal import Decimal
from itertools import permutations

import pytest
from helpers import CASES, EXAMPLES, ILLEGAL, PAPER, brute_force, flat, optima, small_instances, total

from flowcheck import InputError, Instance, bench, compare, explain, generate, read, solve
from flowcheck.comparison.survival import survives
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.rules import ruleset

BEST, WORSE = [0, 2, 3, 1, 4], [0, 1, 2, 3, 4]  # worth 101 and 108


def test_the_papers_example_is_agreed():
    comparison = compare(PAPER)
    assert (comparison.verdict, comparison.optimum, comparison.proved_by) == ("agreed", 101, ("dp", "bnb", "cpsat"))


def test_a_right_value_does_not_clear_a_rule_set():
    comparison = compare(PAPER, ["A,F,1,2", ILLEGAL])
    assert [result.total_completion for result in comparison.results] == [101] * 4
    assert (comparison.verdict, comparison.survival) == ("refuted", {"A,F,1,2": True, ILLEGAL: False})
    assert "right by luck" in str(comparison)


def test_the_second_example_gets_a_wrong_value():
    instance = read(EXAMPLES / "wrong_value.json")
    comparison = compare(instance, ILLEGAL)
    assert comparison.results[1].total_completion > comparison.optimum == brute_force(instance)
    assert comparison.verdict == "refuted"


def test_survival_matches_brute_force_for_rule_3():
    def deleted(r, p, order):
        for last in range(1, len(p) - 1):
            for place in range(last):
                clock = total(r, p, order[:place]) - total(r, p, order[: max(place - 1, 0)])
                i, j = order[last], order[place]
                gap = max(clock, r[i]) + p[i] - max(clock, r[j]) - p[j]
                if gap <= 0 and gap <= (p[i] - p[j]) * (len(p) - last):
                    return True
        return False

    seen = set()
    for instance in small_instances(150, 6):
        r, p, best = instance.r, instance.p, brute_force(instance)
        lives = any(total(r, p, order) == best and not deleted(r, p, order) for order in permutations(range(len(p))))
        assert survives(instance, ruleset.parse("3"), best, Options()) is lives
        seen.add(lives)
    assert seen == {True, False}


@pytest.mark.parametrize("liar", ["dp", "bnb", "cpsat"])
@pytest.mark.parametrize(
    ("answer", "told"),
    [
        (Answer("finished", WORSE, 108, 108), "claimed 108 as the optimum"),
        (Answer("finished", BEST, 100, 100), "claimed the value 100 for a schedule worth 101"),
        (Answer("finished", [0, 2, 3, 1, 1], 101, 101), "invalid schedule"),
        (Answer("time_limit", WORSE, 108, 102), "claimed 102 as a lower bound"),
        (Answer("time_limit", None, None, 102), "claimed 102 as a lower bound"),
        (Answer("finished", BEST, 101, 102), "above its own schedule"),
        (Answer("finished"), "finished with no schedule"),
    ],
)
def test_a_lying_solver_is_caught(liar, answer, told, monkeypatch):
    monkeypatch.setattr(f"flowcheck.solvers.{liar}.solver.solve", lambda *_: answer)
    comparison = compare(PAPER)
    assert (comparison.verdict, comparison.optimum) == ("refuted", 101)
    assert comparison.reasons[0].startswith(liar) and told in comparison.reasons[0]
    assert liar not in comparison.proved_by


def test_one_solver_is_no_agreement():
    assert compare(PAPER, solvers="dp").verdict == "undecided"
    assert compare(PAPER, ["A", "A,F"], "bnb").verdict == "undecided"
    assert "--solver" in str(compare(PAPER, solvers="cpsat"))


def test_a_rule_set_that_does_not_finish_is_no_agreement(monkeypatch):
    monkeypatch.setattr("flowcheck.solvers.bnb.solver.solve", lambda *_: Answer("time_limit", BEST, 101, 90))
    comparison = compare(PAPER)
    assert (comparison.verdict, comparison.optimum) == ("undecided", 101)
    assert "--time-limit" in str(comparison)


def test_an_unfinished_survival_check_is_no_agreement(monkeypatch):
    monkeypatch.setattr("flowcheck.comparison.survival.survives", lambda *_: None)
    assert compare(PAPER).verdict == "undecided"


def test_results_come_back_in_the_files_units():
    comparison = compare(Instance([r / 4 + 1_700_000_000 for r in PAPER.r], [p / 4 for p in PAPER.p]))
    assert comparison.verdict == "agreed"
    assert {(run.total_completion, run.total_flow) for run in comparison.results} == {
        (5 * 1_700_000_000 + Decimal("25.25"), Decimal("12.5"))
    }


@pytest.mark.parametrize("solver", ["dp", "bnb", "cpsat"])
class TestEverySolver:
    @pytest.mark.thorough
    def test_a_time_limit_leaves_true_bounds(self, solver):
        limit = 0.2 if solver == "cpsat" else 0.005
        results = [(solve(instance, solver, time_limit=limit), optimum) for instance, optimum in optima(200)[:5]]
        assert all(result.lower_bound <= optimum <= result.total_completion for result, optimum in results)
        assert ("feasible", "time_limit") in {(result.status, result.stopped) for result, _ in results}

    def test_ctrl_c_leaves_a_schedule_and_a_bound(self, solver, ctrl_c):
        with ctrl_c():
            result = solve(generate(500, 0.7), solver)
        assert (result.status, result.stopped) == ("feasible", "interrupted")
        assert result.lower_bound < result.total_completion

    @pytest.mark.thorough
    def test_2000_jobs_get_a_good_schedule(self, solver):
        result = solve(generate(2000, 0.8), solver, time_limit=1.5)
        assert result.stopped == "time_limit"
        assert result.total_completion < 1.05 * result.lower_bound


@pytest.mark.parametrize("bad", [{"time_limit": 0}, {"depth": 2}, {"order": "x"}, {"threads": 0}, {"speed": 1}])
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad)).replace("_", " ")):
        solve(PAPER, **bad)


def test_a_solver_that_declines_has_not_failed(cli):
    ran = cli("compare", CASES / "files" / "huge_total.json")
    assert ran.code == 0 and "Agreed" in ran.out and "cpsat declined" in flat(ran.out)


def test_every_result_is_json_with_decimal_times():
    instance = Instance([0, Decimal("0.1")], [Decimal("1.5"), Decimal("0.25")])
    for result in (solve(instance), compare(instance), explain(instance, "A"), bench(instance, "r.db", solvers="dp")):
        assert json.loads(result.to_json(), parse_float=Decimal).keys() == result.to_dict().keys()
    assert json.loads(solve(instance).to_json(), parse_float=Decimal)["total_completion"] == brute_force(instance)


def test_two_rows_of_one_model_are_told_apart_by_their_parameters():
    found = compare(PAPER, solvers="cpsat:interval", params=["random_seed:1", "absolute_gap_limit:0.5"])
    assert "cpsat:interval [random_seed:1] proved 101" in str(found)
    assert "cpsat:interval [absolute_gap_limit:0.5] found the same" in str(found)


def test_post_with_a_mip_names_that_solver():
    with pytest.raises(InputError, match="highs:positional takes none"):
        compare(PAPER, solvers="highs:positional", post="A")
