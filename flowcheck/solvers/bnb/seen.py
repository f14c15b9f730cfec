"""The nodes that the search has kept, by job set, for rules with against="seen"."""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import Array, record, step

END = 0  # No node has this place.
_NODE = record("code", "cost", "end", "size", "first_job", "next")
_USED = record("nodes", "jobs", "mask")  # Only the heads up to `mask` are in use, so a short search touches few pages.


class Seen(NamedTuple):
    """A hash table with chains, oldest node first. When it is full, no more nodes are added."""

    heads: Array
    nodes: Array
    jobs: Array  # the nodes' sequences, one after another
    used: Array


def new_seen(n: int, room: int) -> Seen:
    """An empty table of at most `room` bytes. Pages that are never touched cost no memory."""
    buckets = 1 << max(0, min(n // 3 + 8, 22, (room // 32).bit_length() - 1))
    count = max(0, min((room - 4 * buckets) // (_NODE.itemsize + n), 1 << min(n + 8, 30)))
    try:
        nodes = np.empty(count + 1, _NODE)
        jobs = np.empty(count * n // 2, np.int16)
    except MemoryError:
        return new_seen(n, room // 2)
    heads = np.empty(buckets, np.int32)
    heads[0] = END
    return Seen(heads, nodes, jobs, np.zeros(1, _USED))


@step
def forget(seen: Seen) -> None:
    """Empty the table."""
    used = seen.used[0]
    seen.heads[0] = END
    used.nodes = used.jobs = used.mask = 0


@step
def code_of(sequence: Array, size: int) -> int:
    """A hash of the first `size` jobs, which is the same for every order of them."""
    code = 0
    for position in range(size):
        mixed = (sequence[position] + 1) * 0x2545F4914F6CDD1D
        mixed = (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D
        code += mixed ^ (mixed >> 32)
    return code


@step
def remember(seen: Seen, sequence: Array, size: int, cost: int, end: int) -> None:
    """Add a kept node, if there is room."""
    used = seen.used[0]
    if used.nodes + 1 >= len(seen.nodes) or used.jobs + size > len(seen.jobs):
        return
    if 2 * used.nodes > used.mask and used.mask + 1 < len(seen.heads):
        _widen(seen)
    used.nodes += 1
    node = seen.nodes[used.nodes]
    node.code = code_of(sequence, size)
    node.cost = cost
    node.end = end
    node.size = size
    node.first_job = used.jobs
    node.next = END
    for position in range(size):
        seen.jobs[used.jobs + position] = sequence[position]
    used.jobs += size
    bucket = node.code & used.mask
    last = seen.heads[bucket]
    if last == END:
        seen.heads[bucket] = used.nodes
        return
    while seen.nodes[last].next != END:
        last = seen.nodes[last].next
    seen.nodes[last].next = used.nodes


@step
def _widen(seen: Seen) -> None:
    """Use four times as many heads, and link all nodes anew."""
    used = seen.used[0]
    used.mask = min(4 * used.mask + 3, len(seen.heads) - 1)
    for bucket in range(used.mask + 1):
        seen.heads[bucket] = END
    for place in range(used.nodes, 0, -1):
        bucket = seen.nodes[place].code & used.mask
        seen.nodes[place].next = seen.heads[bucket]
        seen.heads[bucket] = place
