"""Driving one sweep from Python: limits, growing its memory, and sharing wide layers among threads."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait

from flowcheck.runtime.budget import Stopped
from flowcheck.runtime.jit import INFINITY, Array, integers
from flowcheck.solvers.dp import sweep as kernels
from flowcheck.solvers.dp.bound import Sums
from flowcheck.solvers.dp.expansion import Workspace, expand, new_workspace
from flowcheck.solvers.dp.jobs import orders, take_jobs
from flowcheck.solvers.dp.layers import STEP, bytes_per_place, new_layers
from flowcheck.solvers.dp.prices import Prices
from flowcheck.solvers.dp.resources import Resources, padded

_WIDE_LAYER = 256  # Fewer states are not worth sharing among threads.
_CHUNK = 512


class Passes:
    """Sweeps over one group of jobs after another, in the same memory where they fit."""

    def __init__(self, resources: Resources, share: float) -> None:
        """Set up the passes, which may grow to that share of the memory limit."""
        self._resources = resources
        self._n = 0
        self._memory = share * resources.options.memory_bytes
        self.states = 0  # expanded, in all passes
        self._options = resources.options
        self._budget = resources.budget

    def take(self, r: Array, p: Array) -> None:
        """Make these the jobs of the next passes."""
        n = len(p)
        if n | 63 != self._n:  # as many jobs as the same words can hold
            self._n = n | 63
            self.sweep = kernels.new_sweep(self._n, self._n + 2048, 8 * (self._n + 2048))
            self._no_sums = self.sweep.sums
            self._no_prices = self.sweep.prices
            self._spare: list[Workspace] = []
        self._size = n
        self._work = max(1, 20_000_000 // (n + 50) ** 2)  # A few milliseconds' worth of states.
        self.sweep = self.sweep._replace(sums=self._no_sums, prices=self._no_prices)
        take_jobs(self.sweep.jobs, r, p, *orders(r, p), integers(n), 0)

    def __getitem__(self, name: str) -> int:
        return int(self.sweep.layers.progress[name][0])

    @property
    def order(self) -> Array:
        """The best order that the pass has found."""
        return self.sweep.order[: self._size]

    @property
    def forecast(self) -> int:
        """A guess at the effort of the whole pass, in steps of SRPT."""
        return self["effort"] + self["ahead"]

    def lower_bound(self) -> int:
        """The least bound of any state that is not expanded, or was thrown away."""
        floor = self["floor"] if self["cursor"] < self["size"] else self["next_floor"]
        return min(self["best"], self["dropped"], floor)

    def dispatch(self) -> Array:
        """An order that takes no search: always the shortest released job."""
        self.begin(1, INFINITY)
        kernels.write_order(self.sweep, 0)
        return self.order.copy()

    def begin(self, width: int, best: int) -> None:
        """Start a pass that keeps `width` states a layer, and looks for totals below `best`."""
        kernels.begin(self.sweep.jobs, self.sweep.layers, width, best)

    def run(
        self, sums: Sums | None, prices: Prices | None, forecast_limit: int, report: Callable[[], None]
    ) -> Stopped | None:
        """Go on with the pass. None says that its forecast has reached `forecast_limit`."""
        if sums:
            self.sweep = self.sweep._replace(sums=sums)
            self.sweep.layers.progress["edition"] += 1
        if prices:
            self.sweep = self.sweep._replace(prices=prices)
        wide = _WIDE_LAYER if self._options.threads > 1 else INFINITY
        while True:
            before = self["states"]
            event = kernels.advance(self.sweep, self._work, wide, forecast_limit)
            fits = True
            if event == kernels.FULL:
                fits = self._grow()
            elif event == kernels.WIDE:
                fits = self._share(report)
            self.states += self["states"] - before
            if event == kernels.FINISHED:
                return "finished"
            if not fits:
                return "memory_limit"
            if event != kernels.FULL and (stopped := self._budget.spent()):
                return stopped
            if event == kernels.COSTLY:
                return None
            report()

    def _share(self, report: Callable[[], None]) -> bool:
        """Have threads expand chunks of the layer while this one merges them in order. False if memory ran out."""
        threads = self._options.threads
        size = self["size"]
        handed_out = self["cursor"]
        chunk = max(1, min(_CHUNK, 8 * self._work, -((handed_out - size) // (2 * threads))))
        self._spare += [padded(new_workspace(self._n, 8 * _CHUNK)) for _ in range(len(self._spare), 2 * threads)]
        spare = self._spare.copy()
        pending = deque[tuple[Future[None], Workspace, int]]()

        def submit(workspace: Workspace, first: int, last: int) -> tuple[Future[None], Workspace, int]:
            jobs, sums, prices, layers, _, _ = self.sweep
            future = self._resources.pool.submit(expand, jobs, sums, prices, layers, workspace, first, last)
            return future, workspace, last

        try:
            while self["cursor"] < size and not self._budget.spent():
                while spare and handed_out < size:
                    pending.append(submit(spare.pop(), handed_out, min(size, handed_out + chunk)))
                    handed_out += chunk
                future, workspace, last = pending.popleft()
                future.result()
                while not kernels.absorb(self.sweep, workspace):
                    if not self._grow():
                        return False
                if self["cursor"] < last:
                    pending.appendleft(submit(workspace, self["cursor"], last))
                else:
                    spare.append(workspace)
                report()
            return True
        finally:
            wait([future for future, _, _ in pending])

    def _grow(self) -> bool:
        """Enlarge the arrays that are nearly full, and return False if the memory limit forbids that."""
        old = self.sweep.layers
        memory = self._memory
        capacity = old.states.shape[1]
        steps = len(old.trail)
        margin = self._n + 8 * _CHUNK
        # A tenth of the memory is left for the old arrays, which live until they are copied.
        if self["next_size"] + margin > capacity:
            capacity = _larger(capacity, int(0.55 * memory) // bytes_per_place(self._n))
        if self["steps"] + margin > steps:
            steps = _larger(steps, int(0.35 * memory) // STEP.itemsize)
        if (capacity, steps) == (old.states.shape[1], len(old.trail)):
            return False
        try:
            new = new_layers(self._n, capacity, steps)
        except MemoryError:
            return False
        new.progress[:] = old.progress
        if steps == len(old.trail):
            new = new._replace(trail=old.trail)
        else:
            new.trail[: self["steps"]] = old.trail[: self["steps"]]
        if capacity == old.states.shape[1]:
            new = old._replace(trail=new.trail)
        else:
            for side, size in ((self["depth"] % 2, self["size"]), (1 - self["depth"] % 2, self["next_size"])):
                new.states[side, :size] = old.states[side, :size]
                new.left[side, :size] = old.left[side, :size]
            new.table[: self["mask"] + 1] = old.table[: self["mask"] + 1]
        self.sweep = self.sweep._replace(layers=new)
        return True


def _larger(size: int, limit: int) -> int:
    """The next size of the arrays: eight times this one, or the limit once near, so that the last copy is small."""
    limit = min(limit, 2**31 - 1)
    return max(size, limit if 64 * size > limit else 8 * size)
