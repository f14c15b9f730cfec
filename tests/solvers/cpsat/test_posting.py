"""A model with posted rules has just the schedules in which none of them fires."""

import math
import random
from importlib import import_module
from itertools import combinations, permutations, product
from types import SimpleNamespace

import pytest
from helpers import CASES, ILLEGAL, PAPER, brute_force, rule_of, small_instances, total
from ortools.sat.python import cp_model

from flowcheck import Instance, RuleError, compare, rules, solve
from flowcheck.logic.notation import printed
from flowcheck.problem.instance import Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.proof.every_n import shared_order
from flowcheck.rules.ruleset import parse
from flowcheck.rules.theorems import SAFE_TOGETHER
from flowcheck.solvers.child.decisions import order_in
from flowcheck.solvers.cpsat import building
from flowcheck.solvers.cpsat.model_solver import BUILT_IN_MODELS, request_for
from flowcheck.solvers.cpsat.model_worker import ModelRun
from flowcheck.solvers.cpsat.parameters import Listener
from flowcheck.solvers.cpsat.posting.forms import posted_form

STRONGER = CASES / "rules" / "stronger.py"
SIBLINGS = [
    "j.end < i.end",
    "j.p == i.p",
    "(j.number + i.r) % 3 == 1 or j.start * i.p > 9",
    "node.unscheduled * j.p < node.sum_p and node.time > 0",
    "j.p == node.min_p and i.r > node.min_release",
    "i.p == node.max_p and abs(j.r - node.max_release) // 2 == 1",
    "(j.r - i.end) // -2 == node.unscheduled",
]
SWAPS = [
    "node.shift < -1",
    "node.shift > 0 and node.between == 1",
    "i.end < j.end and node.time - node.sum_p > node.min_release",
    "i.start == j.start and i.number < j.number and node.unscheduled > 1",
    "min(i.r, j.p) + node.min_p > node.max_p + 1 and node.max_release < node.time",
]
SETS = [
    *(parse(spec) for spec in ("A,F,1,2", "1", "3", "4", "6,7,9,10")),
    parse(rules.load(STRONGER).values()),
    *((rule_of(f"return {body}"),) for body in SIBLINGS),
    *((rule_of(f"return {body}", kind),) for body in SWAPS for kind in ("swap", "swap(adjacent=True)")),
]


def is_spared(order, r, p, chosen, tie_broken):
    """Straight from the definitions in docs/rules.md."""

    def end(jobs):
        return total(r, p, jobs) - total(r, p, jobs[:-1])

    def job(k, after):
        return SimpleNamespace(r=r[k], p=p[k], start=end((*after, k)) - p[k], end=end((*after, k)), number=k)

    for a, b in combinations(range(len(p)), 2):
        x, y = job(order[a], order[:a]), job(order[b], order[:a])
        other = (*order[:a], order[b], *order[a + 1 : b], order[a])
        for rule in chosen:
            at = a if rule.kind == "sibling" else b
            rs, ps = [r[k] for k in order[at:]], [p[k] for k in order[at:]]
            node = SimpleNamespace(unscheduled=len(ps), time=end(order[:at]), sum_p=sum(ps), between=b - a - 1)
            vars(node).update(min_release=min(rs), max_release=max(rs), min_p=min(ps), max_p=max(ps))
            node.shift = sum(end(other[: k + 1]) - end(order[: k + 1]) for k in range(a + 1, b))
            if rule.kind == "sibling":
                fires = rule(x, y, node) and not (tie_broken and x.number < y.number and rule(y, x, node))
            else:
                fires = rule(y, x, node) and not (rule.adjacent and node.between)
            if fires:
                return False
    return True


def solutions(built, r, p):
    solver, found = cp_model.CpSolver(), []
    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    built.model.clear_objective()
    solver.solve(
        built.model, Listener(lambda each: found.append(tuple(order_in(built.decisions, each.value, Ticks(r, p, 0)))))
    )
    return found


