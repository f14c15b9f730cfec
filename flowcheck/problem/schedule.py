"""The schedule checker. It shares no code with any solver, and counts in unbounded integers."""

from collections.abc import Sequence
from typing import NamedTuple

from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time


class InvalidSchedule(ValueError):
    """A sequence that is not an order of the instance's jobs."""


class Slot(NamedTuple):
    """When one job runs, in the instance's units."""

    id: str
    release: Time
    start: Time
    end: Time


def completion_times(instance: Instance, order: Sequence[int], starts: Sequence[int] | None = None) -> list[int]:
    """The completion times, in ticks, of the jobs in this order. Without `starts`, each starts as early as it can."""
    r, p, _ = ticks(instance)
    seen: set[int] = set()
    for job in order:
        if not 0 <= job < len(p):
            raise InvalidSchedule(f"there is no job number {job + 1}")
        if job in seen:
            raise InvalidSchedule(f"job {instance.ids[job]} runs twice")
        seen.add(job)
    if len(seen) < len(p):
        raise InvalidSchedule(f"job {instance.ids[min(set(range(len(p))) - seen)]} never runs")
    now = 0
    ends = []
    for job in order:
        earliest = max(now, r[job])
        if starts and starts[job] < earliest:
            raise InvalidSchedule(f"job {instance.ids[job]} starts before it is released or the machine is free")
        now = (starts[job] if starts else earliest) + p[job]
        ends.append(now)
    return ends


def timetable(instance: Instance, order: Sequence[int], starts: Sequence[int] | None = None) -> tuple[Slot, ...]:
    """When each job runs in this order, in the instance's units."""
    times = ticks(instance)
    return tuple(
        Slot(instance.ids[job], instance.r[job], times.in_units(end - times.p[job]), times.in_units(end))
        for job, end in zip(order, completion_times(instance, order, starts), strict=True)
    )
