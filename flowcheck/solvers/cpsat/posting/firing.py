"""The times at which a rule fires, if it depends only on two jobs, the time and the position.

Posted as a set of times, such a rule propagates in one step. As inequalities between maxima it creeps a unit at a time.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import NEVER, Expression, applied, magnitude, values_of
from flowcheck.rules.arguments import FullJob, FullSwapNode

_FIELDS = {*FullJob._fields, "time", "unscheduled", "between", "shift"}


class Firing:
    """Of all sibling rules together, or of all adjacent ones."""

    def __init__(self, fires: Expression, adjacent: bool, r: list[int], p: list[int]) -> None:
        self.fires, self.adjacent, self._r, self._p = fires, adjacent, np.array(r), np.array(p)

    def at(self, job: int, position: int, others: Any, times: Any) -> Any:
        """By other job and time, if `job` has that position."""

        def seen(jobs: Any) -> Any:
            start = np.maximum(times, self._r[jobs])
            return FullJob._make((self._r[jobs], self._p[jobs], start, start + self._p[jobs], jobs))

        own, rival, left = seen(job), seen(others[:, None]), len(self._p) - position - self.adjacent
        node = FullSwapNode._make((left, 0, 0, 0, 0, own.end if self.adjacent else times, 0, 0, 0))
        found = values_of(self.fires, (rival, own, node) if self.adjacent else (own, rival, node))
        return np.broadcast_to(found, (len(others), len(times)))


def is_simple(condition: Condition, r: list[int], p: list[int]) -> bool:
    simple = (condition.kind == "sibling" or condition.adjacent) and condition.fields <= _FIELDS
    return simple and magnitude(condition.fires, len(p), max(r) + sum(p)) < 2**63


def firings(conditions: Sequence[Condition], r: list[int], p: list[int]) -> Iterator[Firing]:
    for adjacent in (False, True):
        if (fires := applied("or", *(each.fires for each in conditions if each.adjacent == adjacent))) != NEVER:
            yield Firing(fires, adjacent, r, p)


def spared(fired: Any, earliest: int = 0) -> Any:
    """The times at which it does not fire."""
    edges = np.flatnonzero(np.diff(~fired, prepend=False, append=False)) + earliest
    return cp_model.Domain.from_intervals((edges.reshape(-1, 2) - [0, 1]).tolist())