@pytest.mark.sweep(6)
@pytest.mark.parametrize(("name", "by_time"), [*((name, True) for name in BUILT_IN_MODELS), ("interval", False)])
def test_all_solutions_against_brute_force(name, by_time, monkeypatch):
    if not by_time:
        monkeypatch.setattr("flowcheck.solvers.cpsat.posting.pairs._MOST_VALUES", 0)
    rng, sizes = random.Random(name), set()
    for chosen, guarded in product(SETS, (True, False)):
        n = rng.choice((2, 3, 4) if name == "positional" else (4, 5))
        r, p = [rng.randint(0, 5) for _ in range(n)], [rng.randint(1, 3) for _ in range(n)]
        request = request_for(f"cpsat:{name}", None, "", chosen, Options(guarded=guarded))
        found = (
            solutions(building.formulate(request, Ticks(tuple(r), tuple(p), 0)), r, p)
            if name != "positional"
            else orders(request, r, p)
        )
        spared = [order for order in permutations(range(n)) if is_spared(order, r, p, chosen, guarded)]
        assert sorted(found) == spared, (r, p, [printed(rule) for rule in chosen])
        sizes.add(min(len(spared), 1) + (len(spared) == math.factorial(n)))
    assert sizes == {0, 1, 2}


def orders(request, r, p):
    """The positional model's times have slack, so each order is forbidden once it is found."""
    built, solver, found = building.formulate(request, Ticks(tuple(r), tuple(p), 0)), cp_model.CpSolver(), []
    built.model.clear_objective()
    solver.parameters.num_workers = 1
    while solver.solve(built.model) == cp_model.OPTIMAL:
        found.append(order := tuple(order_in(built.decisions, solver.value, Ticks(r, p, 0))))
        built.model.add_bool_or([~built.decisions[job][k] for k, job in enumerate(order)])
    return found


@pytest.mark.thorough
def test_the_safe_rules_are_proved_legal_as_they_are_posted():
    posted = [posted_form(rule) for rule in SAFE_TOGETHER if rule.kind != "reorder"]
    assert len(posted) == 8 and shared_order(posted, guarded=False) is not None


@pytest.mark.thorough
def test_the_cap_of_the_positional_model_cuts_no_optimum(monkeypatch):
    """With a poor hint, and with the cap on few jobs, where brute force can tell."""
    module = import_module("flowcheck.solvers.cpsat.models.positional")
    monkeypatch.setattr(module, "LEAST_JOBS_TO_CAP", 1)
    monkeypatch.setattr(module.heuristics, "good_order", module.heuristics.greedy)
    for instance, spec in product(small_instances(60, 7), ("none", "A,F,1,2", "A,9")):
        if max(instance.r) < 10**6:
            request = request_for("cpsat:positional", None, "", parse(spec), Options())
            answer = ModelRun(request, ticks(instance), lambda _: None).run()
            assert answer.value == answer.bound == brute_force(instance)


@pytest.mark.parametrize("name", BUILT_IN_MODELS)
def test_a_false_rule_is_caught_and_not_trusted(name):
    instance = Instance([0, 0, 0, 4], [4, 4, 3, 1])
    comparison = compare(instance, solvers=f"cpsat:{name}", post=["A,F,1,2", "earlier_and_shorter"], load=STRONGER)
    _, legal, false = comparison.results
    assert (legal.trusted, legal.total_completion, false.trusted) == (True, brute_force(instance), False)
    assert (comparison.verdict, list(comparison.survival.values())) == ("refuted", [True, False])


def test_no_hint_hides_a_false_rule():
    instance = Instance([0, 2, *range(20, 34)], [4, 1, *[1] * 14])
    result = solve(instance, "cpsat:positional", post=rule_of("return j.end < i.end"))
    assert result.status == "none" and "has no solution, hinted and capped" in result.fault


def test_an_illegal_set_leaves_no_solution():
    comparison = compare(PAPER, solvers="cpsat:interval", post=ILLEGAL)
    assert comparison.verdict == "refuted" and "No optimal schedule survives" in str(comparison)


@pytest.mark.parametrize(
    ("rule", "why"),
    [
        ("8s", "rule 8s cannot be posted: it is a reorder rule"),
        (rule_of("return j.end <= i.r * 0.5"), "floats"),
        (rule_of("return j.end // i.p == 1"), "divides by a field"),
        (rule_of("return i.p is j.p"), "no condition, as line 5"),
    ],
)
def test_a_rule_that_cannot_be_posted_is_refused_by_name(rule, why):
    with pytest.raises(RuleError, match=why):
        solve(PAPER, "cpsat:interval", post=rule)
