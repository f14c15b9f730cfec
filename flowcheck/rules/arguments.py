"""What a rule sees.

A rule may unpack or compare its arguments as tuples, so a released tuple never gains a field. Later fields are in
the Full tuples, which only rules that name such a field are given.
"""

from typing import Any, NamedTuple


class Job(NamedTuple):
    """A job as if it ran next: after K for a sibling rule, after K1 for a swap rule."""

    r: int
    p: int
    start: int
    end: int


class Prefix(NamedTuple):
    """The total completion time of a prefix, and when it ends."""

    cost: int
    end: int


class Node(NamedTuple):
    """The jobs outside K: how many, and their least release date and processing time."""

    unscheduled: int
    min_release: int
    min_p: int


class SwapNode(NamedTuple):
    """A Node, with the length of K2 and the change of its total completion time under the swap."""

    unscheduled: int
    min_release: int
    min_p: int
    between: int
    shift: int


class FullJob(NamedTuple):
    r: int
    p: int
    start: int
    end: int
    number: int


class FullPrefix(NamedTuple):
    cost: int
    end: int
    rank: int


class FullNode(NamedTuple):
    unscheduled: int
    min_release: int
    min_p: int
    time: int
    max_release: int
    max_p: int
    sum_p: int


class FullSwapNode(NamedTuple):
    unscheduled: int
    min_release: int
    min_p: int
    between: int
    shift: int
    time: int
    max_release: int
    max_p: int
    sum_p: int


LATER_FIELDS = frozenset({"rank", *FullJob._fields, *FullNode._fields} - {*Job._fields, *Node._fields})
SHORT: dict[Any, Any] = {FullJob: Job, FullNode: Node, FullSwapNode: SwapNode, FullPrefix: Prefix}
FULL: dict[str, tuple[Any, ...]] = {
    "sibling": (FullJob, FullJob, FullNode),
    "swap": (FullJob, FullJob, FullSwapNode),
    "reorder": (FullPrefix, FullPrefix, FullNode),
}


def shortened(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(
        short._make(each[: len(short._fields)]) if (short := SHORT.get(type(each))) else each for each in arguments
    )
