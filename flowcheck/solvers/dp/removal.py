"""The SRPT schedule of all jobs, and of all but a few, started from a checkpoint before which the two agree."""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import Array, integers, kernel, record, step
from flowcheck.solvers.dp.jobs import JobTable, flip, has
from flowcheck.solvers.dp.srpt import ARRIVED, PAUSED_JOBS, TIME, Machine, Moment, fill, new_machine, next_completion

_CHECKPOINT = record("ended", "time", "arrived", "top")
_MOST_CHECKPOINTS = 1024
_MOST_PAUSED = 15  # With more, a checkpoint repeats the one before it.
_ENDLESS = 2**60  # A removed job still arrives, but is longer than any schedule.


class Root(NamedTuple):
    """The SRPT schedule of all jobs, with checkpoints from which to run it again.

    Positions count from 0. No schedule's position k ends before `end[k]`.
    """

    end: Array
    without: Array  # [position, job]: the same with that job left out; one row of zeros if the table is too large
    checkpoints: Array
    queues: Array
    paused: Array
    unstarted: Array  # for each job, the last checkpoint at which it has not run
    place: Array  # for each job, its place in the order of release


class Remainder(NamedTuple):
    """One thread's copy of the jobs, from which it removes some."""

    jobs: JobTable
    machine: Machine
    removed: Array  # a flag for each job


def new_root(remainder: Remainder, room: int) -> Root:
    """Run SRPT on all jobs, and without each single one if that table fits into `room` bytes."""
    n = int(remainder.jobs.size[0])
    stride = 1 + n // _MOST_CHECKPOINTS
    count = n // stride + 1
    without = np.zeros((n if 8 * n * n <= min(room, 2**25) else 1, n), np.int64)
    queues = np.zeros((count, n // 64 + 1), np.int64)
    paused = np.zeros((count, _MOST_PAUSED + 1), np.int64)
    root = Root(integers(n), without, np.zeros(count, _CHECKPOINT), queues, paused, integers(n), integers(n))
    _survey(root, remainder, stride)
    return root


def new_remainder(jobs: JobTable) -> Remainder:
    """A copy of the jobs with none removed."""
    own = jobs._replace(arrival=jobs.arrival.copy(), arrival_end=jobs.arrival_end.copy())
    return Remainder(own, new_machine(jobs.size[0]), integers(len(jobs.p)))


@kernel
def _survey(root: Root, remainder: Remainder, stride: int) -> None:
    """Run SRPT on all jobs, with checkpoints, and if there is room, once more without each job."""
    jobs = remainder.jobs
    machine = remainder.machine
    n = len(root.end)
    flip(root.queues[0], n)
    moment = fill(machine, jobs, root.queues[0], 0, 0)
    for position in range(n + 1):
        if position % stride == 0:
            _save(root, position // stride, position, machine, moment)
        if position < n:
            moment = next_completion(machine, jobs, moment)
            root.end[position] = moment[TIME]
            root.place[jobs.arrival[position]] = position
    for job in range(n):
        root.unstarted[job] = _last_unstarted(root, job)
        if len(root.without) == n:
            remove(root, remainder, job)
            moment, ended = _resume(root, remainder, root.unstarted[job])
            _drop_from_queue(machine, job)
            for position in range(ended, n - 1):
                moment = next_completion(machine, jobs, moment)
                root.without[position, job] = moment[TIME]
            put_back(root, remainder, job)


@step
def remove(root: Root, remainder: Remainder, job: int) -> None:
    """Take a job out, by making it endless."""
    jobs = remainder.jobs
    place = root.place[job]
    jobs.arrival[place] = len(root.end)
    jobs.arrival_end[place] = _ENDLESS + jobs.r[job]
    remainder.removed[job] = 1


@step
def put_back(root: Root, remainder: Remainder, job: int) -> None:
    """Undo `remove`."""
    jobs = remainder.jobs
    place = root.place[job]
    jobs.arrival[place] = job
    jobs.arrival_end[place] = jobs.r[job] + jobs.p[job]
    remainder.removed[job] = 0


@step
def ends_without(root: Root, remainder: Remainder, removed: Array, first: int, ends: Array) -> int:
    """Fill `ends` for the positions from `first` on, given the removed jobs. Return the number of steps."""
    checkpoint = len(root.checkpoints) - 1
    for job in removed:
        checkpoint = min(checkpoint, root.unstarted[job])
    moment, ended = _resume(root, remainder, checkpoint)
    arrived = moment[ARRIVED]
    for job in removed:
        _drop_from_queue(remainder.machine, job)
    for position in range(first, min(ended, first + len(ends))):
        ends[position - first] = root.end[position]
    for position in range(ended, first + len(ends)):
        moment = next_completion(remainder.machine, remainder.jobs, moment)
        ends[max(0, position - first)] = moment[TIME]
    return max(first + len(ends) - ended, (moment[ARRIVED] - arrived) // 4) + len(remainder.machine.queue) // 8


@step
def _resume(root: Root, remainder: Remainder, checkpoint: int) -> tuple[Moment, int]:
    """Put the machine back to a checkpoint, and return the moment and the number of jobs ended by then."""
    saved = root.checkpoints[checkpoint]
    machine = remainder.machine
    for word in range(len(machine.queue)):
        machine.queue[word] = root.queues[checkpoint, word]
    for level in range(1, saved.top + 1):
        machine.paused[level] = root.paused[checkpoint, level]
    return (saved.time, saved.arrived, saved.top, 0), saved.ended


@step
def _save(root: Root, checkpoint: int, ended: int, machine: Machine, moment: Moment) -> None:
    """Save the machine at a checkpoint. If too many jobs are paused, the previous checkpoint is repeated."""
    saved = root.checkpoints[checkpoint]
    queue = machine.queue
    paused = machine.paused
    saved.ended = ended
    saved.time = moment[TIME]
    saved.arrived = moment[ARRIVED]
    saved.top = moment[PAUSED_JOBS]
    if saved.top > _MOST_PAUSED:
        root.checkpoints[checkpoint] = root.checkpoints[checkpoint - 1]
        queue = root.queues[checkpoint - 1]
        paused = root.paused[checkpoint - 1]
    for word in range(len(queue)):
        root.queues[checkpoint, word] = queue[word]
    for level in range(saved.top + 1):
        root.paused[checkpoint, level] = paused[level]


@step
def _last_unstarted(root: Root, job: int) -> int:
    """The last checkpoint at which SRPT has not started the job."""
    low = 0
    high = len(root.checkpoints) - 1
    while low < high:
        middle = (low + high + 1) // 2
        if root.place[job] >= root.checkpoints[middle].arrived or has(root.queues[middle], job):
            low = middle
        else:
            high = middle - 1
    return low


@step
def _drop_from_queue(machine: Machine, job: int) -> None:
    machine.queue[job >> 6] &= ~(1 << (job & 63))
