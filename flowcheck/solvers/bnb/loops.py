"""For each kind of rule, the loop that tests it on the children open[first:last] and counts what it deletes.

The rule is inlined into its loop, so the compiler drops every field that the rule does not read.
"""

from collections.abc import Callable

from flowcheck.rules.arguments import Node, Totals
from flowcheck.rules.rule import Rule, Test
from flowcheck.solvers.bnb.branch import Branch, job_count
from flowcheck.solvers.bnb.heuristics import APRTF, PRTF
from flowcheck.solvers.bnb.seen import END, code_of
from flowcheck.solvers.bnb.views import (
    child_of,
    comes_later,
    drop_lost,
    job_at,
    next_permutation,
    node_of,
    other_from,
    ranked,
    recall_seen,
    reordered,
    same_from,
    shift_of,
    with_inserted,
)

Loop = Callable[[Branch, int, int], int]


def loop_of(rule: Rule, test: Test) -> Loop:
    """The loop for the rule's kind, around its compiled `test`."""
    loops: dict[tuple[str, str], Callable[[], Loop]] = {
        ("sibling", "heuristics"): lambda: _sibling_loop(test),
        ("swap", "heuristics"): lambda: _swap_loop(test, rule.adjacent),
        ("reorder", "heuristics"): lambda: _heuristics_loop(test),
        ("reorder", "insertions"): lambda: _insertions_loop(test),
        ("reorder", "permutations"): lambda: _permutations_loop(test, rule.last),
        ("reorder", "seen"): lambda: _seen_loop(test),
        ("prefix", "heuristics"): lambda: _prefix_loop(test),
        ("bound", "heuristics"): lambda: _bound_loop(test),
    }
    return loops[rule.kind, rule.against]()  # A kind without `against` has its default.


def _sibling_loop(test: Test) -> Loop:
    """The loop that tests each child against its siblings."""

    def loop(branch: Branch, first: int, last: int) -> int:
        counts = branch.counts[0]
        rivals = branch.rivals
        now = branch.ends[counts.depth]
        node = node_of(branch, -1)
        deleted = 0
        for slot in range(first, last):
            i = branch.open[slot]
            child = job_at(branch, i, now)
            for place in range(counts.rivals):
                j = rivals[place]
                if j != i and not branch.lost[j] and test(child, job_at(branch, j, now), node):
                    branch.witness[i] = j
                    branch.lost[i] = counts.guarded
                    rivals[0], rivals[place] = j, rivals[0]  # One sibling tends to delete many.
                    deleted += 1
                    break
        if deleted:
            drop_lost(branch)
        return deleted

    return loop


def _swap_loop(test: Test, adjacent: bool) -> Loop:
    """The loop that tests each child against swaps of its last job with an earlier one."""

    def loop(branch: Branch, first: int, last: int) -> int:
        depth = branch.counts[0].depth
        deleted = 0
        u, min_release, min_p, time, max_release, max_p, sum_p, _, _ = node_of(branch, -1)
        for slot in range(first, last):
            i = branch.open[slot]
            for between in range(min(depth, 1) if adjacent else depth):
                position = depth - 1 - between
                mover = job_at(branch, i, branch.ends[position])
                shift = shift_of(branch, position, mover.end)
                node = Node(u, min_release, min_p, time, max_release, max_p, sum_p, between, shift)
                if test(mover, job_at(branch, branch.sequence[position], branch.ends[position]), node):
                    branch.witness[i] = position
                    deleted += 1
                    break
        return deleted

    return loop


def _heuristics_loop(test: Test) -> Loop:
    """The loop that tests each child against the orders that PRTF and APRTF give its jobs."""

    def loop(branch: Branch, first: int, last: int) -> int:
        depth = branch.counts[0].depth
        deleted = 0
        if depth == 0 or depth >= branch.counts[0].reorder_depth:
            return 0
        for slot in range(first, last):
            i = branch.open[slot]
            child = child_of(branch, i)
            node = node_of(branch, i)
            for heuristic in range(PRTF, APRTF + 1):
                other = reordered(branch, i, heuristic)
                ours, theirs = ranked(child, other, comes_later(branch))
                if not same_from(branch, 0, depth + 1) and test(ours, theirs, node):
                    branch.witness[i] = 0
                    deleted += 1
                    break
        return deleted

    return loop


