"""The pool of open subproblems: a stack for depth-first order, a heap for best-bound order."""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, record, step
from flowcheck.solvers.bnb.branch import Branch, append, retreat

ROOT = -1
_ENTRY = np.dtype([("bound", np.int64), ("parent", np.int64), ("job", np.int32), ("depth", np.int32)])
_LINK = record("parent", "job")
_SIZES = record("entries", "links", "best_first", "current")
BYTES_PER_ENTRY = _ENTRY.itemsize + _LINK.itemsize


class Pool(NamedTuple):
    """The nodes that wait to be expanded."""

    entries: Array
    links: Array  # best-bound order only: every expanded node, from which a prefix is rebuilt
    sizes: Array


def new_pool(capacity: int, best_first: bool) -> Pool:
    """An empty pool with room for so many nodes."""
    sizes = np.zeros(1, _SIZES)
    sizes["best_first"] = best_first
    return Pool(np.empty(capacity, _ENTRY), np.empty(capacity if best_first else 0, _LINK), sizes)


def least_bound(pool: Pool) -> int:
    """The least bound of a waiting node, or INFINITY."""
    size = int(pool.sizes["entries"][0])
    bounds = pool.entries["bound"][: min(size, 1) if pool.sizes["best_first"][0] else size]
    return int(bounds.min(initial=INFINITY))


@step
def reset(pool: Pool) -> None:
    """Leave only the root in the pool."""
    sizes = pool.sizes[0]
    sizes.entries = sizes.links = 0
    sizes.current = ROOT
    push(pool, ROOT, 0, 0)


@step
def has_room(pool: Pool, children: int) -> bool:
    """Whether so many children of one more node would fit."""
    sizes = pool.sizes[0]
    return sizes.entries + children < len(pool.entries) and sizes.links < len(pool.entries)


@step
def push(pool: Pool, job: int, depth: int, bound: int) -> None:
    """Add a child of the current node. On the stack it goes below the siblings that are no worse."""
    sizes = pool.sizes[0]
    entries = pool.entries
    slot = sizes.entries
    sizes.entries += 1
    while slot > 0:
        if sizes.best_first:
            above = (slot - 1) // 2
            passes = _precedes(bound, depth, entries[above].bound, entries[above].depth)
        else:
            above = slot - 1
            passes = entries[above].depth == depth and entries[above].bound <= bound
        if not passes:
            break
        entries[slot] = entries[above]
        slot = above
    entry = entries[slot]
    entry.bound = bound
    entry.parent = sizes.current
    entry.job = job
    entry.depth = depth


@step
def select(pool: Pool, branch: Branch, cutoff: int) -> bool:
    """Move `branch` to the next subproblem whose bound is below the cutoff, if there is one."""
    sizes = pool.sizes[0]
    entries = pool.entries
    if sizes.best_first:
        if sizes.entries == 0 or entries[0].bound >= cutoff:
            return False
        _rebuild(pool, branch)
        _remove_top(pool)
        return True
    while sizes.entries > 0:
        sizes.entries -= 1
        entry = entries[sizes.entries]
        if entry.bound < cutoff:
            if entry.job != ROOT:
                retreat(branch, entry.depth - 1)
                append(branch, entry.job)
            return True
    return False


@step
def _precedes(bound: int, depth: int, other_bound: int, other_depth: int) -> bool:
    return bound < other_bound or (bound == other_bound and depth > other_depth)


@step
def _rebuild(pool: Pool, branch: Branch) -> None:
    """Make the branch hold the prefix of the pool's best node."""
    sizes = pool.sizes[0]
    top = pool.entries[0]
    link = sizes.current = sizes.links
    sizes.links += 1
    pool.links[link].parent = top.parent
    pool.links[link].job = top.job
    retreat(branch, 0)
    for position in range(top.depth - 1, -1, -1):
        branch.sequence[position] = pool.links[link].job
        link = pool.links[link].parent
    for position in range(top.depth):
        append(branch, branch.sequence[position])


@step
def _remove_top(pool: Pool) -> None:
    """Remove the best node from the pool's heap."""
    entries = pool.entries
    size = pool.sizes[0].entries = pool.sizes[0].entries - 1
    last = entries[size]
    slot = 0
    while 2 * slot + 1 < size:
        below = 2 * slot + 1
        left = entries[below]
        right = entries[below + 1]
        below += below + 1 < size and _precedes(right.bound, right.depth, left.bound, left.depth)
        if not _precedes(entries[below].bound, entries[below].depth, last.bound, last.depth):
            break
        entries[slot] = entries[below]
        slot = below
    entries[slot] = last
