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


@rules.reorder(strict=True, against="seen")
def memory(k, other, node):
    """A node of the same jobs, kept earlier, is cheaper by more than its delay can cost."""
    return other.cost + node.unscheduled * max(0, other.end - max(k.end, node.min_release)) < k.cost


@rules.reorder(against="seen")
def memory_with_ties(k, other, node):
    """No-good recording: a node kept earlier is as good."""
    return other.cost <= k.cost and other.end <= k.end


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
