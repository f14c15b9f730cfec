import random
from itertools import permutations

import numpy as np
import pytest
from helpers import best_after, brute_force, optima, small_instances, total

from flowcheck import Instance, generate, solve
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.dp import exchange, passes, penalties


def test_matches_brute_force():
    for instance in small_instances(500):
        result = solve(instance)
        assert (result.solver, result.status, result.total_completion) == ("dp", "optimal", brute_force(instance))


@pytest.mark.parametrize(("least", "most"), [(0, 100), (150, 150), (200, 200)])
def test_every_reference_optimum(least, most):
    for instance, optimum in optima(least, most):
        result = solve(instance, time_limit=600, threads=1)
        assert (result.status, result.total_completion) == ("optimal", optimum), instance.name


@pytest.mark.sweep(3)
@pytest.mark.parametrize("family", ["ties", "chu", "clustered", "scaled", "uneven"])
def test_matches_the_search_where_blocks_split_and_join(family):
    for index in range(120):
        instance = generate(24 + index % 20, (0, 0.5, 1, 1.1, 1.25, 3)[index % 6], family=family, index=index)
        reference = solve(instance, "bnb", time_limit=0.5)
        result = solve(instance)
        assert result.status == "optimal"
        assert reference.lower_bound <= result.total_completion <= reference.total_completion, instance.name


def test_threads_change_neither_value_nor_schedule(monkeypatch):
    monkeypatch.setattr(passes, "_WIDE_LAYER", 200)
    monkeypatch.setattr(passes, "_CHUNK", 64)
    for instance, optimum in optima(100, 100)[:12]:
        results = [solve(instance, threads=threads) for threads in (1, 2, 5)]
        assert {(result.total_completion, result.sequence) for result in results} == {(optimum, results[0].sequence)}


def test_job_sets_wider_than_a_word():
    """Copies of a hard instance, far apart, have a known optimum."""
    instance, optimum = optima(100, 100)[5]
    r = [release + copy * 10**6 for copy in range(7) for release in instance.r]
    result = solve(Instance(r, instance.p * 7))
    assert (result.status, result.total_completion) == ("optimal", 7 * optimum + 21 * 100 * 10**6)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_memory_limit_leaves_true_bounds(threads):
    results = [(solve(instance, memory_limit=0.0005, threads=threads), optimum) for instance, optimum in optima(200)]
    assert all(result.lower_bound <= optimum <= result.total_completion for result, optimum in results)
    assert "memory_limit" in {result.stopped for result, _ in results}


@pytest.mark.thorough
def test_lengths_far_apart_against_brute_force():
    for index in range(160):
        instance = generate(6 + index % 4, (0.1, 0.3, 0.6, 1)[index // 4 % 4], family="uneven", index=index)
        assert solve(instance).total_completion == brute_force(instance), instance.name


def test_no_best_schedule_keeps_a_waiting_job_past_its_last_chance():
    rng, binding = random.Random(4), 0
    for _ in range(300):
        n = rng.randint(2, 6)
        r, p = [rng.randint(0, 40) for _ in range(n)], [rng.choice([1, 2, 3, 20, 30]) for _ in range(n)]
        orders = np.array(list(permutations(range(n))))
        ends = np.array([np.diff([total(r, p, order[:k]) for k in range(n + 1)]) for order in orders])
        floors, best = np.array([0, *ends.min(axis=0)[::-1]]), ends.sum(axis=1) == ends.sum(axis=1).min()
        for job in (job for job in range(n) if r[job] == min(r)):
            latest = exchange.last_chance(min(r), p[job], floors, n)
            assert ends[best][orders[best] == job].max() <= latest, (r, p)
            binding += ends[orders == job].max() > latest
    assert binding > 50


def test_the_time_limit_holds_on_long_dense_times(monkeypatch):
    """A limit can hold only if the window searches come back often. Their work is counted in steps, not timed."""
    rng, n, steps = random.Random(1), 10_000, []
    r, p = [rng.randint(0, 5000 * n) for _ in range(n)], [rng.randint(1, 10**6) for _ in range(n)]
    settle = penalties.settle

    def counted(*arguments):
        taken, known = settle(*arguments)
        steps.append(taken)
        return taken, known

    monkeypatch.setattr(penalties, "settle", counted)
    monkeypatch.setattr(Budget, "spent", lambda _: "time_limit" if len(steps) >= 3 else None)
    result = solve(Instance(r, p), threads=1)
    assert (result.stopped, len(steps)) == ("time_limit", 3) and max(steps) < 8_000_000


def test_no_optimal_prefix_has_an_overdue_job():
    rng, dropped = random.Random(5), 0
    for _ in range(1500):
        n = rng.randint(3, 7)
        r, p = [rng.randint(0, 30) for _ in range(n)], [rng.choice([1, 2, 3, 8, 20]) for _ in range(n)]
        size = rng.randint(max(1, n - 4), n - 1)
        orders = [(*range(size), *rest) for rest in permutations(range(size, n))]
        ends = np.diff([[0, *(total(r, p, order[:k]) for k in range(n + 1))] for order in orders])
        back, floors = list(range(size))[::-1][:3], np.array([0, *ends.min(axis=0)[:size:-1]])
        recent = exchange.Recent(np.array(r)[back], np.array(p)[back], ends[0, size::-1].copy())
        waiting = (job for job in range(size, n) if r[job] <= ends[0, size])
        if any(exchange.is_overdue(recent, len(back), r[job], p[job], floors, n - size) for job in waiting):
            assert best_after(r, p, orders[0][:size]) > best_after(r, p), (r, p, size)
            dropped += 1
    assert dropped > 300
