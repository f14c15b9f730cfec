"""A network that has an optimal schedule among its paths, which may repeat jobs. docs/solvers.md has the argument.

Node (k, x) says that the k-th job ends x later than SRPT's k-th. The last node of a position stands for that delay or
more. A path costs its delays, less the multipliers of its jobs.
"""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, int64, integers, kernel, step
from flowcheck.solvers.dp.jobs import JobTable, flip, new_jobs, orders, take_jobs
from flowcheck.solvers.dp.prices import SCALE
from flowcheck.solvers.dp.srpt import TIME, Machine, fill, new_machine, next_completion

# Costs are whole numbers of 32 bits, in units of 1 / SCALE. A path's delays add up to at most MOST_COST, and so do its
# multipliers. So no sum overflows, and none of a true path comes near NO_PATH.
MOST_COST = 2**27
NO_PATH = 2**30


class Network(NamedTuple):
    """The nodes and arcs, with the costs that the present multipliers give. Jobs are numbered as in a `JobTable`."""

    r: Array
    p: Array
    end: Array  # SRPT's k-th completion time, which is 0 for k = 0
    first: Array  # [k, job]: the job may follow the nodes (k, x) from this delay on
    stop: Array  # [k, job]: and before this one. Any job may follow the last node.
    toll: Array  # [k, x]: the node's delay as a cost, or NO_PATH once the node is dropped
    multiplier: Array
    onward: Array  # [k, x]: the cost of the cheapest path from the node on, with its own toll


