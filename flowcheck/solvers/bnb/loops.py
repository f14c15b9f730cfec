"""For each kind of rule, the loop that tests it on the children open[first:last] and counts what it deletes.

The rule is inlined into its loop, so the compiler drops every field that the rule does not read.
"""

from collections.abc import Callable

from flowcheck.rules.arguments import FullJob, FullNode, FullSwapNode, Prefix
from flowcheck.rules.rule import Rule, Test
from flowcheck.runtime.jit import INFINITY, step
from flowcheck.solvers.bnb.branch import Branch, job_count
from flowcheck.solvers.bnb.heuristics import APRTF, PRTF, dispatch
from flowcheck.solvers.bnb.seen import END, code_of

Loop = Callable[[Branch, int, int], int]


def loop_of(rule: Rule, test: Test) -> Loop:
    if rule.kind == "swap":
        return _swap_loop(test, rule.adjacent)
    if rule.kind == "reorder":
        return {"heuristics": _heuristics_loop, "insertions": _insertions_loop, "seen": _seen_loop}[rule.against](test)
    return {"sibling": _sibling_loop, "prefix": _prefix_loop, "bound": _bound_loop}[rule.kind](test)


def _sibling_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        counts, rivals = branch.counts[0], branch.rivals
        now, node, deleted = branch.ends[counts.depth], _node(branch, -1), 0
        for slot in range(first, last):
            i = branch.open[slot]
            child = _job_at(branch, i, now)
            for place in range(counts.rivals):
                j = rivals[place]
                if j != i and not branch.lost[j] and test(child, _job_at(branch, j, now), node):
                    branch.witness[i], branch.lost[i] = j, counts.guarded
                    rivals[0], rivals[place] = j, rivals[0]  # One sibling tends to delete many.
                    deleted += 1
                    break
        if deleted:
            _drop_lost(branch)
        return deleted

    return loop


def _swap_loop(test: Test, adjacent: bool) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        depth, deleted = branch.counts[0].depth, 0
        u, min_release, min_p, time, max_release, max_p, sum_p = _node(branch, -1)
        for slot in range(first, last):
            i = branch.open[slot]
            for between in range(min(depth, 1) if adjacent else depth):
                position = depth - 1 - between
                mover = _job_at(branch, i, branch.ends[position])
                shift = _shift(branch, position, mover.end)
                node = FullSwapNode(u, min_release, min_p, between, shift, time, max_release, max_p, sum_p)
                if test(mover, _job_at(branch, branch.sequence[position], branch.ends[position]), node):
                    branch.witness[i] = position
                    deleted += 1
                    break
        return deleted

    return loop


def _heuristics_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        depth, deleted = branch.counts[0].depth, 0
        if depth == 0 or depth >= branch.counts[0].reorder_depth:
            return 0
        for slot in range(first, last):
            i = branch.open[slot]
            child, node = _child(branch, i), _node(branch, i)
            for heuristic in range(PRTF, APRTF + 1):
                other = _reordered(branch, i, heuristic)
                if _differs(branch, depth + 1) and test(child, other, node):
                    branch.witness[i] = 0
                    deleted += 1
                    break
        return deleted

    return loop


def _insertions_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        depth, deleted = branch.counts[0].depth, 0
        if depth >= branch.counts[0].reorder_depth:
            return 0
        for slot in range(first, last):
            i = branch.open[slot]
            child, node = _child(branch, i), _node(branch, i)
            for position in range(depth - 1, -1, -1):
                if test(child, _inserted(branch, i, position), node):
                    for k in range(depth):
                        branch.other[k + (k >= position)] = branch.sequence[k]
                    branch.other[position], branch.witness[i] = i, 0
                    deleted += 1
                    break
        return deleted

    return loop


def _seen_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        size, seen, deleted = branch.counts[0].depth + 1, branch.seen, 0
        for slot in range(first, last):
            i = branch.open[slot]
            child, node, code = _child(branch, i), _node(branch, i), code_of(branch.sequence, size)
            place = seen.heads[code & (len(seen.heads) - 1)]
            while place != END:
                kept = seen.nodes[place]
                if kept.code == code and kept.size == size and _recall(branch, i, kept.first_job):
                    if not _differs(branch, size):  # Only a later look at a kept node meets the node itself.
                        break
                    if test(child, Prefix(kept.cost, kept.end), node):
                        branch.witness[i] = 0
                        deleted += 1
                        break
                place = kept.next
        return deleted

    return loop


def _bound_loop(test: Test) -> Loop:
    def loop(branch: Branch, first: int, last: int) -> int:
        counts, deleted = branch.counts[0], 0
        for slot in range(first, last):
            i, rest = branch.open[slot], 0
            for place in range(counts.unscheduled):
                job = branch.waiting[place]
                branch.rest_r[rest], branch.rest_p[rest] = branch.r[job], branch.p[job]
                rest += job != i
            cost, end = _child(branch, i)
            if test(end, branch.rest_r[:rest], branch.rest_p[:rest]) >= counts.cutoff - cost:
                branch.witness[i] = 0
                deleted += 1
        return deleted

    return loop


def _prefix_loop(test: Test) -> Loop:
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
def _job_at(branch: Branch, job: int, time: int) -> FullJob:
    start = max(time, branch.r[job])
    return FullJob(branch.r[job], branch.p[job], start, start + branch.p[job], job)


@step
def _child(branch: Branch, job: int) -> Prefix:
    """(K, job), which is also left in `sequence`."""
    depth = branch.counts[0].depth
    branch.sequence[depth], end = job, _job_at(branch, job, branch.ends[depth]).end
    return Prefix(branch.costs[depth] + end, end)


@step
def _node(branch: Branch, child: int) -> FullNode:
    """Of (K, child), or of K if the child is -1."""
    count, time = branch.counts[0].unscheduled, branch.ends[branch.counts[0].depth]
    min_release, min_p, max_release, max_p, sum_p = INFINITY, INFINITY, 0, 0, 0
    for slot in range(count):
        job = branch.waiting[slot]
        if job != child:
            r, p = branch.r[job], branch.p[job]
            min_release, min_p = min(min_release, r), min(min_p, p)
            max_release, max_p, sum_p = max(max_release, r), max(max_p, p), sum_p + p
    if child >= 0:
        count, time = count - 1, _job_at(branch, child, time).end
    return FullNode(count, min_release, min_p, time, max_release, max_p, sum_p)


@step
def _inserted(branch: Branch, job: int, position: int) -> Prefix:
    end = _job_at(branch, job, branch.ends[position]).end
    cost = branch.costs[position] + end
    for later in range(position, branch.counts[0].depth):
        end = _job_at(branch, branch.sequence[later], end).end
        cost += end
    return Prefix(cost, end)


@step
def _recall(branch: Branch, child: int, first_job: int) -> bool:
    """Copy a kept node into `other`, and tell whether it has the jobs of (K, child): equal codes are no proof."""
    same = True
    for position in range(branch.counts[0].depth + 1):
        job = branch.other[position] = branch.seen.jobs[first_job + position]
        same &= (branch.placed[job] == 1) | (job == child)
    return same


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
