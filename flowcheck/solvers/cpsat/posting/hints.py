"""A hint that the posted rules forbid would be no hint, so it is first rearranged as they ask."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import values_of
from flowcheck.rules.arguments import FullJob, FullSwapNode
from flowcheck.solvers.cpsat.heuristics import completions

_ROUNDS_PER_JOB = 4


def rearranged(order: list[int], conditions: Sequence[Condition], r: list[int], p: list[int]) -> list[int]:
    """Exchange two jobs on which a rule fires, as long as there are some and that costs nothing."""
    times, jobs, n = (np.array(r), np.array(p)), np.array(order), len(p)
    for _ in range(_ROUNDS_PER_JOB * n):
        ends = completions(*times, jobs)
        for a, b in _firing(conditions, *times, jobs, ends):
            exchanged = jobs.copy()
            exchanged[[a, b]] = jobs[[b, a]]
            if completions(*times, exchanged).sum() <= ends.sum():
                jobs = exchanged
                break
        else:
            break
    return jobs.tolist()


def _firing(conditions: Sequence[Condition], r: Any, p: Any, jobs: Any, ends: Any) -> Iterator[tuple[int, int]]:
    n, free = len(jobs), np.append(0, ends[:-1])
    for condition in conditions:
        a, b = (np.arange(n - 1), np.arange(1, n)) if condition.adjacent else np.triu_indices(n, 1)
        starts = [(jobs[k], np.maximum(free[a], r[jobs[k]])) for k in ((b, a) if condition.adjacent else (a, b))]
        i, j = (FullJob._make((r[job], p[job], start, start + p[job], job)) for job, start in starts)
        at = b if condition.adjacent else a
        node = FullSwapNode._make((n - at, 0, 0, 0, 0, free[at], 0, 0, 0))
        fired = np.broadcast_to(values_of(condition.fires, (i, j, node)), a.shape)
        yield from zip(a[fired].tolist(), b[fired].tolist(), strict=True)
