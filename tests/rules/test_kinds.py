"""The fields, the sources of `other`, and bounds, in the compiled search."""

from itertools import permutations

import pytest
from helpers import EXAMPLES, brute_force, optima, rule_of, small_instances, total

from flowcheck import Instance, compare, rules, solve
from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.bnb import solver as bnb

LITERATURE = rules.load(EXAMPLES / "literature.py")
MIX = "(node.time + 2 * node.max_release + 3 * node.max_p + 5 * node.sum_p + {}) % 11 == 0"


def end(r, p, jobs):
    return total(r, p, jobs) - total(r, p, jobs[:-1])


def mixes(r, p, jobs, extra):
    rest = [k for k in range(len(p)) if k not in jobs]
    lengths = [p[k] for k in rest]
    return (end(r, p, jobs) + 2 * max(r[k] for k in rest) + 3 * max(lengths) + 5 * sum(lengths) + extra) % 11 == 0


@pytest.mark.parametrize(
    ("rule", "deletes"),
    [
        (
            ("return " + MIX.format("i.number + 7 * j.number"), "sibling"),
            lambda r, p, x: any(mixes(r, p, x[:-1], x[-1] + 7 * j) for j in range(len(p)) if j not in x),
        ),
        (
            ("return " + MIX.format("i.number + 7 * j.number"), "swap"),
            lambda r, p, x: any(mixes(r, p, x[:-1], x[-1] + 7 * j) for j in x[:-1]),
        ),
        (
            ("return " + MIX.format("other.cost + 7 * other.end"), 'reorder(against="insertions")', "k, other, node"),
            lambda r, p, x: any(
                mixes(r, p, x, total(r, p, other) + 7 * end(r, p, other))
                for other in ((*x[:k], x[-1], *x[k:-1]) for k in range(len(x) - 1))
            ),
        ),
        (
            (
                "return other.rank < k.rank and " + MIX.format("other.cost + 7 * other.end"),
                'reorder(against="permutations", last=3)',
                "k, other, node",
            ),
            lambda r, p, x: any(
                other < x and mixes(r, p, x, total(r, p, other) + 7 * end(r, p, other))
                for other in ((*x[:-3], *tail) for tail in permutations(x[-3:]))
            ),
        ),
    ],
)
def test_the_search_shows_a_rule_what_the_manual_says(rule, deletes):
    chosen, counts = (rule_of(*rule),), set()
    for instance in small_instances(40, 5):
        r, p, n = instance.r, instance.p, len(instance)
        left = {x for x in permutations(range(n)) if not any(deletes(r, p, x[:size]) for size in range(1, n))}
        run = bnb.survivors(ticks(instance), chosen, Options(depth=1, guarded=False), 10**17)
        assert set(run.schedules(Budget(60))) == left
        counts.add(len(left))
    assert len(counts) > 5


@pytest.mark.parametrize("name", LITERATURE)
@pytest.mark.sweep(5)
def test_each_example_prunes_and_keeps_the_optimum(name):
    results = {
        each: solve(each, rules=LITERATURE[name], heuristics="off", bound=False, depth=1)
        for each in small_instances(120, 7)
    }
    assert all(result.total_completion == brute_force(instance) for instance, result in results.items())
    assert sum(result.stats["dominated"][name] for result in results.values()) > 0


@pytest.mark.parametrize("order", ["depth-first", "best-bound"])
def test_memory_saves_nodes_and_a_full_table_only_saves_fewer(order):
    nodes = []
    for limit in (1, 1e-5 if order == "depth-first" else 0.01):
        results = [
            (solve(each, rules=["A,F,1,2", LITERATURE["memory"]], order=order, memory_limit=limit), z)
            for each, z in optima(30, 30)[:12]
        ]
        assert all(result.total_completion == z for result, z in results if result.stopped == "finished")
        nodes.append(sum(result.nodes for result, _ in results))
    without = sum(solve(each, rules="A,F,1,2", order=order).nodes for each, _ in optima(30, 30)[:12])
    assert nodes[0] <= nodes[1] <= without and nodes[0] < without
    assert order != "depth-first" or nodes[0] < nodes[1]


def test_a_false_bound_is_caught_by_compare():
    bound = rule_of("return len(p) * (max(time, r.max()) + p.sum())", "bound", "time, r, p")
    assert compare(optima(20, 20)[0][0], bound, "dp").verdict == "refuted"


LONGEST = 3


def test_a_rule_without_a_condition_is_compiled_again_once_a_constant_changes(monkeypatch):
    @rules.prefix
    def too_long(sequence, r, p):
        return p[sequence[0]] > LONGEST

    instance = Instance([0, 0], [2, 5])
    deleted = []
    for longest in (3, 3, 9):
        monkeypatch.setitem(globals(), "LONGEST", longest)
        deleted.append(solve(instance, rules=too_long, heuristics="off", bound=False).stats["dominated"]["too_long"])
    assert deleted == [1, 1, 0]
