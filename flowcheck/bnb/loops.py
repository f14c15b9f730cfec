"""For each kind of rule, the loop that tests it on the children open[first:last] and counts what it deletes.

The rule is inlined into its loop, so the compiler drops every field that the rule does not read.
"""

from collections.abc import Callable

from flowcheck.bnb.branch import Branch, job_count
from flowcheck.bnb.heuristics import APRTF, PRTF, dispatch
from flowcheck.rules.rule import Job, Node, Prefix, SwapNode, Test
from flowcheck.runtime.jit import INFINITY, step

Loop = Callable[[Branch, int, int], int]


def sibling_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        counts, rivals = branch.counts[0], branch.rivals
        now, node, deleted = branch.ends[counts.depth], _node(branch, -1), 0
        for slot in range(first, last):
            i = branch.open[slot]
            child = _job_at(branch, i, now)
            for place in range(counts.rivals):
                j = rivals[place]
                if j != i and not branch.lost[j] and test(child, _job_at(branch, j, now), node):
                    branch.witness[i], branch.lost[i] = j, 1
                    rivals[0], rivals[place] = j, rivals[0]  # One sibling tends to delete many.
                    deleted += 1
                    break
        if deleted:
            _drop_lost(branch)
        return deleted

    return loop


def swap_loop(test: Test, adjacent: bool) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        depth, deleted = branch.counts[0].depth, 0
        u, min_release, min_p = _node(branch, -1)
        for slot in range(first, last):
            i = branch.open[slot]
            for between in range(min(depth, 1) if adjacent else depth):
                position = depth - 1 - between
                mover = _job_at(branch, i, branch.ends[position])
                node = SwapNode(u, min_release, min_p, between, _shift(branch, position, mover.end))
                if test(mover, _job_at(branch, branch.sequence[position], branch.ends[position]), node):
                    branch.witness[i] = position
                    deleted += 1
                    break
        return deleted

    return loop


def reorder_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        depth, deleted = branch.counts[0].depth, 0
        if depth == 0 or depth >= branch.counts[0].reorder_depth:
            return 0
        for slot in range(first, last):
            i = branch.open[slot]
            end = _job_at(branch, i, branch.ends[depth]).end
            child, node = Prefix(branch.costs[depth] + end, end), _node(branch, i)
            branch.sequence[depth] = i
            for heuristic in range(PRTF, APRTF + 1):
                other = _reordered(branch, i, heuristic)
                if _differs(branch, depth + 1) and test(child, other, node):
                    branch.witness[i] = heuristic
                    deleted += 1
                    break
        return deleted

    return loop


def prefix_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        depth, n, deleted = branch.counts[0].depth, job_count(branch), 0
        for slot in range(first, last):
            i = branch.sequence[depth] = branch.open[slot]
            if test(branch.sequence[: depth + 1], branch.r[:n], branch.p[:n]):
                branch.witness[i] = 0
                deleted += 1
        return deleted

    return loop


@step
def _job_at(branch: Branch, job: int, time: int) -> Job:
    start = max(time, branch.r[job])
    return Job(branch.r[job], branch.p[job], start, start + branch.p[job])


@step
def _node(branch: Branch, without: int) -> Node:
    count, min_release, min_p = branch.counts[0].unscheduled, INFINITY, INFINITY
    for slot in range(count):
        job = branch.waiting[slot]
        if job != without:
            min_release, min_p = min(min_release, branch.r[job]), min(min_p, branch.p[job])
    return Node(count - (without >= 0), min_release, min_p)


@step
def _shift(branch: Branch, position: int, time: int) -> int:
    shift = 0
    for later in range(position + 1, branch.counts[0].depth):
        time = _job_at(branch, branch.sequence[later], time).end
        if time == branch.ends[later + 1]:
            break
        shift += time - branch.ends[later + 1]
    return shift


@step
def _drop_lost(branch: Branch) -> None:
    kept = 0
    for place in range(branch.counts[0].rivals):
        j = branch.rivals[place]
        branch.rivals[kept] = j
        kept += 1 - branch.lost[j]
    branch.counts[0].rivals = kept


@step
def _reordered(branch: Branch, child: int, heuristic: int) -> Prefix:
    size, count, k = branch.counts[0].depth + 1, 0, 0
    while count < size:
        job = branch.other[count] = branch.by_release[k]
        count += branch.placed[job] | (job == child)
        k += 1
    cost, end = dispatch(heuristic, branch.r, branch.p, branch.other, size, 0)
    return Prefix(cost, end)


@step
def _differs(branch: Branch, size: int) -> bool:
    position = 0
    while position < size and branch.other[position] == branch.sequence[position]:
        position += 1
    return position < size
