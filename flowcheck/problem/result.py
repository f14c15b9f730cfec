"""What a solver says, and what is left of it after the checker."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time, plain
from flowcheck.problem.schedule import InvalidSchedule, Slot, completion_times, timetable

Status = Literal["optimal", "feasible", "none"]
Stopped = Literal["finished", "time_limit", "memory_limit", "interrupted", "error"]


@dataclass
class Answer:
    """A solver's unchecked word, in ticks. It claims an optimum by giving a bound equal to the value."""

    stopped: Stopped
    order: Sequence[int] | None = None
    value: int | None = None
    bound: int | None = None
    seconds: float = 0.0
    stats: dict[str, Any] = field(default_factory=dict)
    message: str | None = None


@dataclass(frozen=True)
class Result:
    """One run of one solver, in the instance's units. The schedule and its totals have been checked.

    `status` is what the solver knows and `stopped` why it ended. `status` and `lower_bound` are only its
    claims unless `trusted`, which is false for a user's program and for rules not known to be safe.
    `fault` says how the answer contradicted itself, and `message` why the run failed or fell short.
    """

    solver: str
    rules: str | None
    status: Status
    stopped: Stopped
    total_completion: Time | None
    total_flow: Time | None
    lower_bound: Time | None
    sequence: tuple[str, ...] | None
    seconds: float
    stats: dict[str, Any]
    trusted: bool
    fault: str | None
    message: str | None
    schedule: tuple[Slot, ...] = field(repr=False)

    @property
    def label(self) -> str:
        return self.solver if self.rules is None else f"{self.solver} {self.rules}"

    def to_dict(self) -> dict[str, Any]:
        sequence = None if self.sequence is None else list(self.sequence)
        return vars(self) | {"sequence": sequence, "schedule": [slot._asdict() for slot in self.schedule]}

    def __str__(self) -> str:
        if self.total_completion is None:
            return f"{self.label}: no schedule ({self.fault or self.message or self.stopped})"
        return f"{self.label}: {self.status}, total completion time {plain(self.total_completion)}"


def checked(instance: Instance, answer: Answer, solver: str, rules: str | None, trusted: bool) -> Result:
    """Recompute everything that can be recomputed, and keep no claim that the schedule contradicts."""
    times = ticks(instance)
    slots: tuple[Slot, ...] = ()
    value, bound, fault = None, answer.bound, None
    if answer.order is not None:
        try:
            value = sum(completion_times(instance, answer.order))
            slots = timetable(instance, answer.order)
        except InvalidSchedule as error:
            fault = f"returned an invalid schedule: {error}"
    elif answer.stopped == "finished":
        fault = "finished with no schedule"
    if value is not None:
        worth = plain(times.in_units(value))
        if answer.value is not None and answer.value != value:
            fault = f"claimed the value {plain(times.in_units(answer.value))} for a schedule worth {worth}"
        elif bound is not None and bound > value:
            fault = f"claimed the lower bound {plain(times.in_units(bound))}, above its own schedule's {worth}"
    if fault:
        bound = None
    return Result(
        solver=solver,
        rules=rules,
        status="none" if value is None else "optimal" if bound == value else "feasible",
        stopped=answer.stopped,
        total_completion=None if value is None else times.in_units(value),
        total_flow=None if value is None else times.in_units(value - sum(times.r)),
        lower_bound=None if bound is None else times.in_units(bound),
        sequence=tuple(slot.id for slot in slots) or None,
        seconds=answer.seconds,
        stats=answer.stats,
        trusted=trusted,
        fault=fault,
        message=answer.message,
        schedule=slots,
    )
