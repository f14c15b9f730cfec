"""The child's record of one run. It sends every improvement, so that ending the child loses nothing."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from flowcheck.problem.instance import Ticks
from flowcheck.problem.result import Answer
from flowcheck.problem.trace import Trace
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.child.calling import Unusable


def starts_in(order: Sequence[int], times: Ticks) -> list[int]:
    """The start of each job, if the jobs run in this order and none waits without need."""
    starts = [0] * len(order)
    now = 0
    for job in order:
        starts[job] = max(now, times.r[job])
        now = starts[job] + times.p[job]
    return starts


def total_of(order: Sequence[int], times: Ticks) -> int:
    """The total completion time of the jobs in this order."""
    return sum(starts_in(order, times)) + sum(times.p)


def allowed_shifts(times: Ticks) -> list[int]:
    """The constants by which an allowed objective may lie below the total completion time.

    They are 0, and those for total start time, total flow time and total waiting time.
    """
    return sorted({0, sum(times.p), sum(times.r), sum(times.r) + sum(times.p)})


class Reporter:
    """The best schedule and bound so far. Its clock starts when it is made."""

    def __init__(self, times: Ticks, seconds: float, send: Callable[[Answer], None]) -> None:
        self.budget = Budget(seconds)
        self.answer = Answer("time_limit")
        self.own_seconds: float | None = None  # the time that counts, once a user's solver has ended
        self._times = times
        self._send = send
        self._trace = Trace()

    def offer(self, order: Sequence[int], starts: Sequence[int] | None = None) -> int:
        """Keep a schedule if it is the best, and return its total. Without `starts`, no job waits without need."""
        total = sum(starts) + sum(self._times.p) if starts else total_of(order, self._times)
        if self.answer.value is None or total < self.answer.value:
            self.answer.order = list(order)
            self.answer.starts = starts
            self.answer.value = total
            self.answer.stats["seconds_to_best"] = self.budget.elapsed
            self.tell()
        return total

    def raise_bound(self, bound: int) -> None:
        """Keep a lower bound if it is the best."""
        if bound > (self.answer.bound or 0):
            self.answer.bound = bound
            self.tell()

    def tell(self) -> None:
        """Send what is known."""
        self._trace.note(self.budget.elapsed, self.answer.value, self.answer.bound)
        self._send(self.current())

    def current(self) -> Answer:
        """What is known, with its time and trace."""
        seconds = self.budget.elapsed if self.own_seconds is None else self.own_seconds
        return replace(self.answer, seconds=seconds, trace=self._trace.points)

    @contextmanager
    def noting_failure(self, noun: str) -> Iterator[None]:
        """If the model or function fails in the block, the answer says so, and keeps its best schedule."""
        try:
            yield
        except Unusable as error:
            self.answer = replace(self.answer, stopped="error", bound=None, message=f"the {noun} {error}")
        except MemoryError as error:
            problem = "the model is too large to build" if noun == "model" else f"the {noun} ran out of memory"
            cause = f": {error}" if error.args else ""
            self.answer = replace(self.answer, stopped="memory_limit", message=problem + cause)


class ModelReporter(Reporter):
    """A Reporter that also relates a model's own objective to the total completion time.

    A solution's objective may be above its order's total, as a job may wait in it. So the constant between the two is
    the least allowed one that no solution contradicts. It can only be too small, which leaves every bound valid.
    """

    def __init__(self, times: Ticks, seconds: float, send: Callable[[Answer], None]) -> None:
        super().__init__(times, seconds, send)
        self._shifts = allowed_shifts(times)
        self.answer.objective = math.inf

    @property
    def shift(self) -> int:
        """What the objective lacks of the total completion time, as far as the solutions have shown."""
        return self._shifts[0]

    def take_solution(self, order: Sequence[int], objective: float) -> None:
        """Offer a solution's schedule. It is a fault if no allowed objective could be so low."""
        self.answer.objective = objective
        total = self.offer(order)
        if shifts := [shift for shift in self._shifts if round(objective) + shift >= total]:
            self._shifts = shifts
        else:
            self._note_odd_objective(objective, total)

    def take_optimum(self, objective: int) -> None:
        """Take the engine's proof that this objective is the least. It is a fault if it fits no schedule found."""
        total = self.answer.value or 0
        if total - objective in self._shifts:
            self._shifts = [total - objective]
            self.raise_bound(total)
        else:
            self._note_odd_objective(self.answer.objective or 0, total)

    def take_non_schedule(self, fault: str) -> None:
        """Note a solution that is no schedule, which refutes the model whatever its objective."""
        self.answer.fault = fault
        self.answer.objective = None
        self.answer.has_odd_objective = False

    def _note_odd_objective(self, objective: float, total: int) -> None:
        self.answer.fault = f"has the objective {objective:.15g} for an order whose total completion time is {total}"
        self.answer.has_odd_objective = True
