"""Driving one sweep from Python: limits, growing its memory, and sharing wide layers among threads."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from flowcheck.dp import sweep as kernels
from flowcheck.dp.expansion import Workspace, expand, new_workspace
from flowcheck.dp.jobs import orders, take_jobs
from flowcheck.dp.layers import STEP, bytes_per_place, new_layers
from flowcheck.problem.options import Options
from flowcheck.runtime.budget import Budget, Stopped
from flowcheck.runtime.jit import INFINITY, Array, integers

_WIDE_LAYER = 2048
_CHUNK = 512


class Passes:
    """Sweeps over one group of jobs, each starting from the best value so far."""

    def __init__(self, r: Array, p: Array, options: Options, budget: Budget) -> None:
        n = self._n = len(p)
        self._options, self._budget = options, budget
        self._work = max(1, 20_000_000 // (n + 50) ** 2)  # A few milliseconds' worth of states.
        self.sweep = kernels.new_sweep(n, n + 512, 8 * (n + 512))
        take_jobs(self.sweep.jobs, r, p, *orders(r, p), integers(n), 0)

    def __getitem__(self, name: str) -> int:
        return int(self.sweep.layers.progress[name][0])

    @property
    def order(self) -> Array:
        return self.sweep.order

    def lower_bound(self) -> int:
        floor = self["floor"] if self["cursor"] < self["size"] else self["next_floor"]
        return min(self["best"], self["dropped"], floor)

    def dispatch(self) -> Array:
        """A schedule at once: always the shortest released job."""
        kernels.begin(self.sweep.jobs, self.sweep.layers, 1, INFINITY)
        kernels.write_order(self.sweep, 0)
        return self.order.copy()

    def run(self, width: int, best: int, report: Callable[[], None]) -> Stopped:
        kernels.begin(self.sweep.jobs, self.sweep.layers, width, best)
        wide = _WIDE_LAYER if self._options.threads > 1 else INFINITY
        while True:
            event = kernels.advance(self.sweep, self._work, wide)
            if event == kernels.FINISHED:
                return "finished"
            if (event == kernels.FULL and not self._grow()) or (event == kernels.WIDE and not self._share(report)):
                return "memory_limit"
            if event != kernels.FULL and (stopped := self._budget.spent()):
                return stopped
            report()

    def _share(self, report: Callable[[], None]) -> bool:
        """Threads expand chunks of the layer while this one merges them, in order. False if memory ran out."""
        threads, size = self._options.threads, self["size"]
        chunk = max(1, min(_CHUNK, 4 * self._work))
        spare = [new_workspace(self._n, 8 * chunk) for _ in range(2 * threads)]
        pending: deque[tuple[Future[None], Workspace, int]] = deque()
        handed_out = self["cursor"]
        with ThreadPoolExecutor(threads) as pool:

            def submit(workspace: Workspace, first: int, last: int) -> tuple[Future[None], Workspace, int]:
                return pool.submit(expand, self.sweep.jobs, self.sweep.layers, workspace, first, last), workspace, last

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

    def _grow(self) -> bool:
        old, memory = self.sweep.layers, self._options.memory_bytes
        capacity, steps = old.states.shape[1], len(old.trail)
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
                new.states[side, :size], new.left[side, :size] = old.states[side, :size], old.left[side, :size]
            new.table[: self["mask"] + 1] = old.table[: self["mask"] + 1]
        self.sweep = self.sweep._replace(layers=new)
        return True


def _larger(size: int, limit: int) -> int:
    """Eight times the size, but straight to the limit once that is near, so that the last copy is small."""
    limit = min(limit, 2**31 - 1)
    return max(size, limit if 64 * size > limit else 8 * size)
