"""Strict pruning: a prefix is not optimal if its last job is surely better placed a little earlier."""

from typing import Any, NamedTuple

from flowcheck.runtime.jit import Array, integers, step
from flowcheck.solvers.dp.jobs import JobTable
from flowcheck.solvers.dp.layers import NONE

# Merging would drop nearly all of these children too; the test only saves their bounds, so it stays short.
_LOOK_BACK = 3


class Recent(NamedTuple):
    """A state's last jobs, latest first. Entry k of `end` is the time before the last k jobs."""

    r: Array
    p: Array
    end: Array


def new_recent() -> Recent:
    """An empty `Recent`."""
    return Recent._make(integers(_LOOK_BACK + 1) for _ in Recent._fields)


@step
def recall(recent: Recent, jobs: JobTable, trail: Array, state: Any) -> int:
    """Fill `recent`, and return how many jobs it holds."""
    job = state.job
    parent = state.parent
    count = 0
    recent.end[0] = 0
    while job != NONE and count < _LOOK_BACK:
        recent.r[count] = jobs.r[job]
        recent.p[count] = jobs.p[job]
        count += 1
        recent.end[count] = trail[parent].end
        job = trail[parent].job
        parent = trail[parent].parent
    if count:
        recent.end[0] = max(recent.end[1], recent.r[0]) + recent.p[0]
    return count


@step
def improvable(recent: Recent, count: int, r: int, p: int, unscheduled: int, resume: int) -> bool:
    """Whether it is strictly better to insert the new job (r, p) before one of the last jobs than to append it.

    After the appended job, the `unscheduled` others could start at `resume`.
    """
    end = max(recent.end[0], r) + p
    for passed in range(1, count + 1):
        time = max(recent.end[passed], r) + p
        change = time - end
        for back in range(passed - 1, -1, -1):
            time = max(time, recent.r[back]) + recent.p[back]
            change += time - recent.end[back]
        if change + max(0, time - resume) * unscheduled < 0:
            return True
    return False


@step
def is_overdue(recent: Recent, count: int, r: int, p: int, ends: Array, unscheduled: int) -> bool:
    """Whether a waiting job (r, p) is strictly better before one of the last jobs than in any position that is left.

    Position u, counted from the end, ends at `ends[u]` or later. Moving the job forward gains if its new end, with the
    delays that it causes, is less than the end of the position that it leaves. docs/solvers.md has the formula.
    """
    for passed in range(1, count + 1):
        end = max(recent.end[passed], r) + p
        delay = max(0, end - (recent.end[passed - 1] - recent.p[passed - 1]))  # of each job that it passes
        spill = max(0, delay - p)  # the delay of each job behind its old position
        price = end + passed * delay + (unscheduled - 1) * spill  # if it leaves the next position

        position = unscheduled
        if price < recent.end[0] + p:  # In the next position, it cannot end earlier than this.
            position -= 1
        while position > 0 and price + (unscheduled - position) * (delay - spill) < ends[position]:
            position -= 1
        if position == 0:
            return True
    return False


@step
def last_chance(time: int, p: int, ends: Array, unscheduled: int) -> int:
    """The latest end, in any best completion, of a job that could start at `time`.

    Later, it would gain by going first.
    """
    ahead = unscheduled
    while ahead > 1 and ends[unscheduled - ahead + 1] > time + ahead * p:
        ahead -= 1
    return time + ahead * p
