"""Driving the window searches of one block from Python: rounds, limits and threads."""

from collections.abc import Callable

import numpy as np

from flowcheck.runtime.jit import Array, integers
from flowcheck.solvers.dp.bound import new_outlook, new_sums
from flowcheck.solvers.dp.jobs import new_jobs, orders, take_jobs
from flowcheck.solvers.dp.removal import new_root
from flowcheck.solvers.dp.resources import Resources, padded
from flowcheck.solvers.dp.window_search import new_searcher
from flowcheck.solvers.dp.windows import list_sums, new_windows, settle

_LONGEST = 48
_FIRST_STEPS = 100
_MOST_STEPS = 4_000_000  # for one window; a step takes some nanoseconds

_STEPS_TO_SHARE = 200_000


class Penalties:
    """The window penalties of one block, which grow in rounds.

    Each round allows a window twice the steps of the last, so cheap regions get the longer windows.
    """

    def __init__(self, r: Array, p: Array, resources: Resources) -> None:
        n = self._n = len(p)
        self._resources = resources
        self._longest = min(n, _LONGEST)
        self._jobs = new_jobs(n)
        take_jobs(self._jobs, r, p, *orders(r, p), integers(n), 0)
        self._searchers = [new_searcher(self._jobs, self._longest)]
        root = new_root(self._searchers[0].remainder, resources.options.memory_bytes // 20)
        self.windows = new_windows(root, self._longest)
        self.sums = new_sums(n, n * self._longest)
        self._outlook = new_outlook(n)
        self._cursor = integers(1)
        self._allowed = _FIRST_STEPS + n // 2
        self.steps = n * min(n, 1000) // 2
        self.bound = 0
        self.complete_from = n  # From this position on, another round would add nothing.

    def take_schedule(self, ends: Array) -> None:
        """Take the completion times of the best known schedule.

        A good schedule lets the searches cut early.
        """
        np.cumsum(ends - self.windows.root.end, out=self.windows.behind[1:])

    def lengthen(self, first: int, report: Callable[[], None]) -> None:
        """Search one round of longer windows, from position `first` on. At a limit it keeps what it has proved."""
        length = 1
        known = 1
        while known and length < min(self._longest, self._n - first):
            length += 1
            known = self._settle(length, first, report)
        if self._allowed >= _MOST_STEPS or known == self._n - first - length + 1:
            self.complete_from = first
        self._allowed = min(2 * self._allowed, _MOST_STEPS)
        self.bound = list_sums(self.windows, self.sums, self._outlook)

    def _settle(self, length: int, first: int, report: Callable[[], None]) -> int:
        """Search the windows of one length from position `first` on, and return how many penalties became known."""
        stop = self._n - length + 1
        known = 0
        threads = self._resources.options.threads if self._allowed * (stop - first) > _STEPS_TO_SHARE else 1
        if len(self._searchers) < threads:
            self._searchers = [padded(new_searcher(self._jobs, self._longest)) for _ in range(threads)]
        tasks = [(self.windows, each, length, self._cursor, stop, self._allowed) for each in self._searchers[:threads]]
        self._cursor[0] = first
        while self._cursor[0] < stop:
            if self._resources.budget.spent():
                return 0
            for steps, count in self._resources.run_all(settle, tasks):
                self.steps = self.steps + steps
                known = known + count
            report()
        return known
