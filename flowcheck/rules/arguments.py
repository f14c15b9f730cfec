"""What a rule sees.

A rule may unpack or compare its arguments as tuples, so a released tuple never gains a field. Later fields are in
the Full tuples, which only rules that name such a field are given.
"""

from typing import Any, NamedTuple


class Job(NamedTuple):
    """A job as if it ran next: after K for a sibling rule, and after K1 for a swap rule.

    Attributes:
        r: Its release date.
        p: Its processing time.
        start: When it would start, the paper's R.
        end: When it would end, the paper's E. A rule may also read `number`, its place in the instance.

    Example:
        >>> flowcheck.rules.Job(r=2, p=3, start=4, end=7).end
        7
    """

    r: int
    p: int
    start: int
    end: int


class Prefix(NamedTuple):
    """The first jobs of a schedule, as a reorder rule sees them.

    Attributes:
        cost: Their total completion time.
        end: When the last of them ends. A rule may also read `rank`, which breaks ties by job numbers.

    Example:
        >>> flowcheck.rules.Prefix(cost=8, end=6).cost
        8
    """

    cost: int
    end: int


class Node(NamedTuple):
    """The jobs outside the prefix K. A rule may also read `time`, the end of K, and `max_release`, `max_p` and `sum_p`.

    Attributes:
        unscheduled: How many there are, the paper's u.
        min_release: Their least release date.
        min_p: Their least processing time.

    Example:
        >>> flowcheck.rules.Node(unscheduled=3, min_release=0, min_p=1).unscheduled
        3
    """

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
    """A Job with its number: its place in the instance, from 0."""

    r: int
    p: int
    start: int
    end: int
    number: int


class FullPrefix(NamedTuple):
    """A Prefix with its rank: 0 for the order with the lower job number at the first difference, and 1 otherwise."""

    cost: int
    end: int
    rank: int


class FullNode(NamedTuple):
    """A Node with the end of K, and the largest and total times of the jobs outside it."""

    unscheduled: int
    min_release: int
    min_p: int
    time: int
    max_release: int
    max_p: int
    sum_p: int


class FullSwapNode(NamedTuple):
    """A SwapNode with the further fields of a FullNode."""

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


def shortened(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The arguments with each Full tuple cut down to its released fields."""
    return tuple(
        short._make(each[: len(short._fields)]) if (short := SHORT.get(type(each))) else each for each in arguments
    )
