"""The earliest k-th completion times, and good schedules. Nothing here is shared with the other solvers."""

import heapq
import math
import random
from collections.abc import Sequence
from time import perf_counter

import numpy as np

from flowcheck.problem.generators import Array

_ROUNDS_PER_JOB = 2


def preemptive_completions(r: Sequence[int], p: Sequence[int]) -> list[int]:
    """L_k: no schedule finishes k jobs sooner than shortest remaining processing time does."""
    future = sorted(zip(r, p, strict=True), reverse=True)
    remaining: list[int] = []
    now, ends = 0, []
    while future or remaining:
        if remaining and (not future or now + remaining[0] <= future[-1][0]):
            now += heapq.heappop(remaining)
            ends.append(now)
        else:
            release, length = future.pop()
            if remaining:
                remaining[0] -= release - now
            now = release
            heapq.heappush(remaining, length)
    return ends


def completions(r: Array, p: Array, orders: Array) -> Array:
    """The completion times along the last axis of `orders`."""
    lengths = p[orders]
    work = lengths.cumsum(axis=-1)
    return work + np.maximum.accumulate(r[orders] - work + lengths, axis=-1)


def greedy(r: Array, p: Array) -> Array:
    """Always the job whose start plus end is least."""
    left, order, now = np.arange(len(p)), [], 0
    while len(left):
        pick = int(np.argmin(2 * np.maximum(r[left], now) + p[left]))
        order.append(left[pick])
        now = max(now, r[left[pick]]) + p[left[pick]]
        left = np.delete(left, pick)
    return np.array(order)


def good_order(r: Array, p: Array) -> Array:
    return improved(r, p, descended(r, p, greedy(r, p), math.inf), math.inf, 0)


def descended(r: Array, p: Array, order: Array, deadline: float) -> Array:
    return _descend(r, p, order, range(len(order)), deadline)[0]


def improved(r: Array, p: Array, order: Array, deadline: float, seed: int) -> Array:
    """Iterated local search. The closer it gets to the optimum, the narrower every window is."""
    rng, n = random.Random(seed), len(order)
    best, value = order, int(completions(r, p, order).sum())
    for _ in range(_ROUNDS_PER_JOB * n if n > 8 else 0):
        if perf_counter() > deadline:
            break
        trial, centre = best.copy(), rng.randrange(n - 1)
        for _ in range(2):
            a, b = min(n - 1, centre + rng.randrange(4)), rng.randrange(centre, n)
            trial[a], trial[b] = trial[b], trial[a]
        trial, trial_value = _descend(r, p, trial, np.flatnonzero(trial != best).tolist(), deadline)
        if trial_value <= value:
            best, value = trial, trial_value
    return best


def _descend(r: Array, p: Array, order: Array, positions: Sequence[int], deadline: float) -> tuple[Array, int]:
    """Move or swap single jobs, starting with those at `positions`, until none of them gains."""
    n, value = len(order), int(completions(r, p, order).sum())
    pending = dict.fromkeys(order[list(positions)].tolist())
    while pending and perf_counter() < deadline:
        source = int(np.argmax(order == pending.popitem()[0]))
        neighbours = order[_moves(n, source)]
        values = completions(r, p, neighbours).sum(axis=1)
        if values.min() < value:
            better, value = neighbours[values.argmin()], int(values.min())
            changed = np.flatnonzero(better != order)
            for position in (changed[0], changed[-1]):
                pending.update(dict.fromkeys(better[max(0, position - 1) : position + 3].tolist()))
            order = better
    return order, value


def _moves(n: int, source: int) -> Array:
    """Rows of positions: the job at `source` put elsewhere, or swapped with the job there."""
    column, target = np.arange(n), np.arange(max(0, source - 60), min(n, source + 61))[:, None]
    shifted = column + ((column >= source) & (column < target)) - ((column <= source) & (column > target))
    swapped = np.where(column == source, target, column)
    return np.where(column == np.vstack([target, target]), source, np.vstack([shifted, swapped]))
