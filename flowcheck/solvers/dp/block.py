"""One block of jobs, and how its effort is divided among beams, window penalties and the exact sweep.

Effort is counted in steps of SRPT, never in seconds, so that a run can be repeated.
"""

from collections.abc import Callable

import numpy as np

from flowcheck.runtime.budget import Stopped
from flowcheck.runtime.jit import INFINITY, Array
from flowcheck.solvers.dp.bound import Sums
from flowcheck.solvers.dp.passes import Passes
from flowcheck.solvers.dp.penalties import Penalties
from flowcheck.solvers.dp.resources import Resources

_FIRST_WIDTH = 12
_FIRST_EFFORT = 30_000  # What the first round of windows is taken to cost.
_WINDOW_SHARE = 0.3  # Of the sweep's forecast, from 300 jobs on. Fewer jobs get less, in proportion.


def ends_of(r: Array, p: Array) -> Array:
    """The completion times of jobs that run in the order given."""
    work = p.cumsum()
    return work + np.maximum.accumulate(r + p - work)


class Block:
    """Jobs whose best known order ends before any job of the next block is released."""

    def __init__(self, r: Array, p: Array, order: Array) -> None:
        self._all_r = r
        self._all_p = p
        self.take_order(order)
        self.bound = 0
        self.width = 0  # of the last beam
        self.out_of_memory = False
        self._effort = 0  # of the passes that have ended
        self._misses = 0  # beams in a row that found nothing better
        self._penalties: Penalties | None = None

    def take_order(self, order: Array) -> None:
        """Make this the block's best order."""
        self.order = order
        self.r = self._all_r[order]
        self.p = self._all_p[order]
        self.ends = ends_of(self.r, self.p)
        self.value = int(self.ends.sum())

    @property
    def open(self) -> bool:
        """Whether more work on it could still gain anything."""
        return self.bound < self.value and not self.out_of_memory

    def improve(self, exact: Passes, beams: Passes, resources: Resources, report: Callable[[], None]) -> Array | None:
        """Go on until the block is settled, a limit is reached, or there is a better order, which is returned."""
        if self.width == 0:
            self.width = 1 if len(self.p) > 400 else _FIRST_WIDTH
            self._begin(exact, self.width)
            found = exact
            stopped = exact.run(None, INFINITY, report)
            self._end(exact)
        else:
            found, stopped = self._sweep(exact, beams, resources, report)
        self.out_of_memory = stopped == "memory_limit"
        if not self.open or self.bound >= found["best"]:
            self._penalties = None
        return self.order[found.order] if found["best"] < self.value else None

    def _sweep(
        self, exact: Passes, beams: Passes, resources: Resources, report: Callable[[], None]
    ) -> tuple[Passes, Stopped | None]:
        """Run the exact pass. It pauses for longer windows or a wider beam whenever its forecast makes them cheap."""
        n = len(self.p)
        beams_fit = True
        self._begin(exact, INFINITY)
        while True:
            wider = max(3 * n // 10, 4 * self.width)
            for_beam = (wider * n * (n + 80) // 2) << self._misses if beams_fit else INFINITY
            forecast_limit = min(for_beam, self._worth_windows(exact["depth"]))
            if stopped := exact.run(self._sums(), forecast_limit, report):
                break
            if exact["effort"] + exact["ahead"] < for_beam:
                self._lengthen(exact["depth"], resources, report)
                continue
            beams_fit = self._beam(beams, wider, resources, report) != "memory_limit"
            if beams["best"] < exact["best"] or not self.open:
                self._effort = self._effort + exact["effort"]
                self._misses = 0
                return beams, None
            self._misses += 1
        self._end(exact)
        return exact, stopped

    def _beam(self, beams: Passes, width: int, resources: Resources, report: Callable[[], None]) -> Stopped:
        self.width = width
        self._begin(beams, width)
        while not (stopped := beams.run(self._sums(), self._worth_windows(0), report)):
            self._lengthen(0, resources, report)
        self._end(beams)
        return stopped

    def _begin(self, passes: Passes, width: int) -> None:
        passes.take(self.r, self.p)
        passes.begin(width, self.value)

    def _end(self, passes: Passes) -> None:
        self._effort += passes["effort"]
        self.bound = max(self.bound, passes.lower_bound())

    def _sums(self) -> Sums | None:
        return self._penalties.sums if self._penalties else None

    def _worth_windows(self, first: int) -> int:
        """The forecast of a pass at which another round of windows, from that position on, is worth its cost."""
        if self._penalties and first >= self._penalties.complete_from:
            return INFINITY
        steps = self._penalties.steps if self._penalties else _FIRST_EFFORT
        share = _WINDOW_SHARE * min(1, max(100, len(self.p)) / 300)
        return min(INFINITY, int(steps / share) - self._effort)

    def _lengthen(self, first: int, resources: Resources, report: Callable[[], None]) -> None:
        self._penalties = self._penalties or Penalties(self.r, self.p, resources)
        self._penalties.take_schedule(self.ends)
        self._penalties.lengthen(first, report)
        self.bound = max(self.bound, self._penalties.bound)