def _insertions_loop(test: Test) -> Loop:
    """The loop that tests each child against the orders with its last job moved earlier."""

    def loop(branch: Branch, first: int, last: int) -> int:
        depth = branch.counts[0].depth
        deleted = 0
        if depth >= branch.counts[0].reorder_depth:
            return 0
        for slot in range(first, last):
            i = branch.open[slot]
            child = child_of(branch, i)
            node = node_of(branch, i)
            for position in range(depth - 1, -1, -1):
                ours, theirs = ranked(child, with_inserted(branch, i, position), branch.sequence[position] > i)
                if test(ours, theirs, node):
                    for k in range(depth):
                        branch.other[k + (k >= position)] = branch.sequence[k]
                    branch.other[position] = i
                    branch.witness[i] = 0
                    deleted += 1
                    break
        return deleted

    return loop


def _permutations_loop(test: Test, most: int) -> Loop:
    """The loop that tests each child against every other order of its last `most` jobs."""

    def loop(branch: Branch, first: int, last: int) -> int:
        size = branch.counts[0].depth + 1
        deleted = 0
        head = max(0, size - most)
        for slot in range(first, last):
            i = branch.open[slot]
            child = child_of(branch, i)
            node = node_of(branch, i)
            for position in range(head, size):
                branch.other[position] = branch.sequence[position]
            later = False  # The orders come by rising job numbers, and start again after the last.
            while True:
                later |= not next_permutation(branch.other, head, size)
                if same_from(branch, head, size):
                    break
                ours, theirs = ranked(child, other_from(branch, head, size), later)
                if test(ours, theirs, node):
                    for position in range(head):
                        branch.other[position] = branch.sequence[position]
                    branch.witness[i] = 0
                    deleted += 1
                    break
        return deleted

    return loop


def _seen_loop(test: Test) -> Loop:
    """The loop that tests each child against the kept nodes that have the same jobs."""

    def loop(branch: Branch, first: int, last: int) -> int:
        size = branch.counts[0].depth + 1
        seen = branch.seen
        deleted = 0
        for slot in range(first, last):
            i = branch.open[slot]
            child = child_of(branch, i)
            node = node_of(branch, i)
            code = code_of(branch.sequence, size)
            place = seen.heads[code & seen.used[0].mask]
            while place != END:
                kept = seen.nodes[place]
                if kept.code == code and kept.size == size and recall_seen(branch, i, kept.first_job):
                    if same_from(branch, 0, size):  # Only a later look at a kept node meets the node itself.
                        break
                    ours, theirs = ranked(child, Totals(kept.cost, kept.end), comes_later(branch))
                    if test(ours, theirs, node):
                        branch.witness[i] = 0
                        deleted += 1
                        break
                place = kept.next
        return deleted

    return loop


def _bound_loop(test: Test) -> Loop:
    """The loop that deletes each child whose lower bound reaches the cutoff."""

    def loop(branch: Branch, first: int, last: int) -> int:
        counts = branch.counts[0]
        deleted = 0
        for slot in range(first, last):
            i = branch.open[slot]
            rest = 0
            for place in range(counts.unscheduled):
                job = branch.waiting[place]
                branch.rest_r[rest] = branch.r[job]
                branch.rest_p[rest] = branch.p[job]
                rest += job != i
            cost, end = child_of(branch, i)
            if test(end, branch.rest_r[:rest], branch.rest_p[:rest]) >= counts.cutoff - cost:
                branch.witness[i] = 0
                deleted += 1
        return deleted

    return loop


def _prefix_loop(test: Test) -> Loop:
    """The loop that asks a prefix rule about each child."""

    def loop(branch: Branch, first: int, last: int) -> int:
        depth = branch.counts[0].depth
        n = job_count(branch)
        deleted = 0
        for slot in range(first, last):
            i = branch.sequence[depth] = branch.open[slot]
            if test(branch.sequence[: depth + 1], branch.r[:n], branch.p[:n]):
                branch.witness[i] = 0
                deleted += 1
        return deleted

    return loop
