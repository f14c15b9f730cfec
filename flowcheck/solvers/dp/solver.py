"""The solver `dp`: split the jobs into blocks that do not interfere, and settle each."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options, cores
from flowcheck.problem.result import Answer
from flowcheck.problem.trace import Trace
from flowcheck.runtime.budget import Budget, Stopped, catching_interrupts
from flowcheck.runtime.child import Service
from flowcheck.runtime.jit import INFINITY, Array, announcing, never_compiled
from flowcheck.solvers.dp import sweep as kernels
from flowcheck.solvers.dp.block import Block, ends_of
from flowcheck.solvers.dp.expansion import expand
from flowcheck.solvers.dp.passes import Passes
from flowcheck.solvers.dp.penalties import Penalties
from flowcheck.solvers.dp.resources import Resources

_SMALLEST_BLOCK = 16  # Below this, a separate call costs more than it saves.


@cache
def prepare() -> None:
    """Compile or load all that a run needs, so that none of it is timed."""
    with announcing("the dynamic program"):
        r = np.zeros(2, np.int64)
        p = np.ones(2, np.int64)
        resources = Resources(Options())
        passes = Passes(resources, 1)
        passes.take(r, p)
        passes.dispatch()
        sweep = passes.sweep
        expand(sweep.jobs, sweep.sums, sweep.prices, sweep.layers, sweep.workspace, 0, 0)
        kernels.absorb(sweep, sweep.workspace)
        kernels.advance(sweep, 0, INFINITY, INFINITY)
        Penalties(r, p, resources).lengthen(0, lambda: None)


def solve(times: Ticks, options: Options) -> Answer:
    """Solve one instance, until the optimum is proved or a limit comes."""
    prepare()
    with catching_interrupts(), closing(Resources(options)) as resources:
        return _Partition(times, resources).run()


class _Partition:
    def __init__(self, times: Ticks, resources: Resources) -> None:
        self._resources = resources
        self._budget = resources.budget
        self._passes = Passes(resources, 0.75)
        self._beams = Passes(resources, 0.15)
        self._r = np.array(times.r, np.int64)
        self._p = np.array(times.p, np.int64)
        self._passes.take(self._r, self._p)
        self._blocks = [self._block(self._passes.dispatch())]
        self._failed_splits: set[int] = set()  # each known by the release date that follows it
        self._floor = 0
        self._trace = Trace()
        self._found_at = self._budget.elapsed

    def run(self) -> Answer:
        """Improve the open block with the narrowest beam, until all are proved or a limit is reached."""
        stopped: Stopped | None = None
        while stopped is None and (waiting := [block for block in self._blocks if block.open]):
            self._improve(min(waiting, key=lambda block: block.width))
            self._trace.note(self._budget.elapsed, self._value(), self._floor)
            stopped = self._budget.spent()
        if self._floor == self._value():
            stopped = "interrupted" if stopped == "interrupted" else "finished"
        order = np.concatenate([block.order for block in self._blocks]).tolist()
        stats = {
            "states": self._states(),
            "threads": self._resources.options.threads,
            "seconds_to_best": self._found_at,
        }
        return Answer(
            stopped or "memory_limit",
            order,
            self._value(),
            self._floor,
            self._budget.elapsed,
            stats,
            trace=self._trace.points,
        )

    def _improve(self, block: Block) -> None:
        """Give a block one more pass. Join it to the next if it runs into that, or split it if it stays open."""
        order = block.improve(self._passes, self._beams, self._resources, self._report)
        self._raise_floor()
        place = self._blocks.index(block)
        if order is not None:
            if self._overruns(order, place):
                self._join(place)
                return
            block.take_order(order)
            self._found_at = self._budget.elapsed
        if block.open:
            self._blocks[place : place + 1] = self._split(block)

    def _raise_floor(self) -> None:
        """Raise the lower bound to the sum of the blocks' bounds.

        Jobs that had the machine alone could only end sooner.
        """
        self._floor = max(self._floor, sum(block.bound for block in self._blocks))

    def _report(self) -> None:
        if self._budget.report_is_due():
            self._raise_floor()
            self._trace.note(self._budget.elapsed, self._value(), self._floor)
            detail = f", {self._states():,} states"
            self._budget.report_gap("dp", self._value(), self._floor, detail)

    def _overruns(self, order: Array, place: int) -> bool:
        later = self._blocks[place + 1 : place + 2]
        return bool(later) and ends_of(self._r[order], self._p[order])[-1] > later[0].r.min()

    def _join(self, place: int) -> None:
        first, second = self._blocks[place : place + 2]
        self._failed_splits.add(int(second.r.min()))
        joined = self._block(np.concatenate([first.order, second.order]))
        joined.bound = first.bound + second.bound
        self._blocks[place : place + 2] = [joined]

    def _split(self, block: Block) -> list[Block]:
        """The block split into parts where its schedule ends before any later job is released."""
        order = block.order
        next_release = np.minimum.accumulate(block.r[::-1])[::-1]
        smallest = max(_SMALLEST_BLOCK, len(self._p) // 200)
        splits = [0]
        for split in (np.flatnonzero(block.ends[:-1] <= next_release[1:]) + 1).tolist():
            if (
                min(split - splits[-1], 2 * (len(order) - split)) >= smallest
                and next_release[split] not in self._failed_splits
            ):
                splits.append(split)
        if len(splits) == 1:
            return [block]
        return [self._block(order[first:last]) for first, last in pairwise([*splits, len(order)])]

    def _block(self, order: Array) -> Block:
        return Block(self._r, self._p, order)

    def _value(self) -> int:
        return sum(block.value for block in self._blocks)

    def _states(self) -> int:
        return self._passes.states + self._beams.states


_COMPILER = Service[None, None](__name__)


@contextmanager
def preparing_dp() -> Iterator[None]:
    """Compile dp on a second core during the block, which nearly halves a first run. It is ready when that ends.

    The child only fills the cache, so its failure costs only time.
    """
    if cores() > 1 and never_compiled(Path(__file__)):
        with _COMPILER.call(None) as call:
            yield
            call.wait(Budget(120))
    else:
        yield
    prepare()


def handle(_request: None, _send: Callable[[None], None]) -> None:
    """Fill the cache. This is the work of the child in `preparing_dp`."""
    prepare()
