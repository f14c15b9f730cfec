"""`harden` makes instances whose effect separate runs confirm, and never praises a wrong solver."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import EXAMPLES, brute_force, flat, program

import flowcheck
from flowcheck import InputError, harden, models, solve
from flowcheck.comparison.running import run as real_run
from flowcheck.experiments.harden import scoring
from flowcheck.experiments.harden.climb import Climb


def nodes(instance, rules):
    return solve(instance, rules=rules).nodes


def test_the_instances_are_harder_than_random_ones_and_keep_to_the_papers_lengths():
    found = harden(10, rules="A,F", steps=300)
    assert found.verdict == "agreed" and len({(each.r, each.p) for each in found.instances}) == 3
    assert [effort.efforts for effort in found.efforts] == [(nodes(each, "A,F"),) for each in found.instances]
    random = max(nodes(flowcheck.generate(10, 0.6, index=k), "A,F") for k in range(30))
    assert all(nodes(each, "A,F") > random and max(each.p) <= 100 for each in found.instances)
    assert "not typical" in flat(found) and found.random_count == 300


def test_one_seed_and_number_of_steps_give_the_same_files_which_tables_keep_apart(cli):
    words = ["harden", "--rules", "A", "--rules", "A,F", "--jobs", 8, "--steps", 130, "--count", 2, "--max-value", 30]
    found = json.loads(cli(*words, "--output", "a", "--json").out)
    assert cli(*words, "--output", "b").code == 0
    assert [Path("b", Path(file).name).read_text() for file in found["files"]] == [
        Path(file).read_text() for file in found["files"]
    ]
    for file, effort in zip(found["files"], found["efforts"], strict=True):
        instance = flowcheck.read(file)
        assert max(*instance.r, *instance.p) <= 30
        assert effort["ratio"] == nodes(instance, "A") / nodes(instance, "A,F") > 1
    flowcheck.bench(["a", flowcheck.generate(8, 1)], "r.db", solvers="dp", workers=1)
    assert set(flowcheck.table("r.db")["family"]) == {"chu", "hard for bnb A, not bnb A,F"}


def test_ctrl_c_keeps_the_best_so_far_and_says_how_to_make_it_again(ctrl_c):
    with ctrl_c():
        found = harden(8, "hard", rules="A")
    assert (found.verdict, found.interrupted, len(found.files)) == ("undecided", True, 3)
    assert harden(8, rules="A", steps=found.steps).instances == found.instances


def test_a_search_that_found_nothing_says_so():
    drawn = harden(8, rules="A", steps=5, count=1, max_value=9)
    assert not drawn.beats_random and "meant to be hard" in flat(drawn) and "raise --steps" in flat(drawn)
    assert "5 of the paper's family, with times capped at 9." in flat(drawn)
    backwards = harden(6, rules=["A,F", "none"], steps=120, count=1)
    assert "None is harder for bnb A,F than for bnb none" in flat(backwards) and "meant to be" in flat(backwards)


def with_runs_changed(monkeypatch, *changes):
    """Change the fields of the first results of the scored solvers. None of them reports its nodes unless told to."""
    left = list(changes)

    def run(setup, instance, **options):
        result = real_run(setup, instance, **options)
        usual = {"seconds": 0.01, "stats": {}}
        return result if setup.solver == "dp" else replace(result, **usual | (left.pop(0) if left else {}))

    monkeypatch.setattr(scoring, "run", run)


CUT_SHORT = {"stopped": "time_limit", "status": "feasible", "lower_bound": None, "seconds": 5}


def test_one_slow_run_does_not_pass_for_a_hard_instance(monkeypatch):
    with_runs_changed(monkeypatch, {"seconds": 3})
    assert harden(4, steps=3, count=1).efforts[0].efforts == (0.01,)


def test_a_cache_of_answers_does_not_make_an_instance_easy(monkeypatch):
    seen = []

    def run(setup, instance, **options):
        result = real_run(setup, instance, **options)
        if setup.solver == "dp":
            return result
        seen.append(instance.p)
        return replace(result, stats={}, seconds=2 if seen.count(instance.p) == 1 else 0.001)

    monkeypatch.setattr(scoring, "run", run)
    assert harden(4, steps=1, count=1).efforts[0].efforts == (2,)


def test_the_seconds_of_a_run_that_was_ended_are_not_shown_as_nodes(monkeypatch):
    with_runs_changed(monkeypatch, CUT_SHORT, {"stats": {"generated": 7}})
    assert "hard 1 limit hard 2 7" in flat(harden(4, steps=1, count=2))


def test_a_climb_that_a_limit_has_steered_is_not_called_repeatable(monkeypatch):
    counted = {"stats": {"generated": 7}}
    with_runs_changed(monkeypatch, counted, counted | CUT_SHORT, counted, counted)
    found = harden(4, rules=["A", "A,F"], steps=2, count=1)
    assert found.measures == ["nodes", "nodes"] and not found.repeatable and "same instances" not in flat(found)


def test_a_wrong_answer_is_a_refutation_with_its_instance():
    found = harden(5, "hard", solvers=models.solver(lambda r, p: sorted(range(5), key=r.__getitem__)), steps=50)
    instance = found.counterexample
    assert found.verdict == "refuted" and not found.instances and not list(Path("hard").iterdir())
    assert f"worth {brute_force(instance)}" in flat(found)


@pytest.mark.thorough
@pytest.mark.parametrize("rules", ["A,F,1,2,3,4", "A,ends_first"])
def test_an_illegal_set_is_refuted_before_it_is_measured(cli, monkeypatch, rules):
    monkeypatch.delattr(Climb, "step")
    ran = cli("harden", "--rules", rules, "--load", EXAMPLES / "my_rules.py", "--jobs", 9, "--output", "hard")
    assert ran.code == 1 and ran.out.startswith("Refuted") and Path("counterexample.json").exists()


@pytest.mark.thorough
def test_a_model_is_scored_by_work_and_drawn():
    first, second = (harden(6, solvers="cpsat:positional", steps=15, count=1, plot="p.svg") for _ in range(2))
    assert first.measures == ["work"] and first.instances == second.instances
    assert first.efforts[0].efforts == (solve(first.instances[0], "cpsat:positional").stats["work"],)
    assert "release date" in Path("p.svg").read_text() and "<img" in first._repr_html_()


@pytest.mark.thorough
def test_a_program_without_nodes_is_scored_by_seconds_and_its_limit_ends_the_climb(tmp_path):
    silent = program(tmp_path, "print('sequence 1 2 3\\nstatus feasible')")
    assert "scored by seconds" in flat(harden(3, solvers=silent, steps=3, count=1))
    found = harden(3, solvers=program(tmp_path, "import time; time.sleep(9)"), steps=50, count=1, time_limit=0.3)
    assert found.steps == 1 and found.efforts[0].hit_limit == (True,) and "hard enough" in flat(found)
    assert found.verdict == "undecided"  # It has given no answer to check.
    crashed = harden(3, solvers=program(tmp_path, "raise SystemExit(7)"), steps=3)
    assert crashed.failed and crashed.verdict == "undecided" and "code 7" in flat(crashed)


@pytest.mark.thorough
def test_dp_is_not_taken_to_confirm_itself():
    assert "cpsat has confirmed" in flat(harden(8, solvers="dp", steps=20, count=1))


@pytest.mark.thorough
def test_a_rule_with_no_effect_gets_a_command_that_runs(cli):
    found = flowcheck.ablate("A,F,1,2", tried="10", jobs=4, spread=3, count=3)
    command = found.harden_commands["10"]
    assert command == "flowcheck harden --rules A,F,1,2 --rules A,F,1,2,10 --jobs 20 --output hard"
    assert cli(*command.split()[1:], "--steps", 5).code == 0


@pytest.mark.parametrize(
    "wrong", [{"rules": ["A", "F", "1"]}, {"jobs": 1}, {"steps": 0}, {"max_value": 10**18}, {"output": "a.json"}]
)
def test_bad_input(wrong):
    with pytest.raises(InputError):
        harden(**{"jobs": 5, "steps": 1} | wrong)
