"""The lower bound: the preemptive optimum, by shortest remaining processing time (SRPT)."""

from typing import NamedTuple

from flowcheck.runtime.jit import INFINITY, Array, integers, lowest_bit, step
from flowcheck.solvers.bnb.branch import Branch, job_count


class Relaxation(NamedTuple):
    """The working space of SRPT.

    Released jobs are bits in order of length, and preempted ones a stack, so no event needs a heap.
    """

    rank: Array  # each job's place in order of length
    length: Array  # p by rank, ending in a job that is never chosen
    arrival_time: Array  # r in order of release, ending in an arrival that never comes
    arrival_end: Array
    arrival_rank: Array
    at_node: Array  # the bits of the jobs that are released and waiting at Φ(K)
    ready: Array
    preempted: Array
    node_times: Array  # the completion times of K's SRPT schedule, by the number of jobs left


def new_relaxation(n: int) -> Relaxation:
    """The working space for n jobs."""
    sizes = {"at_node": n // 64 + 1, "ready": n // 64 + 1}
    return Relaxation._make(integers(sizes.get(name, n + 2)) for name in Relaxation._fields)


@step
def load_relaxation(srpt: Relaxation, branch: Branch, by_length: Array) -> None:
    """Take the branch's jobs, in order of length and of release."""
    n = job_count(branch)
    for k in range(n):
        srpt.rank[by_length[k]] = k
        srpt.length[k] = branch.p[by_length[k]]
    for k in range(n):
        job = branch.by_release[k]
        srpt.arrival_time[k] = branch.r[job]
        srpt.arrival_end[k] = branch.r[job] + branch.p[job]
        srpt.arrival_rank[k] = srpt.rank[job]
    srpt.length[n] = srpt.arrival_time[n] = srpt.preempted[0] = INFINITY


@step
def gather_released(srpt: Relaxation, branch: Branch) -> int:
    """Fill `at_node`, and return the number of jobs released by Φ(K)."""
    n = job_count(branch)
    counts = branch.counts[0]
    now = branch.ends[counts.depth]
    arrived = counts.depth
    for word in range(len(srpt.at_node)):
        srpt.at_node[word] = 0
    srpt.at_node[n >> 6] = 1 << (n & 63)
    for slot in range(counts.unscheduled):
        job = branch.waiting[slot]
        released = branch.r[job] <= now
        srpt.at_node[srpt.rank[job] >> 6] |= released << (srpt.rank[job] & 63)
        arrived += released
    return arrived


@step
def node_bound(srpt: Relaxation, branch: Branch, arrived: int) -> int:
    """The bound of K itself. It also fills `node_times` for the children."""
    counts = branch.counts[0]
    _admit(srpt, arrived, 0)
    total, _ = _simulate(srpt, branch.ends[counts.depth], arrived, counts.unscheduled, INFINITY, True)
    return branch.costs[counts.depth] + total


@step
def child_excess(srpt: Relaxation, branch: Branch, arrived: int, job: int, slack: int) -> tuple[int, bool]:
    """How far the bound of (K, job) lies above K's, exact only below `slack`, and whether SRPT preempts.

    No schedule finishes its k-th job sooner than SRPT does, so the excess only grows, position by position,
    and most children are cut after a few.
    """
    counts = branch.counts[0]
    end = max(branch.ends[counts.depth], branch.r[job]) + branch.p[job]
    excess = end - srpt.node_times[counts.unscheduled]
    arrived = _admit(srpt, arrived, end)
    srpt.ready[srpt.rank[job] >> 6] ^= 1 << (srpt.rank[job] & 63)
    rest, preempts = _simulate(srpt, end, arrived, counts.unscheduled - 1, slack - excess, False)
    return excess + rest, preempts


@step
def _admit(srpt: Relaxation, arrived: int, time: int) -> int:
    for word in range(len(srpt.ready)):
        srpt.ready[word] = srpt.at_node[word]
    while srpt.arrival_time[arrived] <= time:
        srpt.ready[srpt.arrival_rank[arrived] >> 6] |= 1 << (srpt.arrival_rank[arrived] & 63)
        arrived += 1
    return arrived


@step
def _simulate(srpt: Relaxation, time: int, arrived: int, left: int, slack: int, is_node: bool) -> tuple[int, bool]:
    """Run SRPT on the `left` jobs, and return its total and whether it preempted one.

    For a child, the total is counted above the node's own completion times. The run ends once it reaches `slack`.
    """
    total = 0
    top = 0
    word = 0
    preempts = False
    while left > 0 and total < slack:
        while srpt.ready[word] == 0:
            word += 1
        fresh = srpt.length[word * 64 + lowest_bit(srpt.ready[word])]
        resumes = srpt.preempted[top] <= fresh
        remaining = min(fresh, srpt.preempted[top])
        if remaining == INFINITY:
            time = srpt.arrival_end[arrived]
            arrived += 1
        else:
            srpt.ready[word] &= srpt.ready[word] - (not resumes)
            top -= resumes
            time += remaining
        while srpt.arrival_time[arrived] <= time:
            # The running job is the shortest in the system, so the stack stays sorted when it goes on top.
            cuts_in = srpt.arrival_end[arrived] < time
            rank = srpt.arrival_rank[arrived]
            srpt.preempted[top + 1] = time - srpt.arrival_time[arrived]
            top += cuts_in
            preempts |= cuts_in
            srpt.ready[rank >> 6] |= (not cuts_in) << (rank & 63)
            word = min(word, rank >> 6)
            time = min(time, srpt.arrival_end[arrived])
            arrived += 1
        if is_node:
            srpt.node_times[left] = time
            total += time
        else:
            total += time - srpt.node_times[left]
        left -= 1
    return total, preempts