def new_network(r: Array, p: Array, last: int) -> Network:
    """The network whose last nodes have that delay, without the arcs that no optimal schedule needs."""
    n = len(p)
    by_release, by_length = orders(r, p)
    sorted_r, sorted_p = r[by_length], p[by_length]
    jobs, machine = new_jobs(n), new_machine(n)

    def srpt_without(left_out: Array) -> Array:
        done, ends = integers(n), np.full(n + 1, INFINITY)
        done[left_out] = 1
        take_jobs(jobs, r, p, by_release, by_length, done, 0)
        _run_srpt(jobs, machine, integers(n // 64 + 1), ends)
        return ends

    end = srpt_without(by_length[:0])
    first = np.empty((n, n), np.int64)
    for job, (release, length) in enumerate(zip(sorted_r, sorted_p, strict=True)):
        # It starts after other jobs, and in the canonical order none of them is a later one of its length.
        earliest = srpt_without(by_length[job:][sorted_p[job:] == length])[:n]
        # It cannot end before SRPT's next completion.
        earliest = np.maximum(earliest, np.where(release + length < end[1:], end[1:] - length, 0))
        # After k jobs, one of any k + 1 is left, and that one must not fit in before the release.
        fitting = sorted_p[sorted_r + sorted_p <= release]
        earliest[: len(fitting)] = np.maximum(earliest[: len(fitting)], release - fitting + 1)
        first[:, job] = np.minimum(earliest - end[:n], last)
    toll = np.tile(SCALE * np.arange(last + 1, dtype=np.int32), (n + 1, 1))
    return Network(sorted_r, sorted_p, end, first, np.full((n, n), last), toll, integers(n), toll.copy())


@kernel
def _run_srpt(jobs: JobTable, machine: Machine, waiting: Array, ends: Array) -> None:
    """Put SRPT's k-th completion time into `ends[k]`."""
    flip(waiting, jobs.size[0])
    moment = fill(machine, jobs, waiting, 0, 0)
    ends[0] = 0
    for k in range(jobs.size[0]):
        moment = next_completion(machine, jobs, moment)
        ends[k + 1] = moment[TIME]


@kernel
def find_paths(network: Network, uses: Array) -> None:
    """Fill `onward`, and count in `uses` how often each job is on the cheapest path from the root."""
    n = len(network.p)
    last = network.toll.shape[1] - 1
    for k in range(n - 1, -1, -1):
        here = network.onward[k]
        for delay in range(last):
            here[delay] = NO_PATH
        for job in range(n):
            if network.first[k, job] < network.stop[k, job]:
                _follow_arcs(network, k, job)
        here[last] = _leave_last_node(network, k)[0] if network.toll[k, last] < NO_PATH else NO_PATH
        toll = network.toll[k]
        for delay in range(last + 1):
            is_on_path = max(here[delay], toll[delay]) < NO_PATH // 2
            here[delay] = here[delay] + toll[delay] if is_on_path else NO_PATH
    for job in range(n):
        uses[job] = 0
    if network.onward[0, 0] < NO_PATH:
        delay = int64(0)
        for k in range(n):
            _, job, delay = _leave_last_node(network, k) if delay == last else _leave_node(network, k, delay)
            uses[job] += 1


@step
def _head(network: Network, k: int, delay: int, job: int) -> int:
    """The node to which the job leads from (k, delay), if it starts as early as it can."""
    end = max(network.end[k] + delay, network.r[job]) + network.p[job]
    return min(end - network.end[k + 1], network.toll.shape[1] - 1)


@step
def _first_head(network: Network, k: int, job: int) -> int:
    """The earliest node to which the job leads from the last node of position k.

    The true delay there may be any greater one, so the job leads to every later node too.
    """
    last = network.toll.shape[1] - 1
    return min(max(0, network.end[k] + last + network.p[job] - network.end[k + 1]), last)


@step
def _follow_arcs(network: Network, k: int, job: int) -> None:
    """Lower the costs of position k to those of going on with this job.

    Its arcs fall into three runs, each of which the processor can take many at a time: those that wait for its
    release, those that change the delay by a fixed shift, and those that reach the last node.
    """
    here, there = network.onward[k], network.onward[k + 1]
    first, stop = network.first[k, job], network.stop[k, job]
    multiplier = network.multiplier[job]
    last = len(there) - 1
    shift = network.end[k] + network.p[job] - network.end[k + 1]
    released = min(max(first, network.r[job] - network.end[k]), stop)
    too_late = min(max(released, last - shift), stop)
    _lower_to(here[first:released], there[_head(network, k, first, job)] - multiplier)
    tails, heads = here[released:too_late], there[released + shift : too_late + shift]
    for place in range(len(tails)):
        tails[place] = min(tails[place], np.int32(heads[place] - multiplier))
    _lower_to(here[too_late:stop], there[last] - multiplier)


@step
def _lower_to(costs: Array, most: int) -> None:
    for place in range(len(costs)):
        costs[place] = min(costs[place], np.int32(most))


@step
def _leave_node(network: Network, k: int, delay: int) -> tuple[int, int, int]:
    """The cheapest way on from a node that is not the last: its cost, its job and the next node."""
    best = (int64(NO_PATH), int64(0), int64(0))
    for job in range(len(network.p)):
        if network.first[k, job] <= delay < network.stop[k, job]:
            head = _head(network, k, delay, job)
            cost = network.onward[k + 1, head] - network.multiplier[job]
            if cost < best[0]:
                best = (cost, job, head)
    return best


@step
def _leave_last_node(network: Network, k: int) -> tuple[int, int, int]:
    """The same from the last node."""
    there = network.onward[k + 1]
    last = len(there) - 1
    best = (int64(NO_PATH), int64(0), int64(0))
    cheapest = scanned = last
    # Each job is at most as long as the one before, so it reaches the same nodes and perhaps some earlier ones.
    for job in range(len(network.p) - 1, -1, -1):
        while scanned > _first_head(network, k, job):
            scanned -= 1
            cheapest = scanned if there[scanned] < there[cheapest] else cheapest
        cost = there[cheapest] - network.multiplier[job]
        if cost < best[0]:
            best = (cost, job, cheapest)
    return best


@kernel
def drop_arcs(network: Network, k: int, most: int, reach: Array, next_reach: Array) -> None:
    """Drop the arcs from position k, and the nodes of the next, through which every path costs more than `most`.

    `reach` has the cost of the cheapest path from the root to each node of position k, with its toll. `next_reach`
    gets those of the next position. A job's arcs are kept as one run, so only those at its two ends can go.
    """
    there, toll = network.onward[k + 1], network.toll[k + 1]
    last = len(there) - 1
    for delay in range(last + 1):
        next_reach[delay] = NO_PATH
    for job in range(len(network.p)):
        first, stop = last, 0
        for delay in range(network.first[k, job], network.stop[k, job]):
            head = _head(network, k, delay, job)
            cost = reach[delay] - network.multiplier[job]
            if cost + there[head] <= most:
                next_reach[head] = min(next_reach[head], cost)
                first, stop = min(first, delay), delay + 1
        network.first[k, job], network.stop[k, job] = first, stop
        if reach[last] < NO_PATH:
            _lower_to(next_reach[_first_head(network, k, job) :], reach[last] - network.multiplier[job])
    for delay in range(last + 1):
        if next_reach[delay] + there[delay] <= most and next_reach[delay] < NO_PATH:
            next_reach[delay] += toll[delay]
        else:
            next_reach[delay] = toll[delay] = NO_PATH
