"""Lower bounds for a state and its children, from SRPT and the window penalties.

Positions are counted from the end here: position u is the one that leaves u - 1 jobs after it.
"""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, integers, record, step
from flowcheck.solvers.dp.jobs import JobTable
from flowcheck.solvers.dp.srpt import PAUSED_JOBS, TIME, Machine, Moment, next_completion

_SAVE_EVERY = 4
_MOST_PAUSED = 9
_MEMO = record(
    "edition",  # of the jobs and sums that the outlook was made from
    "known",  # it is filled up to this position
    "last_pause",  # the last position at whose end a job is paused, or INFINITY
)


class Sums(NamedTuple):
    """Lower bounds on the sums of completion times in windows of positions.

    In every schedule, those of positions u down to `below[k] + 1` add up to `least[k]` or more. The entries k of
    position u are those from `first[u]` up to `first[u + 1]`.
    """

    first: Array
    below: Array
    least: Array


class Outlook(NamedTuple):
    """The bounds on positions that hold for every completion of one state."""

    end: Array  # position u ends at end[u] or later
    tail: Array  # the last u completion times add up to tail[u] or more
    queues: Array  # SRPT's machine at every few positions, to recognize it in the next state's run
    paused: Array  # the count, and then the jobs
    memo: Array


def new_sums(n: int, capacity: int = 0) -> Sums:
    """An empty `Sums`, with room for so many windows."""
    return Sums(integers(n + 2), integers(capacity), integers(capacity))


def new_outlook(n: int) -> Outlook:
    """An empty `Outlook` for n positions."""
    queues, paused = (np.zeros((n // _SAVE_EVERY + 1, size), np.int64) for size in (n // 64 + 1, _MOST_PAUSED + 1))
    return Outlook(integers(n + 1), integers(n + 1), queues, paused, np.zeros(1, _MEMO))


@step
def look_ahead(
    outlook: Outlook, machine: Machine, jobs: JobTable, sums: Sums, moment: Moment, unscheduled: int
) -> bool:
    """Fill the outlook, and tell whether SRPT preempts. If not, it is the best completion, and `tail` is exact.

    Once the run is in just the state that the last one was in, the rest of the old outlook stands.
    """
    memo = outlook.memo[0]
    position = unscheduled
    last_pause = INFINITY
    while position > 0:
        moment = next_completion(machine, jobs, moment)
        if position % _SAVE_EVERY == 0:
            if position <= memo.known and _is_saved(outlook, machine, moment, position):
                break
            _save(outlook, machine, moment, position)
        outlook.end[position] = moment[TIME]
        last_pause = position if moment[PAUSED_JOBS] else last_pause
        position -= 1
    memo.known = unscheduled
    memo.last_pause = memo.last_pause if 0 < memo.last_pause <= position else last_pause
    pack_windows(outlook, sums, position, unscheduled)
    return memo.last_pause < INFINITY


@step
def pack_windows(outlook: Outlook, sums: Sums, known: int, unscheduled: int) -> None:
    """Fill `tail` above `known`. Each position counts at its own end or within one window, whichever gives most."""
    total = outlook.tail[known]
    k = sums.first[known + 1]
    for position in range(known + 1, unscheduled + 1):
        total += outlook.end[position]
        while k < sums.first[position + 1]:
            total = max(total, outlook.tail[sums.below[k]] + sums.least[k])
            k += 1
        outlook.tail[position] = total


@step
def _save(outlook: Outlook, machine: Machine, moment: Moment, position: int) -> None:
    """Save SRPT's queue and paused jobs at this position."""
    row = position // _SAVE_EVERY
    top = moment[PAUSED_JOBS]
    for word in range(len(machine.queue)):
        outlook.queues[row, word] = machine.queue[word]
    outlook.paused[row, 0] = top
    for level in range(1, min(top, _MOST_PAUSED) + 1):
        outlook.paused[row, level] = machine.paused[level]


@step
def _is_saved(outlook: Outlook, machine: Machine, moment: Moment, position: int) -> bool:
    """Whether SRPT is in the state that was saved at this position, so that the rest of its run is known."""
    row = position // _SAVE_EVERY
    top = moment[PAUSED_JOBS]
    if outlook.end[position] != moment[TIME] or outlook.paused[row, 0] != top or top > _MOST_PAUSED:
        return False
    difference = 0
    for word in range(len(machine.queue)):
        difference |= outlook.queues[row, word] ^ machine.queue[word]
    for level in range(1, top + 1):
        difference |= outlook.paused[row, level] ^ machine.paused[level]
    return difference == 0


@step
def child_tail(
    outlook: Outlook, machine: Machine, jobs: JobTable, moment: Moment, unscheduled: int, enough: int
) -> int:
    """A bound on the jobs after a child: its own SRPT for the first positions, its parent's `tail` for the rest.

    Every place to change over gives a true bound, so the run can stop as soon as one reaches `enough`.
    """
    # A child that passes its first positions nearly always passes all, and is bounded in full when expanded.
    last = max(0, unscheduled - min(max(48, unscheduled // 4), 2048))
    total = 0
    most = outlook.tail[unscheduled]
    while unscheduled > last and most < enough:
        moment = next_completion(machine, jobs, moment)
        unscheduled -= 1
        total += moment[TIME]
        most = max(most, total + outlook.tail[unscheduled])
        if (unscheduled + 1) % _SAVE_EVERY == 0 and _is_saved(outlook, machine, moment, unscheduled + 1):
            break  # From here on it is its parent's run.
    return most
