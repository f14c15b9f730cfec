"""The preemptive schedule SRPT. It is written apart from the search's, so that one fault cannot make them agree."""

from typing import NamedTuple

from flowcheck.runtime.jit import INFINITY, Array, integers, lowest_bit, step
from flowcheck.solvers.dp.jobs import JobTable, flip

# A run between two completions: the time, how many jobs have arrived, how many are paused, and a word of the queue
# before which all words are empty.
Moment = tuple[int, int, int, int]
TIME, ARRIVED, PAUSED_JOBS = range(3)  # the places of those four in an array


class Machine(NamedTuple):
    """The released jobs during a run of SRPT.

    Each released job that has not ended is in one of these. The stopper is always in the queue.
    """

    queue: Array  # jobs that have not started, as bits
    paused: Array  # what is left of preempted jobs, shortest on top; INFINITY lies at the bottom


def new_machine(n: int) -> Machine:
    """An empty machine for n jobs."""
    machine = Machine(integers(n // 64 + 1), integers(n + 2))
    machine.paused[0] = INFINITY
    return machine


@step
def fill(machine: Machine, jobs: JobTable, waiting: Array, arrived: int, time: int) -> Moment:
    """Start a run at `time` with the waiting jobs, and those after the first `arrived` that are released by then."""
    for word in range(len(waiting)):
        machine.queue[word] = waiting[word]
    while jobs.arrival_time[arrived] <= time:
        flip(machine.queue, jobs.arrival[arrived])
        arrived += 1
    return time, arrived, 0, 0


@step
def next_completion(machine: Machine, jobs: JobTable, moment: Moment) -> Moment:
    """Run until one more job ends. Choices are arithmetic where a branch would be hard to predict."""
    (queue, paused) = machine
    (time, arrived, top, word) = moment
    while queue[word] == 0:
        word += 1
    shortest = jobs.p[(word << 6) + lowest_bit(queue[word])]
    # From here on, `time` is when the running job would end.
    if paused[top] < INFINITY or shortest < INFINITY:
        starts = shortest < paused[top]
        time += min(shortest, paused[top])
        queue[word] &= queue[word] - starts
        top -= 1 - starts
    else:  # The machine is idle until the next job arrives.
        time = jobs.arrival_end[arrived]
        arrived += 1
    while jobs.arrival_time[arrived] <= time:
        job = jobs.arrival[arrived]
        preempts = jobs.arrival_end[arrived] < time
        paused[top + 1] = time - jobs.arrival_time[arrived]
        top += preempts
        queue[job >> 6] |= (1 - preempts) << (job & 63)
        word = min(word, job >> 6)
        time = min(time, jobs.arrival_end[arrived])
        arrived += 1
    return time, arrived, top, word
