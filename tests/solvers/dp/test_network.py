import random
import time
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from helpers import brute_force, optima, small_instances

from flowcheck import Instance, generate, solve
from flowcheck.problem.options import Options
from flowcheck.runtime.jit import INFINITY
from flowcheck.solvers.dp import block, passes, relaxation
from flowcheck.solvers.dp.network import MOST_COST
from flowcheck.solvers.dp.prices import SCALE, has_arc, network_tail
from flowcheck.solvers.dp.relaxation import Relaxation, expected_steps
from flowcheck.solvers.dp.resources import Resources


def two_sizes(seed, n):
    rng = random.Random(seed)
    p = [rng.randint(90, 110) if rng.random() < 0.4 else rng.randint(1, 5) for _ in range(n)]
    return Instance([rng.randint(0, sum(p) * 6 // 10) for _ in p], p)


def long_and_short(seed, n):
    rng = random.Random(seed)
    long = [rng.randint(100, 200) for _ in range(n // 2)]
    return Instance([0] * len(long) + [rng.randint(0, sum(long)) for _ in long], long + [1] * len(long))


def tiny_jobs(rng, unit=1, offset=0):
    """Up to six jobs, numbered by (p, r) as in the network."""
    n, lengths = rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6]), rng.choice([(1, 2, 3), (1, 1, 7, 8, 9), (1, 2, 20, 23, 30)])
    p = [rng.choice(lengths) for _ in range(n)]
    jobs = [(length, rng.randint(0, sum(p) * 2 // 3)) for length in p]
    jobs = sorted(tuple(unit * x + rng.randint(0, min(2, unit - 1)) for x in job) for job in jobs)
    return [offset + release for _, release in jobs], [length for length, _ in jobs]


def needed_schedules(r, p):
    """The order and ends of each schedule that is active and runs jobs of equal length in their canonical order."""
    for order in permutations(range(len(p))):
        ends = [0]
        for k, job in enumerate(order):
            later = order[k + 1 :]
            if any(max(ends[k], r[i]) + p[i] <= r[job] or (p[i] == p[job] and i < job) for i in later):
                break
            ends.append(max(ends[k], r[job]) + p[job])
        else:
            yield order, ends


def check_states(prices, schedules, seen):
    """Each prefix of each schedule has its arc, and a bound of at most the schedule's total."""
    for order, ends in schedules:
        for k, job in enumerate(order):
            assert has_arc(prices, k, ends[k], job)
            tail = network_tail(prices, k, ends[k], prices.multiplier[list(order[k:])].sum())
            assert tail <= sum(ends[k + 1 :])
            seen["past the last node"] += ends[k] - prices.end[k] >= prices.onward.shape[1]
            seen["above SRPT"] += tail > prices.end[k + 1 :].sum()


@pytest.mark.parametrize(
    ("unit", "offset"), [(1, 0), (1, 16 * 10**16), (1000, 0), (2**31, 0), (5 * 10**14, 0)], ids=str
)
def test_the_bound_of_every_state_against_brute_force(unit, offset, thorough, monkeypatch):
    """Any multipliers must do, before arcs are dropped and after. The last node is so early that it matters."""
    monkeypatch.setattr(relaxation, "_TRIALS", 8)
    rng, seen = random.Random(unit + offset), Counter()
    for _ in range(250 if thorough else 25):
        r, p = tiny_jobs(rng, unit, offset)
        schedules = list(needed_schedules(r, p))
        optimum = brute_force(Instance(r, p))
        assert min(sum(ends) for _, ends in schedules) == optimum
        last = rng.choice([1, 2, 3, 5, 8, 20, 60]) * rng.choice([1, min(unit, 100)])
        relaxed = Relaxation(np.array(r), np.array(p), last, Resources(Options()))
        for value in (optimum + 200 * unit, optimum + 1 + rng.randint(0, 20) * unit, optimum + 1, optimum):
            better = [(order, ends) for order, ends in schedules if sum(ends) < value]
            size = rng.choice([SCALE, 30 * SCALE, 10**12])
            relaxed._try(np.array([rng.uniform(-size, size) for _ in p]))
            relaxed._drop_arcs(SCALE * (value - 1 - int(relaxed.network.end.sum())))
            check_states(relaxed.prices, better, seen)
            relaxed.tighten(value, 1, lambda: None)
            check_states(relaxed.prices, better, seen)
            assert relaxed.bound <= optimum
    assert seen["past the last node"] > 50 and seen["above SRPT"] > 50


@pytest.mark.thorough
def test_no_cost_overflows_in_the_largest_network():
    rng, seen = random.Random(3), Counter()
    for _ in range(6):
        r, p = tiny_jobs(rng, 10**5)
        last = MOST_COST // SCALE // (len(p) + 1) - 1
        assert expected_steps(len(p), last, 2**40) < INFINITY == expected_steps(len(p), last + 1, 2**40)
        relaxed = Relaxation(np.array(r), np.array(p), last, Resources(Options()))
        for signs in ([1] * len(p), [-1] * len(p), [rng.choice([-1, 1]) for _ in p]):
            relaxed._try(np.array(signs) * np.inf)
            relaxed._drop_arcs(2**70)
            check_states(relaxed.prices, needed_schedules(r, p), seen)
    assert seen["past the last node"] > 0


def test_the_network_closes_most_of_the_gap_of_srpt():
    instance = two_sizes(1, 40)
    optimum = solve(instance, "bnb").total_completion
    relaxed = Relaxation(np.array(instance.r), np.array(instance.p), 800, Resources(Options()))
    relaxed.tighten(optimum + 100, 3, lambda: None)
    assert 0 <= optimum - relaxed.bound < (optimum - relaxed.network.end.sum()) / 5


@pytest.fixture
def networks(monkeypatch):
    """The networks that are built."""
    built = []

    def build(*arguments):
        built.append(Relaxation(*arguments))
        return built[-1]

    monkeypatch.setattr(block, "Relaxation", build)
    return built


@pytest.fixture
def force(monkeypatch, networks):
    """Makes every block build the network at once, from a poor schedule and with the last node at a given delay."""

    def forcing(last=None, trials=50):
        sweep = block.Block._sweep

        def with_network(self, exact, beams, resources, report):
            if not self._relaxation:
                self._relaxation = block.Relaxation(self.r, self.p, last or 4 * int(self.p.max()), resources)
            return sweep(self, exact, beams, resources, report)

        monkeypatch.setattr(block.Block, "_sweep", with_network)
        monkeypatch.setattr(block, "_FIRST_WIDTH", 1)
        monkeypatch.setattr(block, "_PATIENCE", 1)
        monkeypatch.setattr(relaxation, "_TRIALS", trials)
        return networks

    return forcing


@pytest.mark.parametrize(("last", "trials"), [(1, 5), (4, 1), (8, 50), (300, 5)])
def test_small_optima_with_the_network_forced_on(force, last, trials, thorough):
    networks = force(last, trials)
    uneven = [
        family(seed, 8 + seed % 3) for seed in range(100 if thorough else 6) for family in (two_sizes, long_and_short)
    ]
    for instance in small_instances(500 if thorough else 100) + uneven:
        result = solve(instance)
        assert (result.status, result.total_completion) == ("optimal", brute_force(instance)), (instance.r, instance.p)
    assert len(networks) > 10


@pytest.mark.thorough
@pytest.mark.parametrize("last", [8, None])
def test_reference_optima_with_the_network_forced_on(force, last):
    networks = force(last, 20)
    for instance, optimum in optima(0, 100):
        result = solve(instance, time_limit=600, threads=1)
        assert (result.status, result.total_completion) == ("optimal", optimum), instance.name
    assert len(networks) > 50


@pytest.mark.thorough
@pytest.mark.parametrize("threads", [1, 3])
def test_the_network_changes_no_value_where_lengths_lie_far_apart(threads, force, monkeypatch):
    instances = [family(seed, 30 + seed) for seed in range(20) for family in (two_sizes, long_and_short)]
    instances += [generate(40, 0.6, family="ties", index=index) for index in range(10)]
    monkeypatch.setattr(block, "expected_steps", lambda *_: INFINITY)
    monkeypatch.setattr(passes, "_WIDE_LAYER", 8)
    values = [solve(instance, threads=1).total_completion for instance in instances]
    networks = force(trials=10)
    assert values == [solve(instance, threads=threads).total_completion for instance in instances]
    assert len(networks) > 30


def test_the_network_starts_by_itself_only_where_it_pays(networks):
    for instance, _ in optima(100, 100):
        solve(instance, threads=1)
    assert not networks
    assert solve(long_and_short(1, 100), threads=1).status == "optimal"
    assert networks


@pytest.mark.parametrize(("unit", "memory_limit"), [(10**4, 4), (1, 0.01)], ids=["long times", "little memory"])
def test_a_network_that_is_too_large_is_skipped(unit, memory_limit, networks, monkeypatch):
    asked = []

    def recorded(*arguments):
        asked.append(expected_steps(*arguments))
        return asked[-1]

    monkeypatch.setattr(block, "expected_steps", recorded)
    monkeypatch.setattr(block, "_URGENT_NETWORK_SHARE", 10**30)
    hard = long_and_short(1, 100)
    instance = Instance([unit * x for x in hard.r], [unit * x + 1 for x in hard.p])
    solve(instance, threads=1, time_limit=0.3, memory_limit=memory_limit)
    assert set(asked) == {INFINITY} and not networks


@pytest.mark.parametrize("stopped", ["time_limit", "interrupted"])
def test_a_limit_stops_the_network_at_once_and_keeps_its_bound(stopped, networks, monkeypatch):
    instance, trials, find_paths = long_and_short(1, 100), [], relaxation.find_paths
    optimum = solve(instance, threads=1).total_completion
    monkeypatch.setattr(relaxation, "find_paths", lambda *arguments: trials.append(find_paths(*arguments)))
    monkeypatch.setattr("flowcheck.runtime.budget.Budget.spent", lambda _: stopped if len(trials) >= 120 else None)
    result = solve(instance, threads=1)
    assert (result.stopped, len(trials)) == (stopped, 121)
    assert networks[-1].network.end.sum() < networks[-1].bound <= result.lower_bound <= optimum


def test_compiling_the_network_is_not_timed(force, monkeypatch):
    networks, prepare, hours = force(), relaxation.prepare, []
    monkeypatch.setattr("flowcheck.runtime.budget.perf_counter", lambda: time.perf_counter() + 3600 * len(hours))
    monkeypatch.setattr(relaxation, "prepare", lambda: hours.append(prepare()))
    result = solve(two_sizes(1, 40))
    assert networks and hours and result.status == "optimal" and result.seconds < 3600
