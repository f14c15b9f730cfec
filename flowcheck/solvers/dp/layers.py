"""The states of two consecutive depths, and the merging of states that have the same job set."""

from typing import Any, NamedTuple

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, record, step

STATE = np.dtype(
    [
        ("end", np.int64),  # when the next job can start at the earliest
        ("cost", np.int64),
        ("bound", np.int64),  # INFINITY once the state is dropped
        ("parent", np.int32),  # a step of the trail; in a workspace, the parent's place in its layer
        ("job", np.int32),
    ]
)
STEP = np.dtype([("end", np.int64), ("parent", np.int32), ("job", np.int32)])
PROGRESS = record(
    "depth",
    "size",  # of the layer being expanded
    "cursor",
    "floor",  # its least bound
    "next_size",
    "next_floor",
    "mask",  # the part of the hash table in use
    "steps",
    "width",  # a beam keeps this many states a layer
    "dropped",  # the least bound that the beam has thrown away
    "cut",  # a beam does not make children that it would hardly keep
    "best",
    "edition",  # changes whenever the jobs or the window sums may have
    "states",
    "effort",  # of this pass, with the layer being expanded, in steps of SRPT
    "ahead",  # a guess at the effort of the layers to come
)
NONE = -1


class Layers(NamedTuple):
    """The layer that is being expanded and the next, which take turns in the two halves of each array."""

    states: Array  # [depth % 2, place]
    left: Array  # [depth % 2, place, word]: the jobs not yet scheduled
    table: Array  # open addressing: 32 bits of the hash, then place + 1
    trail: Array  # the last job of every state that has had a child
    progress: Array


def new_layers(n: int, capacity: int, steps: int) -> Layers:
    """Empty layers with room for `capacity` states each. Pages that are never touched cost no memory."""
    states = np.empty((2, capacity), STATE)
    left = np.empty((2, capacity, n // 64 + 1), np.int64)
    table = np.empty(max(16, 1 << (2 * capacity - 1).bit_length()), np.int64)
    return Layers(states, left, table, np.empty(steps, STEP), np.zeros(1, PROGRESS))


def bytes_per_place(n: int) -> int:
    """The memory for one more state in each layer."""
    return 2 * (STATE.itemsize + 8 * (n // 64 + 1)) + 32


@step
def clear_table(layers: Layers, expected: int) -> None:
    """Empty the hash table, at a size that fits so many states."""
    size = 16
    while size < 2 * expected and size < len(layers.table):
        size *= 2
    for slot in range(size):
        layers.table[slot] = 0
    layers.progress[0].mask = size - 1


@step
def make_room(layers: Layers, extra: int) -> None:
    """Keep the hash table at most half full."""
    progress = layers.progress[0]
    if 2 * (progress.next_size + extra) <= progress.mask + 1:
        return
    clear_table(layers, 2 * (progress.next_size + extra))
    for place in range(progress.next_size):
        code = _hash(layers.left[1 - progress.depth % 2, place])
        slot = code & progress.mask
        while layers.table[slot]:
            slot = (slot + 1) & progress.mask
        layers.table[slot] = (code << 32) | (place + 1)


@step
def merge(layers: Layers, child: Any, left: Array, unscheduled: int) -> int:
    """Put a child into the next layer, and return its place, or NONE if a state there is as good."""
    progress = layers.progress[0]
    states = layers.states[1 - progress.depth % 2]
    sets = layers.left[1 - progress.depth % 2]
    code = _hash(left)
    home = NONE
    slot = code & progress.mask
    while layers.table[slot]:
        entry = layers.table[slot]
        place = (entry & 0xFFFFFFFF) - 1
        if entry >> 32 == code and _same(sets[place], left) and states[place].bound < INFINITY:
            if _as_good(states[place], child, unscheduled):
                return NONE
            if _as_good(child, states[place], unscheduled):
                states[place].bound = INFINITY
                home = place
        slot = (slot + 1) & progress.mask
    if home == NONE:
        home = progress.next_size
        progress.next_size += 1
        layers.table[slot] = (code << 32) | (home + 1)
        for word in range(len(left)):
            sets[home, word] = left[word]
    states[home] = child
    progress.next_floor = min(progress.next_floor, child.bound)
    return home


@step
def narrow(layers: Layers) -> None:
    """Drop all but the `width` states of least bound from the layer that is about to be expanded."""
    progress = layers.progress[0]
    states = layers.states[progress.depth % 2][: progress.size]
    last_bound = _bound_of_last_kept(states, progress.width, progress.floor, progress.best)
    progress.cut = min(progress.best, 2 * last_bound - progress.floor + 1)
    least_dropped = _drop_beyond(states, last_bound, progress.width - _count_below(states, last_bound))
    progress.dropped = min(progress.dropped, progress.cut, least_dropped)


@step
def _bound_of_last_kept(states: Array, width: int, low: int, high: int) -> int:
    """The least bound from `low` to `high` that at least `width` states do not exceed, found by bisection."""
    while low < high:
        middle = (low + high) // 2
        if _count_below(states, middle + 1) >= width:
            high = middle
        else:
            low = middle + 1
    return low


@step
def _drop_beyond(states: Array, last_bound: int, ties: int) -> int:
    """Drop the states above `last_bound`, and all but the first `ties` at it. Return the least bound dropped."""
    least = INFINITY
    for place in range(len(states)):
        ties -= states[place].bound == last_bound
        if states[place].bound > last_bound or (states[place].bound == last_bound and ties < 0):
            least = min(least, states[place].bound)
            states[place].bound = INFINITY
    return least


@step
def _count_below(states: Array, limit: int) -> int:
    count = 0
    for place in range(len(states)):
        count += states[place].bound < limit
    return count


@step
def _as_good(a: Any, b: Any, unscheduled: int) -> bool:
    """Whether state a is as good as state b of the same jobs.

    Starting d later delays each remaining job by at most d.
    """
    return a.cost + max(0, a.end - b.end) * unscheduled <= b.cost


@step
def _same(a: Array, b: Array) -> bool:
    difference = 0
    for word in range(len(a)):
        difference |= a[word] ^ b[word]
    return difference == 0


@step
def _hash(bits: Array) -> int:
    code = 0
    for word in range(len(bits)):
        code = (code ^ bits[word] ^ (bits[word] >> 29)) * 0x2545F4914F6CDD1D
        code ^= code >> 32
    return ((code * 0x2545F4914F6CDD1D) >> 32) & 0x7FFFFFFF
