"""The rows of every positional model, and what it costs at least to put a job in a position.

The floor L_k is the earliest time at which any k jobs can end. The lateness of a position is how long after its floor
it ends. No rule enters here.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.problem.generators import Array

_NEVER = 2**62


class PositionCosts:
    """The least lateness that a job in a position brings about.

    Arrays are by job and position. All hold for every schedule in which the job has that position.
    """

    def __init__(self, r: Array, p: Array) -> None:
        n = len(p)
        # A set of jobs ends soonest in order of release. Row j leaves j out, row n + j takes it, the last is free.
        ends = np.full((2 * n + 1, n + 1), _NEVER)
        ends[:, 0] = 0
        for job in np.argsort(r, kind="stable"):
            taken = np.minimum(np.maximum(ends[:, :-1], r[job]) + p[job], _NEVER)
            left_out = ends[job].copy()
            ends[:, 1:] = np.minimum(ends[:, 1:], taken)
            ends[job] = left_out
            ends[n + job, 0] = _NEVER
            ends[n + job, 1:] = taken[n + job]

        self.floors = ends[-1, 1:]
        self.free = ends[:n, :-1]  # the earliest end of the jobs before it
        self.end = np.maximum(np.maximum(self.free, r[:, None]) + p[:, None], ends[n:-1, 1:])
        self._p = p[:, None]

        # How late a position is if the job comes after it, and if it comes before it.
        self.ahead = np.append(self.free[:, 1:] - self.floors[:-1], np.zeros((n, 1), int), axis=1)
        self.behind = ends[n:-1, 1:] - self.floors
        before = self.ahead.cumsum(axis=1) - self.ahead
        after = self.behind[:, ::-1].cumsum(axis=1)[:, ::-1] - self.behind
        self.total = before + (self.end - self.floors) + after

    def latest_free(self, gap: int) -> Array:
        """By job and position, the latest that the machine falls free in a schedule within `gap` of ΣL_k.

        Past the job's earliest start, a delay counts for two positions.
        """
        slack = gap - self.total
        latest = np.minimum(self.free + slack, (self.free + self.end - self._p + slack) // 2)
        latest[:, 0] = 0
        return latest


class PositionRows:
    """Adds the rows that tie each position's lateness to its job and to the position before."""

    def __init__(self, model: Any, p: Sequence[int], floors: Sequence[int], late: Any, most_late: int) -> None:
        self._model = model
        self._p = p
        self._floors = floors
        self._late = late  # a variable for each position
        self._most_late = most_late

    def add(self, k: int, literals: Mapping[int, Any], ends: Any) -> None:
        """Add the rows of position k.

        One of the jobs in `literals` takes it, and job j ends there no sooner than `ends[j]`.
        """
        model = self._model
        chosen = list(literals.values())
        model.add_exactly_one(chosen)

        delays = [int(ends[job] - self._floors[k]) for job in literals]
        model.add(self._late[k] >= cp_model.LinearExpr.weighted_sum(chosen, delays))
        if k:
            # A job that fits the step from L_(k-1) to L_k with more than `most_late` to spare never binds.
            step = self._floors[k] - self._floors[k - 1]
            excess = [int(max(-self._most_late, self._p[job] - step)) for job in literals]
            model.add(self._late[k] >= self._late[k - 1] + cp_model.LinearExpr.weighted_sum(chosen, excess))
