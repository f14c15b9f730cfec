"""The earliest k-th completion times, and good schedules. Nothing here is shared with the other solvers."""

import heapq
import math
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from time import perf_counter
from typing import Any

import numpy as np

from flowcheck.problem.generators import Array

_SHORTEST_TRIED = 4


def preemptive_completions(r: Sequence[int], p: Sequence[int]) -> list[int]:
    """For each k, the time L_k at which SRPT ends its k-th job. No schedule finishes k jobs sooner."""
    return _preempting(sorted(zip(r, p, r, strict=True)), 0)


def _preempting(jobs: Sequence[tuple[int, int, int]], now: int) -> list[int]:
    """The completion times under SRPT. The jobs come by release date, each as (r, p, anything)."""
    remaining: list[int] = []
    ends = []
    for release, length, _ in jobs:
        if release > now:
            while remaining and now + remaining[0] <= release:
                now += heapq.heappop(remaining)
                ends.append(now)
            if remaining:
                remaining[0] -= release - now
            now = release
        heapq.heappush(remaining, length)
    return ends + list(accumulate(sorted(remaining), initial=now))[1:]


def completions(r: Array, p: Array, orders: Array) -> Array:
    """The completion times along the last axis of `orders`."""
    lengths = p[orders]
    work = lengths.cumsum(axis=-1)
    return work + np.maximum.accumulate(r[orders] - work + lengths, axis=-1)


def greedy(r: Array, p: Array) -> Array:
    """The order that always takes the job whose start plus end is least."""
    left = np.arange(len(p))
    order = []
    now = 0
    while len(left):
        pick = int(np.argmin(2 * np.maximum(r[left], now) + p[left]))
        order.append(left[pick])
        now = max(now, r[left[pick]]) + p[left[pick]]
        left = np.delete(left, pick)
    return np.array(order)


def good_order(r: Array, p: Array, deadline: float = math.inf) -> Array:
    """A schedule by beam search and then local search.

    Its effort depends on the number of jobs alone, unless the time runs out.
    """
    order = beam(r, p, max(1, min(len(p), 1_500_000 // len(p) ** 2)), deadline)
    return descended(r, p, greedy(r, p) if order is None else order, deadline)


def descended(r: Array, p: Array, order: Array, deadline: float) -> Array:
    """The order after moving and swapping single jobs for as long as that gains."""
    return _descend(r, p, order, range(len(order)), deadline)[0]


def beam(r: Array, p: Array, width: int, deadline: float = math.inf) -> Array | None:
    """An order by beam search, which keeps the prefixes of least SRPT bound at each depth."""
    jobs = sorted(zip(r.tolist(), p.tolist(), range(len(p)), strict=True))
    layer: list[tuple[int, int, int, tuple[int, ...], tuple[Any, ...]]] = [(0, 0, 0, (), tuple(jobs))]
    for _ in jobs:
        children: dict[tuple[Any, ...], tuple[int, tuple[int, ...]]] = {}
        for _, now, cost, order, left in layer:
            for k in _candidates(left, now):
                end = max(now, left[k][0]) + left[k][1]
                rest = left[:k] + left[k + 1 :]
                child = (cost + end, (*order, left[k][2]))
                key = (rest, max(end, rest[0][0]) if rest else 0)
                children[key] = min(child, children.get(key, child))
        if perf_counter() > deadline:
            return None
        least: dict[tuple[Any, ...], int] = {}
        layer = []
        for (rest, now), (cost, order) in sorted(children.items(), key=lambda child: child[0][1]):
            if cost < least.get(rest, cost + 1):
                least[rest] = cost
                layer.append((cost + sum(_preempting(rest, now)), now, cost, order, rest))
        layer = sorted(layer)[:width]
    return np.array(layer[0][3])


def _candidates(left: Sequence[tuple[int, int, int]], now: int) -> list[int]:
    """The jobs worth trying next: the shortest of those released, and those that arrive before any can end."""
    count = bisect(left, (now + 1,))
    chosen = heapq.nsmallest(_SHORTEST_TRIED, range(count), key=lambda k: left[k][1])
    soonest = now + left[chosen[0]][1] if chosen else math.inf
    while count < len(left) and left[count][0] < soonest:
        soonest = min(soonest, left[count][0] + left[count][1])
        chosen.append(count)
        count += 1
    return chosen


def _descend(r: Array, p: Array, order: Array, positions: Sequence[int], deadline: float) -> tuple[Array, int]:
    """Move or swap single jobs, starting with those at `positions`, until none of them gains."""
    n = len(order)
    value = int(completions(r, p, order).sum())
    pending = dict.fromkeys(order[list(positions)].tolist())
    while pending and perf_counter() < deadline:
        source = int(np.argmax(order == pending.popitem()[0]))
        neighbours = order[_moves(n, source)]
        values = completions(r, p, neighbours).sum(axis=1)
        if values.min() < value:
            better = neighbours[values.argmin()]
            value = int(values.min())
            changed = np.flatnonzero(better != order)
            for position in (changed[0], changed[-1]):
                pending.update(dict.fromkeys(better[max(0, position - 1) : position + 3].tolist()))
            order = better
    return order, value


def _moves(n: int, source: int) -> Array:
    """The orders that result if the job at `source` is put elsewhere or swapped, as rows of positions."""
    column = np.arange(n)
    target = np.arange(max(0, source - 60), min(n, source + 61))[:, None]
    shifted = column + ((column >= source) & (column < target)) - ((column <= source) & (column > target))
    swapped = np.where(column == source, target, column)
    return np.where(column == np.vstack([target, target]), source, np.vstack([shifted, swapped]))
