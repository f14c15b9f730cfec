"""Following a solver in a child process, where it can crash, overrun its limit, and clash with our imports."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.budget import Budget, catching_interrupts, gap_in_words
from flowcheck.runtime.child import Call
from flowcheck.runtime.shipping import Shipped

_GRACE_SECONDS = 0.3
_READY_SECONDS = 300  # for imports and compilation


class Request(NamedTuple):
    """What the child is asked about a model or a function. Without times it only gets ready."""

    solver: str  # as in "cpsat:interval"
    code: Shipped | None  # None for a built-in model
    options: Options
    times: Ticks | None = None
    orders: tuple[tuple[int, ...], ...] = ()  # If there are any, it does not solve, but tries these schedules.
    ceiling: float = math.inf  # the objective that one of those must not exceed
    names_constraints: bool = False  # whether to find those that forbid them
    details: Any = None  # what only its engine needs

    @property
    def name(self) -> str:
        """The name of the model or function, without its engine."""
        return self.solver.partition(":")[2]


class Admission(NamedTuple):
    """Whether one of some schedules is a solution of a model, with an objective within a ceiling."""

    is_admitted: bool | None  # None if a limit came first
    blamed: tuple[str, ...] = ()  # the constraints that forbid the first


def follow(call: Call[Answer], name: str, options: Options, culprit: str, margin: float = _GRACE_SECONDS) -> Answer:
    """Wait for the child's last answer, or end it at a limit. `culprit` names what is blamed for a crash.

    The child's first answer starts the clock. It sends every improvement, so that ending it loses nothing.
    """
    with catching_interrupts(), call:
        if call.wait(Budget(_READY_SECONDS), until=lambda: call.latest) == "time_limit":
            return Answer("error", message=f"{culprit} was not ready after {_READY_SECONDS} s")

        def latest() -> Answer:
            return call.latest or Answer("interrupted")

        budget = Budget(options.time_limit + margin)
        stopped = call.wait(budget, options.memory_bytes, lambda: gap_in_words(name, latest().value, latest().bound))
        if call.death:
            message = f"{culprit} {call.death}"
            return replace(latest(), stopped="error", bound=None, seconds=budget.elapsed, message=message)
        return latest() if call.ended else replace(latest(), stopped=stopped, seconds=budget.elapsed)


def await_reply(call: Call[Any], options: Options) -> Any:
    """The child's one reply to a question about a model, or None if a limit comes first."""
    with catching_interrupts(), call:
        call.wait(Budget(2 * options.time_limit + 1), options.memory_bytes)  # It builds the model, and then solves.
    return call.latest
