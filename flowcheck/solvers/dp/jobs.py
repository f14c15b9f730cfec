"""The jobs, numbered by (p, r), so that the lowest bit of a job set is its shortest job."""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, integers, kernel, step


class JobTable(NamedTuple):
    """The jobs that are left to schedule.

    Job number n is a stopper: it is in every set, released from the start, and endless.
    """

    r: Array
    p: Array
    original: Array  # the job's position in the instance
    number: Array  # the inverse of `original`
    arrival: Array  # the jobs in order of release
    arrival_time: Array
    arrival_end: Array
    size: Array


def new_jobs(n: int) -> JobTable:
    """An empty table for n jobs."""
    return JobTable._make([*(integers(n + 1) for _ in JobTable._fields[:-1]), integers(1)])


def orders(r: Array, p: Array) -> tuple[Array, Array]:
    """The jobs by (r, p) and by (p, r), for one instance or a row each."""
    return np.lexsort((p, r)), np.lexsort((r, p))


@kernel
def take_jobs(jobs: JobTable, r: Array, p: Array, by_release: Array, by_length: Array, done: Array, time: int) -> None:
    """Take the jobs that are not done, none of which can start before `time`."""
    n = 0
    for job in by_length:
        if not done[job]:
            jobs.r[n] = max(r[job], time)
            jobs.p[n] = p[job]
            jobs.original[n] = job
            jobs.number[job] = n
            n += 1
    k = 0
    for job in by_release:
        if not done[job]:
            number = jobs.arrival[k] = jobs.number[job]
            jobs.arrival_time[k] = jobs.r[number]
            jobs.arrival_end[k] = jobs.r[number] + p[job]
            k += 1
    jobs.p[n] = jobs.arrival_time[n] = INFINITY
    jobs.size[0] = n


@step
def has(bits: Array, job: int) -> int:
    """1 if the job is in the set, and otherwise 0."""
    return (bits[job >> 6] >> (job & 63)) & 1


@step
def flip(bits: Array, job: int) -> None:
    """Put the job into the set, or take it out."""
    bits[job >> 6] ^= 1 << (job & 63)
