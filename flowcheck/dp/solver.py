"""The solver `dp`: ever wider beams, then an exact sweep, on blocks of jobs that do not interfere."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from flowcheck.dp import sweep as kernels
from flowcheck.dp.expansion import expand
from flowcheck.dp.passes import Passes
from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.budget import Budget, Stopped, catching_interrupts
from flowcheck.runtime.jit import INFINITY, Array, announcing

_SMALLEST_BLOCK = 16  # Below this, a separate call costs more than it saves.


@cache
def prepare() -> None:
    """Compile or load all that a run needs, so that none of it is timed."""
    with announcing("the dynamic program"):
        passes = Passes(np.zeros(1, np.int64), np.ones(1, np.int64), Options(), Budget(1))
        passes.dispatch()
        sweep = passes.sweep
        expand(sweep.jobs, sweep.layers, sweep.workspace, 0, 0)
        kernels.absorb(sweep, sweep.workspace)
        kernels.advance(sweep, 0, INFINITY)


def solve(times: Ticks, options: Options) -> Answer:
    prepare()
    with catching_interrupts():
        return _Solver(times, options).run()


@dataclass(eq=False)
class _Block:
    """Jobs whose best known order ends before any job of the next block is released."""

    order: Array
    value: int
    bound: int = 0
    width: int = 0  # of the last beam
    improving: bool = True
    out_of_memory: bool = False

    @property
    def open(self) -> bool:
        return self.bound < self.value and not self.out_of_memory

    def next_width(self) -> int:
        """Beams go on until a wide one finds nothing better: the exact sweep is short only from a tight start."""
        n = len(self.order)
        if self.width == 0:
            return 1 if n > 400 else 6
        enough = 0 if n <= 40 else n * n // 400 if n <= 120 else min(n**3 // 20_000, 5_000)
        return 6 * self.width if self.width < enough or (self.improving and self.width > 6) else INFINITY


class _Solver:
    def __init__(self, times: Ticks, options: Options) -> None:
        self._options, self._budget = options, Budget(options.time_limit)
        self._r, self._p = np.array(times.r, np.int64), np.array(times.p, np.int64)
        order = Passes(self._r, self._p, options, self._budget).dispatch()
        self._blocks = [self._block(order)]
        self._failed_cuts: set[int] = set()  # each known by the release date that follows it
        self._floor = self._states = 0
        self._found_at = self._budget.elapsed

    def run(self) -> Answer:
        stopped: Stopped | None = None
        while stopped is None and (waiting := [block for block in self._blocks if block.open]):
            block = min(waiting, key=lambda block: block.width)
            self._improve(block)
            stopped = self._budget.spent()
        if self._floor == self._value():
            stopped = "interrupted" if stopped == "interrupted" else "finished"
        order = np.concatenate([block.order for block in self._blocks]).tolist()
        stats = {"states": self._states, "threads": self._options.threads, "seconds_to_best": self._found_at}
        return Answer(stopped or "memory_limit", order, self._value(), self._floor, self._budget.elapsed, stats)

    def _improve(self, block: _Block) -> None:
        passes = Passes(self._r[block.order], self._p[block.order], self._options, self._budget)

        def report() -> None:
            if self._budget.report_is_due():
                detail = f", {self._states + passes['states']:,} states"
                self._budget.report_gap("dp", self._value(), self._floor, detail)

        block.width = block.next_width()
        block.out_of_memory = passes.run(block.width, block.value, report) == "memory_limit"
        block.bound, block.improving = max(block.bound, passes.lower_bound()), passes["best"] < block.value
        self._states += passes["states"]
        # Jobs that had the machine to themselves could only end sooner, so the blocks' bounds add up.
        self._floor = max(self._floor, sum(each.bound for each in self._blocks))
        place = self._blocks.index(block)
        if block.improving:
            order = block.order[passes.order]
            if self._overruns(order, place):
                self._join(place)
                return
            block.order, block.value, self._found_at = order, passes["best"], self._budget.elapsed
        if block.open:
            self._blocks[place : place + 1] = self._split(block)

    def _overruns(self, order: Array, place: int) -> bool:
        later = self._blocks[place + 1 : place + 2]
        return bool(later) and self._ends(order)[-1] > self._r[later[0].order].min()

    def _join(self, place: int) -> None:
        first, second = self._blocks[place : place + 2]
        self._failed_cuts.add(int(self._r[second.order].min()))
        joined = self._block(np.concatenate([first.order, second.order]))
        joined.bound = first.bound + second.bound
        self._blocks[place : place + 2] = [joined]

    def _split(self, block: _Block) -> list[_Block]:
        order = block.order
        next_release = np.minimum.accumulate(self._r[order][::-1])[::-1]
        smallest, cuts = max(_SMALLEST_BLOCK, len(self._p) // 200), [0]
        for cut in (np.flatnonzero(self._ends(order)[:-1] <= next_release[1:]) + 1).tolist():
            if min(cut - cuts[-1], 2 * (len(order) - cut)) >= smallest and next_release[cut] not in self._failed_cuts:
                cuts.append(cut)
        if len(cuts) == 1:
            return [block]
        return [self._block(order[first:last]) for first, last in pairwise([*cuts, len(order)])]

    def _block(self, order: Array) -> _Block:
        return _Block(order, int(self._ends(order).sum()))

    def _ends(self, order: Array) -> Array:
        work = self._p[order].cumsum()
        return work + np.maximum.accumulate(self._r[order] + self._p[order] - work)

    def _value(self) -> int:
        return sum(block.value for block in self._blocks)
