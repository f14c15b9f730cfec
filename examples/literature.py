"""Rules and bounds of the kinds that exact solvers for this problem use. Try one with

flowcheck validate A,F,shortest_when_released --load examples/literature.py
"""

import numpy as np

from flowcheck import rules


@rules.sibling
def shortest_when_released(i, j, node):
    """Once all jobs are released, the shortest goes first, ties by number."""
    return node.time >= node.max_release and (j.p, j.number) < (i.p, i.number)


@rules.sibling
def shortest_starts_first(i, j, node):
    """A shortest job that can start no later goes first."""
    return j.p == node.min_p and j.start <= i.start


@rules.sibling
def equal_lengths(i, j, node):
    """Jobs of one length go by release date, ties by number."""
    return j.p == i.p and (j.r, j.number) < (i.r, i.number)


@rules.sibling(strict=True)
def leaves_room(i, j, node):
    """A shortest job, released by now, would fit into the idle time before i."""
    return j.r <= node.time and node.time + j.p <= i.r and j.p == node.min_p


@rules.sibling(strict=True)
def all_others_fit_first(i, j, node):
    """i is released so late that j fits in even if it is the longest job."""
    return j.start + node.max_p <= i.r


@rules.sibling(strict=True)
def overrun(i, j, node):
    """Stronger than A: j may run past i's start, if that costs the others less than j gains."""
    late = max(0, j.end - i.start)
    return late + (node.unscheduled - 2) * max(0, late - node.min_p) < i.end - j.start


@rules.swap(strict=True, adjacent=True)
def neighbours(i, j, node):
    """Stronger than F: the exact change for the pair, and the most that the rest can lose."""
    old, new = max(j.end, i.r) + i.p, max(i.end, j.r) + j.p
    delay = max(0, max(new, node.min_release) - max(old, node.min_release))
    return i.end - j.end + new - old + (node.unscheduled - 1) * delay < 0


@rules.swap(adjacent=True)
def interchange(i, j, node):
    """Exchanging the last two jobs costs no more and ends no later, ties by number."""
    old, new = max(j.end, i.r) + i.p, max(i.end, j.r) + j.p
    return new <= old and (i.end + new, new, i.number) < (j.end + old, old, j.number)


@rules.swap(strict=True)
def shorter_and_ready(i, j, node):
    """A shorter job that could have started as early belongs first, if the rest cannot lose by it."""
    return i.p < j.p and i.start <= j.start and node.shift + i.end - j.end < (i.p - j.p) * node.unscheduled


@rules.reorder(strict=True, against="insertions")
def better_inserted(k, other, node):
    """The last job is better placed earlier, even if that delays all others."""
    return other.cost + node.unscheduled * max(0, other.end - max(k.end, node.min_release)) < k.cost


@rules.reorder(strict=True, against="permutations", last=3)
def last_three(k, other, node):
    """Another order of the last three jobs is cheaper by more than its delay can cost."""
    return other.cost + node.unscheduled * max(0, other.end - max(k.end, node.min_release)) < k.cost


@rules.reorder(against="permutations", last=3)
def last_three_by_number(k, other, node):
    """Another order of the last three jobs is as good, ties by job number."""
    return other.end <= k.end and (other.cost, other.rank) < (k.cost, k.rank)


@rules.reorder(strict=True, against="seen")
def memory(k, other, node):
    """A node of the same jobs, kept earlier, is cheaper by more than its delay can cost."""
    return other.cost + node.unscheduled * max(0, other.end - max(k.end, node.min_release)) < k.cost


@rules.reorder(against="seen")
def memory_with_ties(k, other, node):
    """No-good recording: a node kept earlier is as good."""
    return other.cost <= k.cost and other.end <= k.end


@rules.reorder(against="seen")
def memory_with_delay(k, other, node):
    """A node kept earlier is as cheap, with all that its delay can cost."""
    return other.cost + node.unscheduled * max(0, other.end - max(k.end, node.min_release)) <= k.cost


@rules.prefix
def equal_orders(sequence, r, p):
    """If the two jobs before the last can change places at no cost or delay, the lower number goes first.

    Safe alone, but not with memory_with_ties, which may have deleted the other order a step before.
    """
    if len(sequence) < 3 or sequence[-3] < sequence[-2]:
        return False
    time = 0
    for job in sequence[:-3]:
        time = max(time, r[job]) + p[job]
    a, b, last = sequence[-3], sequence[-2], sequence[-1]
    old_first, new_first = max(time, r[a]) + p[a], max(time, r[b]) + p[b]
    old, new = max(old_first, r[b]) + p[b], max(new_first, r[a]) + p[a]
    return new_first + new == old_first + old and max(new, r[last]) == max(old, r[last])


@rules.prefix(strict=True)
def fits_into_a_gap(sequence, r, p):
    """A later job would fit whole into idle time before some job of the prefix."""
    later = np.ones(len(p), np.bool_)
    time = 0
    for job in sequence:
        later[job] = False
        if (later & (np.maximum(r, time) + p <= r[job])).any():
            return True
        time = max(time, r[job]) + p[job]
    return False


@rules.bound
def each_alone(time, r, p):
    """Each job as if it had the machine to itself."""
    return (np.maximum(r, time) + p).sum()


@rules.bound
def all_released(time, r, p):
    """Shortest first, as if every job were released with the earliest."""
    return (max(time, r.min()) + np.sort(p).cumsum()).sum()


@rules.bound
def matched_in_order(time, r, p):
    """The k-th job ends no sooner than the k shortest take, nor than the k-th earliest can end alone."""
    return np.maximum(max(time, r.min()) + np.sort(p).cumsum(), np.sort(np.maximum(r, time) + p)).sum()
