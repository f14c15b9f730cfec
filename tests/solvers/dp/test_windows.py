import random
from itertools import permutations

import numpy as np
import pytest
from helpers import brute_force, optima, small_instances

from flowcheck import generate, solve
from flowcheck.problem.options import Options
from flowcheck.solvers.dp import block, penalties, removal
from flowcheck.solvers.dp.block import ends_of
from flowcheck.solvers.dp.resources import Resources
from flowcheck.solvers.dp.window_search import UNKNOWN


def all_penalties(r, p, order, **options):
    found = penalties.Penalties(r, p, Resources(Options(**options)))
    found.take_schedule(ends_of(r[order], p[order]))
    while found.complete_from > 0:
        found.lengthen(0, lambda: None)
    return found


@pytest.fixture
def forced(monkeypatch):
    """Every pass but the first lengthens the windows long before it pays."""
    monkeypatch.setattr(block, "_FIRST_EFFORT", 0)
    monkeypatch.setattr(block, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(block, "_WINDOW_SHARE", 5)


@pytest.mark.thorough
@pytest.mark.parametrize("memory_limit", [4, 1e-9], ids=["with the table of removals", "without"])
def test_each_penalty_matches_brute_force(memory_limit):
    rng, orders, positive = random.Random(12), {n: np.array(list(permutations(range(n)))) for n in range(2, 8)}, 0
    for _ in range(1500):
        n, longest = rng.choice([2, 3, 4, 5, 6, 6, 7, 7, 7]), rng.choice([2, 3, 5, 9, 40])
        latest, offset = rng.randint(0, n * longest * 2 // 3), rng.choice([0, 0, 10**16])
        r = np.array([offset + rng.randint(0, latest) for _ in range(n)])
        p = np.array([rng.randint(1, longest) for _ in range(n)])
        work = p[orders[n]].cumsum(axis=1)
        ends = work + np.maximum.accumulate(r[orders[n]] + p[orders[n]] - work, axis=1)
        behind = ends - ends.min(axis=0)
        found = all_penalties(r, p, orders[n][rng.randrange(len(ends))], memory_limit=memory_limit)
        assert found.windows.root.end.tolist() == ends.min(axis=0).tolist()
        for first in range(n):
            for length in range(1, n - first + 1):
                least = behind[:, first : first + length].sum(axis=1).min()
                assert found.windows.penalty[first, length] == least, (r, p, first, length)
                positive += least > 0
        assert found.bound == ends.sum(axis=1).min()
    assert positive > 1000


def test_checkpoints_and_threads_change_no_penalty(monkeypatch):
    """Nested jobs keep more of them paused than a checkpoint holds."""
    monkeypatch.setattr(penalties, "_LONGEST", 5)
    monkeypatch.setattr(penalties, "_STEPS_TO_SHARE", 0)
    instance = generate(70, 0.9, family="ties")
    r = np.array([*range(20), *(20 + release for release in instance.r)])
    p = np.array([*range(90, 10, -4), *instance.p])
    tables = []
    for checkpoints, threads in [(1, 1), (7, 1), (1024, 1), (1024, 3)]:
        monkeypatch.setattr(removal, "_MOST_CHECKPOINTS", checkpoints)
        tables.append(all_penalties(r, p, np.argsort(r), threads=threads).windows.penalty[:85].tolist())
    assert all(table == tables[0] for table in tables)
    assert np.min(tables) > UNKNOWN and np.max(tables) > 0


def test_small_optima_with_windows_forced_on(forced):
    for instance in small_instances(500):
        result = solve(instance)
        assert (result.status, result.total_completion) == ("optimal", brute_force(instance))


@pytest.mark.thorough
def test_every_reference_optimum_with_windows_forced_on(forced):
    for instance, optimum in optima():
        result = solve(instance, time_limit=600, threads=1)
        assert (result.status, result.total_completion) == ("optimal", optimum), instance.name


@pytest.mark.thorough
@pytest.mark.parametrize("family", ["ties", "clustered", "scaled"])
def test_windows_change_no_value_in_other_families(family, forced, monkeypatch):
    instances = [generate(30 + k % 40, (0.3, 0.6, 0.9, 1.1)[k % 4], family=family, index=k) for k in range(120)]
    values = [solve(instance).total_completion for instance in instances]
    monkeypatch.setattr(block, "_FIRST_EFFORT", 2**50)
    assert values == [solve(instance).total_completion for instance in instances]


def test_a_limit_in_the_window_phase_keeps_the_penalties_proved(forced, monkeypatch):
    instance, optimum = max(optima(200, 200), key=lambda each: each[1] - solve(each[0], time_limit=1e-9).lower_bound)
    rounds, lengthen = [], penalties.Penalties.lengthen

    def until_the_third_round(self, first, report):
        rounds.append(self)
        if len(rounds) == 3:
            self._resources.budget.seconds = 0
        lengthen(self, first, report)

    monkeypatch.setattr(penalties.Penalties, "lengthen", until_the_third_round)
    monkeypatch.setattr("flowcheck.solvers.dp.solver._SMALLEST_BLOCK", 1000)
    result = solve(instance)
    assert result.stopped == "time_limit"
    assert rounds[0].windows.root.end.sum() < rounds[0].bound <= result.lower_bound <= optimum
