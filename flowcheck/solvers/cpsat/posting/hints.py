"""A hint that the posted rules forbid would be no hint, so it is first rearranged as they ask."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flowcheck.logic.conditions import Condition
from flowcheck.solvers.cpsat.heuristics import completions
from flowcheck.solvers.cpsat.posting.firing import Firing

_ROUNDS_PER_JOB = 4


def rearranged(order: list[int], conditions: Sequence[Condition], r: list[int], p: list[int]) -> list[int]:
    """Exchange two jobs on which a rule fires, as long as there are some and that costs nothing."""
    rules = [Firing(condition.fires, condition.adjacent, r, p) for condition in conditions]
    times = (np.array(r), np.array(p))
    jobs = np.array(order)
    for _ in range(_ROUNDS_PER_JOB * len(p)):
        ends = completions(*times, jobs)
        for a, b in _forbidden_pairs(rules, jobs, ends):
            exchanged = jobs.copy()
            exchanged[[a, b]] = jobs[[b, a]]
            if completions(*times, exchanged).sum() <= ends.sum():
                jobs = exchanged
                break
        else:
            break
    return jobs.tolist()


def _forbidden_pairs(rules: list[Firing], jobs: Any, ends: Any) -> Iterator[tuple[int, int]]:
    """As positions."""
    n = len(jobs)
    free = np.append(0, ends[:-1])
    for rule in rules:
        first, later = (np.arange(n - 1), np.arange(1, n)) if rule.adjacent else np.triu_indices(n, 1)
        fired = rule.on(jobs[first], jobs[later], first, free[first])
        yield from zip(first[fired].tolist(), later[fired].tolist(), strict=True)
