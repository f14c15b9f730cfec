import itertools

import pytest
from helpers import ILLEGAL, PAPER, best_after, brute_force, optima, small_instances, total

from flowcheck import Instance, generate, solve
from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.rules.ruleset import parse
from flowcheck.rules.timing import Timing
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.bnb import search, solver as bnb, solver as bnb_solver
from flowcheck.solvers.bnb.heuristics import PRTF
from flowcheck.solvers.bnb.meaning import heuristic_order

SAFE = ["none", "A", "F", "1", "2", "6", "7", "8", "8s", "9", "10", "A,F,1,2,8", "A,F,1,2,8s", "10,9,8s,7,6,2,1,F,A"]
S1, S2 = (1, 2, 4, 3, 5), (1, 3, 4, 2, 5)


def left_by(instance, rules, ceiling=10**15):
    run = bnb.survivors(ticks(instance), ruleset.parse(rules), Options(depth=1), ceiling)
    return {tuple(job + 1 for job in order) for order in run.schedules(Budget(60))}


def test_the_bare_search_gives_the_papers_figures_2_to_4():
    assert left_by(PAPER, "A,F", 101) == {S1, S2}
    assert left_by(PAPER, "A,F,1,2", 101) == {S2}
    assert left_by(PAPER, ILLEGAL) == set()


def test_without_rules_every_order_is_left():
    assert left_by(PAPER, "none") == set(itertools.permutations(range(1, 6)))


def test_strict_rules_keep_every_optimal_schedule():
    for instance in small_instances(150, 6):
        orders = itertools.permutations(range(len(instance)))
        best = brute_force(instance)
        optimal = {tuple(k + 1 for k in order) for order in orders if total(instance.r, instance.p, order) == best}
        assert left_by(instance, "A,F,6,7,8s,9,10", best) == optimal


@pytest.mark.parametrize("rules", SAFE)
def test_safe_sets_match_brute_force(rules):
    for instance in small_instances(300):
        result = solve(instance, rules=rules, heuristics="off", depth=1)
        assert (result.status, result.total_completion, result.trusted) == ("optimal", brute_force(instance), True)


@pytest.mark.thorough
def test_every_subset_of_the_safe_rules_keeps_an_optimum():
    names = ["A", "F", "1", "2", "6", "7", "8s", "9", "10"]
    subsets = [subset for size in range(1, 10) for subset in itertools.combinations(names, size)]
    for k, subset in enumerate(subsets):
        for instance in small_instances(300)[k % 30 :: 30]:
            rules = ",".join(subset[:: 1 if k % 2 else -1])
            assert solve(instance, rules=rules, heuristics="off", bound=False, depth=1).total_completion == brute_force(
                instance
            )


@pytest.mark.parametrize("order", ["depth-first", "best-bound"])
@pytest.mark.parametrize("bound", [True, False])
@pytest.mark.parametrize(("heuristics", "to"), [("off", 1), ("root", 1), ("nodes", 0.5), ("nodes", 1)])
def test_search_options_match_brute_force(order, bound, heuristics, to):
    for k, instance in enumerate(small_instances(300)):
        result = solve(
            instance, "bnb", order=order, bound=bound, heuristics=heuristics, heuristics_depth=to, depth=k % 3 / 2
        )
        assert (result.status, result.total_completion) == ("optimal", brute_force(instance))


@pytest.mark.parametrize("order", ["depth-first", "best-bound"])
def test_reference_optima_up_to_50_jobs(order):
    for instance, optimum in optima(most_jobs=50):
        result = solve(instance, "bnb", order=order)
        assert (result.status, result.total_completion) == ("optimal", optimum), instance.name


def test_f_looks_only_at_the_pair_that_the_new_job_forms():
    """Read literally, the paper's F would delete (1), the start of the only optimum."""
    assert left_by(Instance([3, 0, 4], [2, 7, 1]), "F", 24) == {(1, 3, 2)}


def test_theorem_8_as_printed_deletes_an_optimal_prefix():
    instance = Instance([8, 2, 2, 1], [2, 2, 4, 4])
    assert best_after(instance.r, instance.p, (1, 3)) == 36
    assert any(order[:2] == (2, 4) for order in left_by(instance, "8s", 36))
    assert not any(order[:2] == (2, 4) for order in left_by(instance, "8", 36))


def test_prtf_follows_its_definition():
    for instance in small_instances(200):
        r, p, clock = instance.r, instance.p, 0
        order = heuristic_order(PRTF, tuple(range(len(p))), Timing(r, p))
        for place, job in enumerate(order):
            keys = [(2 * max(clock, r[k]) + p[k], max(clock, r[k])) for k in order[place:]]
            assert keys[0] == min(keys)
            clock = max(clock, r[job]) + p[job]


def test_the_counts_add_up_to_the_whole_tree():
    stats = solve(PAPER, rules="none", bound=False, heuristics="off").stats
    assert (stats["generated"], stats["bounded"]) == (5 + 20 + 60 + 120, 0)
    stats = solve(Instance([0, 10, 20], [1, 1, 1]), rules="A", bound=False, heuristics="off").stats
    assert (stats["generated"], stats["dominated"], stats["updates"]) == (2, {"A": 2 + 1}, 1)


def test_a_depth_for_the_heuristics_turns_them_on_at_nodes():
    assert Options.of({"heuristics_depth": 0.3}).heuristics == "nodes"


def test_depth_zero_turns_rule_8s_off():
    instance = generate(40, 0.6)
    assert solve(instance, rules="A,F,8s", depth=0).stats["dominated"]["8s"] == 0
    assert solve(instance, rules="A,F,8s", depth=1).stats["dominated"]["8s"] > 0


def test_best_bound_order_stops_at_the_memory_limit():
    instance, optimum = optima(200)[2]
    result = solve(instance, rules="A", order="best-bound", memory_limit=0.001)
    assert result.stopped == "memory_limit"
    assert result.lower_bound <= optimum <= result.total_completion


def test_a_node_of_thousands_of_jobs_pauses_and_deletes_the_same():
    """The first job ends before any other is released, so A leaves only it."""
    n = 4000
    run = bnb_solver.survivors(ticks(Instance(range(0, 2 * n, 2), [1] * n)), parse("F,A"), Options(), n**4)
    calls = 0
    while run["generated"] == 0:
        assert search.advance(run.search, 1) == search.PAUSED
        calls += 1
    assert calls > 2 and sum(run.stats()["dominated"].values()) == n - 1
