"""What it costs at least to put a job in a position, over the earliest ends L_k. No rule enters here."""

import numpy as np

from flowcheck.problem.generators import Array

_NEVER = 2**62


class Charges:
    """Arrays are by job and position. All hold for every schedule in which the job has that position."""

    def __init__(self, r: Array, p: Array) -> None:
        n = len(p)
        # A set of jobs ends soonest in order of release. Row j leaves j out, row n + j takes it, the last is free.
        ends = np.full((2 * n + 1, n + 1), _NEVER)
        ends[:, 0] = 0
        for job in np.argsort(r, kind="stable"):
            taken, left_out = np.minimum(np.maximum(ends[:, :-1], r[job]) + p[job], _NEVER), ends[job].copy()
            ends[:, 1:] = np.minimum(ends[:, 1:], taken)
            ends[job], ends[n + job, 0], ends[n + job, 1:] = left_out, _NEVER, taken[n + job]
        self.floors = ends[-1, 1:]
        self.free = ends[:n, :-1]  # the earliest end of the jobs before it
        self.end = np.maximum(np.maximum(self.free, r[:, None]) + p[:, None], ends[n:-1, 1:])
        self._p = p[:, None]
        # How late a position is if the job comes after it, and if it comes before it.
        self.ahead = np.append(self.free[:, 1:] - self.floors[:-1], np.zeros((n, 1), int), axis=1)
        self.behind = ends[n:-1, 1:] - self.floors
        before, after = (
            self.ahead.cumsum(axis=1) - self.ahead,
            self.behind[:, ::-1].cumsum(axis=1)[:, ::-1] - self.behind,
        )
        self.total = before + (self.end - self.floors) + after

    def latest_free(self, gap: int) -> Array:
        """In a schedule within `gap` of ΣL_k. Past the job's earliest start, a delay counts for two positions."""
        slack = gap - self.total
        latest = np.minimum(self.free + slack, (self.free + self.end - self._p + slack) // 2)
        latest[:, 0] = 0
        return latest
