"""The solver `dp`: cut the jobs into blocks that do not interfere, and settle each."""

from contextlib import closing
from functools import cache
from itertools import pairwise

import numpy as np

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.problem.trace import Trace
from flowcheck.runtime.budget import Stopped, catching_interrupts
from flowcheck.runtime.jit import INFINITY, Array, announcing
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
        r, p, resources = np.zeros(2, np.int64), np.ones(2, np.int64), Resources(Options())
        passes = Passes(resources, 1)
        passes.take(r, p)
        passes.dispatch()
        expand(*passes.sweep[:4], 0, 0)
        kernels.absorb(passes.sweep, passes.sweep.workspace)
        kernels.advance(passes.sweep, 0, INFINITY, INFINITY)
        Penalties(r, p, resources).lengthen(0, lambda: None)


def solve(times: Ticks, options: Options) -> Answer:
    prepare()
    with catching_interrupts(), closing(Resources(options)) as resources:
        return _Partition(times, resources).run()


class _Partition:
    def __init__(self, times: Ticks, resources: Resources) -> None:
        self._resources, self._budget = resources, resources.budget
        self._passes, self._beams = Passes(resources, 0.8), Passes(resources, 0.15)
        self._r, self._p = np.array(times.r, np.int64), np.array(times.p, np.int64)
        self._passes.take(self._r, self._p)
        self._blocks = [self._block(self._passes.dispatch())]
        self._failed_cuts: set[int] = set()  # each known by the release date that follows it
        self._floor, self._trace = 0, Trace()
        self._found_at = self._budget.elapsed

    def run(self) -> Answer:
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
        """Jobs that had the machine to themselves could only end sooner, so the blocks' bounds add up."""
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
        self._failed_cuts.add(int(second.r.min()))
        joined = self._block(np.concatenate([first.order, second.order]))
        joined.bound = first.bound + second.bound
        self._blocks[place : place + 2] = [joined]

    def _split(self, block: Block) -> list[Block]:
        order = block.order
        next_release = np.minimum.accumulate(block.r[::-1])[::-1]
        smallest, cuts = max(_SMALLEST_BLOCK, len(self._p) // 200), [0]
        for cut in (np.flatnonzero(block.ends[:-1] <= next_release[1:]) + 1).tolist():
            if min(cut - cuts[-1], 2 * (len(order) - cut)) >= smallest and next_release[cut] not in self._failed_cuts:
                cuts.append(cut)
        if len(cuts) == 1:
            return [block]
        return [self._block(order[first:last]) for first, last in pairwise([*cuts, len(order)])]

    def _block(self, order: Array) -> Block:
        return Block(self._r, self._p, order)

    def _value(self) -> int:
        return sum(block.value for block in self._blocks)

    def _states(self) -> int:
        return self._passes.states + self._beams.states
