"""What a rule sees. K is the prefix before the job in question, or the prefix `k` of a reorder rule."""

from typing import NamedTuple

SWAP_FIELDS = ("between", "shift")


class Job(NamedTuple):
    """A job as if it ran next: after K for a sibling rule, and after K1 for a swap rule.

    Attributes:
        r: Its release date.
        p: Its processing time.
        start: When it would start, the paper's R.
        end: When it would end, the paper's E.
        number: Its place in the instance, from 0.

    Example:
        >>> flowcheck.rules.Job(r=2, p=3, start=4, end=7).end
        7
    """

    r: int
    p: int
    start: int
    end: int
    number: int = 0


class Prefix(NamedTuple):
    """The first jobs of a schedule, as a reorder rule sees them.

    Attributes:
        cost: Their total completion time.
        end: When the last of them ends.
        rank: 0 for the order with the lower job number where the two orders first differ, and 1 for the other.

    Example:
        >>> flowcheck.rules.Prefix(cost=8, end=6).cost
        8
    """

    cost: int
    end: int
    rank: int = 0


class Node(NamedTuple):
    """The end of the prefix K, and the jobs outside it.

    Attributes:
        unscheduled: How many jobs are outside K, the paper's u.
        min_release: Their least release date.
        min_p: Their least processing time.
        time: When K ends, the paper's Φ(K).
        max_release: Their greatest release date.
        max_p: Their greatest processing time.
        sum_p: Their total processing time.
        between: For a swap rule only, the number of jobs between the two that are swapped.
        shift: For a swap rule only, how the swap changes the total completion time of those jobs.

    Example:
        >>> flowcheck.rules.Node(unscheduled=3, min_release=0, min_p=1).unscheduled
        3
    """

    unscheduled: int
    min_release: int
    min_p: int
    time: int = 0
    max_release: int = 0
    max_p: int = 0
    sum_p: int = 0
    between: int = 0
    shift: int = 0


class Totals(NamedTuple):
    """The total completion time and the end of some jobs in one order."""

    cost: int
    end: int
