"""The SRPT bound. It is written apart from the search's, so that a fault in one cannot make them agree."""

from typing import NamedTuple

from flowcheck.dp.jobs import Jobs, flip
from flowcheck.runtime.jit import INFINITY, Array, integers, lowest_bit, step


class Machine(NamedTuple):
    queue: Array  # released jobs that have not started, as bits
    paused: Array  # what is left of preempted jobs, shortest on top
    ideal: Array  # ideal[u]: when the state's SRPT schedule goes from u jobs left to u - 1


def new_machine(n: int) -> Machine:
    machine = Machine(integers(n // 64 + 1), integers(n + 2), integers(n + 1))
    machine.paused[0] = INFINITY
    return machine


@step
def fill(machine: Machine, jobs: Jobs, waiting: Array, arrived: int, time: int) -> int:
    """Queue the waiting jobs and those that arrive by `time`; return how many have arrived then."""
    for word in range(len(waiting)):
        machine.queue[word] = waiting[word]
    while jobs.arrival_time[arrived] <= time:
        flip(machine.queue, jobs.arrival[arrived])
        arrived += 1
    return arrived


@step
def run(
    machine: Machine, jobs: Jobs, time: int, arrived: int, left: int, slack: int, sets_ideal: bool
) -> tuple[int, bool]:
    """Run SRPT, and tell whether it preempted.

    With `sets_ideal` the total is the sum of completion times. Otherwise it is the sum of their delays
    behind `ideal`. No delay is negative, so stopping early still gives a lower bound.
    """
    queue, paused = machine.queue, machine.paused
    total = top = word = pauses = 0
    # A child that passes its first positions nearly always passes all, and is bounded in full when expanded.
    last = 0 if sets_ideal else max(0, left - min(max(32, left // 6), 2048))
    while left > last and total < slack:
        while queue[word] == 0:
            word += 1
        shortest = jobs.p[(word << 6) + lowest_bit(queue[word])]
        if paused[top] < INFINITY or shortest < INFINITY:
            starts = shortest < paused[top]
            time += min(shortest, paused[top])
            queue[word] &= queue[word] - starts
            top -= 1 - starts
        else:
            time = jobs.arrival_end[arrived]
            arrived += 1
        while jobs.arrival_time[arrived] <= time:
            job, wins = jobs.arrival[arrived], jobs.arrival_end[arrived] < time
            paused[top + 1] = time - jobs.arrival_time[arrived]
            top += wins
            pauses += wins
            queue[job >> 6] |= (1 - wins) << (job & 63)
            word = min(word, job >> 6)
            time = min(time, jobs.arrival_end[arrived])
            arrived += 1
        if sets_ideal:
            machine.ideal[left] = time
            total += time
        else:
            total += time - machine.ideal[left]
        left -= 1
    return total, pauses > 0
