"""One block of jobs, and how its effort is divided among beams, window penalties, the network and the exact sweep.

Effort is counted in steps of SRPT, never in seconds, so that a run can be repeated.
"""

from collections.abc import Callable

import numpy as np

from flowcheck.runtime.budget import Stopped
from flowcheck.runtime.jit import INFINITY, Array
from flowcheck.solvers.dp.passes import Passes
from flowcheck.solvers.dp.penalties import Penalties
from flowcheck.solvers.dp.relaxation import Relaxation, expected_steps
from flowcheck.solvers.dp.resources import Resources

_FIRST_WIDTH = 12
_FIRST_EFFORT = 30_000  # What the first round of windows is taken to cost.
_WINDOW_SHARE = 0.3  # Of the sweep's forecast, from 300 jobs on. Fewer jobs get less, in proportion.
_DELAY_MARGIN = 8  # The network's last nodes lie at this many times the greatest delay of the best schedule.
_SMALL_GAP = 0.1  # The windows do well if they leave a gap of less than this share of all lengths.
_NETWORK_SHARE = 0.1  # Of the forecast, where they do well.
_URGENT_NETWORK_SHARE = 3  # Where they do not, the layers keep growing, and the forecast is far too low.
_PATIENCE = 3  # The search for the network's multipliers ends after so many rounds in vain.
_NETWORK_MEMORY = 0.05  # Of the memory limit, for all blocks together.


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
        self._relaxation: Relaxation | None = None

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
            stopped = exact.run(None, None, INFINITY, report)
            self._end(exact)
        else:
            found, stopped = self._sweep(exact, beams, resources, report)
        self.out_of_memory = stopped == "memory_limit"
        if not self.open or self.bound >= found["best"]:
            self._penalties = self._relaxation = None
        return self.order[found.order] if found["best"] < self.value else None

    def _sweep(
        self, exact: Passes, beams: Passes, resources: Resources, report: Callable[[], None]
    ) -> tuple[Passes, Stopped | None]:
        """Run the exact pass. It pauses for a stronger bound or a wider beam whenever its forecast makes one cheap."""
        n = len(self.p)
        beams_fit = True
        self._tighten(_PATIENCE, report)
        self._begin(exact, INFINITY)
        while self.open:
            wider = max(3 * n // 10, 4 * self.width)
            for_beam = (wider * n * (n + 80) // 2) << self._misses if beams_fit else INFINITY
            for_network = self._worth_network(resources)
            forecast_limit = min(for_beam, for_network, self._worth_windows(exact["depth"]))
            # The network leaves so many ties that one more layer can cost more than many beams.
            skips_layer = self._relaxation and exact.forecast >= for_beam and not resources.budget.spent()
            if not skips_layer and (stopped := self._run(exact, forecast_limit, report)):
                self._end(exact)
                return exact, stopped
            if exact.forecast >= for_network:
                self._end(exact)
                self._add_network(resources)
                return exact, None
            if exact.forecast < for_beam:
                self._lengthen(exact["depth"], resources, report)
                continue
            beams_fit = self._beam(beams, wider, resources, report) != "memory_limit"
            if beams["best"] < exact["best"] or not self.open:
                self._effort = self._effort + exact["effort"]
                self._misses = 0
                return beams, None
            self._misses += 1
            # The multipliers may have stopped on a plateau. Looking further costs about as much as the beam did.
            self._tighten(_PATIENCE + wider // (2 * n), report)
        return exact, "finished"

    def _beam(self, beams: Passes, width: int, resources: Resources, report: Callable[[], None]) -> Stopped:
        self.width = width
        self._begin(beams, width)
        while not (stopped := self._run(beams, self._worth_windows(0), report)):
            self._lengthen(0, resources, report)
        self._end(beams)
        return stopped

    def _begin(self, passes: Passes, width: int) -> None:
        passes.take(self.r, self.p)
        passes.begin(width, self.value)

    def _run(self, passes: Passes, forecast_limit: int, report: Callable[[], None]) -> Stopped | None:
        sums = self._penalties.sums if self._penalties else None
        prices = self._relaxation.prices if self._relaxation else None
        return passes.run(sums, prices, forecast_limit, report)

    def _end(self, passes: Passes) -> None:
        self._effort += passes["effort"]
        self.bound = max(self.bound, passes.lower_bound())

    def _worth_windows(self, first: int) -> int:
        """The forecast of a pass at which another round of windows, from that position on, is worth its cost."""
        if self._penalties and first >= self._penalties.complete_from:
            return INFINITY
        if self._penalties and self._relaxation and self._relaxation.bound > self._penalties.bound:
            return INFINITY
        steps = self._penalties.steps if self._penalties else _FIRST_EFFORT
        share = _WINDOW_SHARE * min(1, max(100, len(self.p)) / 300)
        return min(INFINITY, int(steps / share) - self._effort)

    def _lengthen(self, first: int, resources: Resources, report: Callable[[], None]) -> None:
        self._penalties = self._penalties or Penalties(self.r, self.p, resources)
        self._penalties.take_schedule(self.ends)
        self._penalties.lengthen(first, report)
        self.bound = max(self.bound, self._penalties.bound)

    def _worth_network(self, resources: Resources) -> int:
        """The forecast of a pass at which the network is worth its cost. The windows always have the first try."""
        if self._relaxation or not self._penalties:
            return INFINITY
        n = len(self.p)
        room = _NETWORK_MEMORY * resources.options.memory_bytes * n / len(self._all_p)
        steps = expected_steps(n, self._last_delay(self._penalties), room)
        if steps == INFINITY:
            return INFINITY
        windows_do_well = self.value - self._penalties.bound < _SMALL_GAP * int(self.p.sum())
        return int(steps / (_NETWORK_SHARE if windows_do_well else _URGENT_NETWORK_SHARE)) - self._effort

    def _last_delay(self, penalties: Penalties) -> int:
        return _DELAY_MARGIN * int((self.ends - penalties.windows.root.end).max()) + 1

    def _add_network(self, resources: Resources) -> None:
        """Build the network. It steers so much better that the sweep starts again, and with narrow beams."""
        assert self._penalties
        self._relaxation = Relaxation(self.r, self.p, self._last_delay(self._penalties), resources)
        self.width = _FIRST_WIDTH
        self._misses = 0

    def _tighten(self, patience: int, report: Callable[[], None]) -> None:
        """Fit the network, if there is one, to the best order. All later passes look only for better ones."""
        if self._relaxation:
            self._relaxation.tighten(self.value, patience, report)
            self.bound = max(self.bound, self._relaxation.bound)
