"""Driving the network of one block from Python: its size, its multipliers, and the limits."""

from collections.abc import Callable
from functools import cache

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, announcing, integers
from flowcheck.solvers.dp.ascent import Ascent
from flowcheck.solvers.dp.network import MOST_COST, NO_PATH, drop_arcs, find_paths, new_network
from flowcheck.solvers.dp.prices import SCALE, Prices
from flowcheck.solvers.dp.resources import Resources

_MOST_STEPS = 2 * 10**9  # Beyond this, one set of multipliers takes too long between two looks at the clock.
_TRIALS = 50  # The sets of multipliers that a round tries.
_LEAST_GAIN = 0.01  # A round is in vain if it gains less than this share of the gap, and less than this for each job.
_NEIGHBOURS = 12  # About so many jobs, on either side by (p, r), have multipliers that move together at first.
_ALONG_LENGTHS = 35  # The first steps are this many times longer where they raise the multipliers in step with p.


@cache
def prepare() -> None:
    """Compile or load the network's kernels, which most runs never need."""
    with announcing("the bound for hard instances"):
        network = new_network(integers(1), integers(1) + 1, 1)
        find_paths(network, integers(1))
        drop_arcs(network, 0, 0, *network.toll.copy())


def expected_steps(n: int, last: int, room: float) -> int:
    """About what a network costs in all, in steps of SRPT.

    It is INFINITY if the network is too slow, too large for 32 bits, or needs more than `room` bytes.
    """
    steps = n * n * (2 * last + 1200)
    nodes = (n + 1) * (last + 1)
    fits = steps <= _MOST_STEPS and SCALE * nodes <= MOST_COST and 8 * nodes + 64 * n * n <= room
    return steps if fits else INFINITY


class Relaxation:
    """The network of one block, and the search for the multipliers that make its bound greatest."""

    def __init__(self, r: Array, p: Array, last: int, resources: Resources) -> None:
        with resources.budget.paused():
            prepare()
        self._budget = resources.budget
        self.network = new_network(r, p, last)
        self._srpt = int(self.network.end.sum())
        self._uses = integers(len(p))
        self._best_multipliers = integers(len(p))
        self._best_cost = 0  # of the cheapest path, with all multipliers added
        self._ascent: Ascent | None = None
        self.bound = 0

    @property
    def prices(self) -> Prices:
        """What the sweep needs to bound a state."""
        network = self.network
        ends_from = network.end[::-1].cumsum()[::-1].copy()
        return Prices(network.end, ends_from, network.multiplier, network.onward, network.first, network.stop)

    def tighten(self, value: int, patience: int, report: Callable[[], None]) -> None:
        """Raise the bound until `patience` rounds in a row are in vain, or a limit comes.

        Each round looks for better multipliers, and drops the arcs that they rule out, which speeds up the next.
        From then on the network holds only the schedules of less than `value`.
        """
        n = len(self.network.p)
        most = SCALE * (value - 1 - self._srpt)  # what a better schedule costs at most
        self._ascent = self._ascent or Ascent(most / n * _first_steps(self.network.p))
        in_vain = 0
        while in_vain < patience:
            before = self._best_cost
            self._climb(self._ascent, most, report)
            self.bound = min(value, self._srpt + (self._best_cost + SCALE - 1) // SCALE)
            if self.bound == value or self._budget.spent():
                return
            self._drop_arcs(most)
            is_gain = self._best_cost - before >= _LEAST_GAIN * min(most + 1 - before, SCALE * n)
            in_vain = 0 if is_gain else in_vain + 1

    def _climb(self, ascent: Ascent, most: int, report: Callable[[], None]) -> None:
        """Try one round of multipliers, and leave the network with the best so far."""
        for _ in range(_TRIALS):
            if self._best_cost > most or self._budget.spent():
                break
            self._try(ascent.point)
            ascent.move(1.0 - self._uses)
            report()
        self._try(self._best_multipliers)

    def _try(self, multipliers: Array) -> None:
        """Find the cheapest paths. Any whole multipliers give a bound, so floats only ever choose them."""
        network = self.network
        largest = MOST_COST // len(network.p)
        network.multiplier[:] = np.rint(np.nan_to_num(multipliers).clip(-largest, largest))
        find_paths(network, self._uses)
        has_path = network.onward[0, 0] < NO_PATH
        cost = int(network.onward[0, 0] + network.multiplier.sum()) if has_path else SCALE * INFINITY
        if cost > self._best_cost:
            self._best_cost = cost
            self._best_multipliers = network.multiplier.copy()

    def _drop_arcs(self, most: int) -> None:
        """Drop what no schedule of at most that cost uses, position by position."""
        # Every true path costs less than half of NO_PATH, and every sum with NO_PATH in it more.
        most = min(most - int(self.network.multiplier.sum()), NO_PATH // 2)
        reach, next_reach = np.full_like(self.network.toll[:2], NO_PATH)
        reach[0] = 0
        for k in range(len(self.network.p)):
            if self._budget.spent():
                return
            drop_arcs(self.network, k, most, reach, next_reach)
            reach, next_reach = next_reach, reach


def _first_steps(p: Array) -> Array:
    """The directions in which the multipliers move at first. Jobs that are alike need multipliers that are alike."""
    numbers = np.arange(len(p))
    lengths = p - p.mean()
    alone = np.eye(len(p))
    with_neighbours = np.exp(-abs(numbers[:, None] - numbers) / _NEIGHBOURS)
    by_length = _ALONG_LENGTHS * np.outer(lengths, lengths) / (np.square(lengths).sum() or 1)
    return (alone + with_neighbours + by_length) / 3
