"""The rules of Yanai and Fujie (2004), section 3. Rule k is Theorem 3.k. They quote some from earlier papers."""

from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from flowcheck.rules.arguments import Job, Node, Prefix
from flowcheck.rules.rule import reorder, sibling, swap


@sibling(strict=True)
def active(i: Job, j: Job, node: Node) -> bool:
    """Active schedules: j fits in before i is released."""
    return j.end <= i.r


@swap(strict=True, adjacent=True)
def f_active(i: Job, j: Job, node: Node) -> bool:
    """F-active: i belongs before the job j just ahead of it."""
    return j.start >= i.start and j.start + j.end > i.start + i.end


@sibling(strict=False)
def theorem_1(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.1: j ends no later than i."""
    return i.end >= j.end and i.end - j.end >= (i.p - j.p) * (node.unscheduled - 1)


@sibling(strict=False)
def theorem_2(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.2: j ends later than i, but is much longer."""
    return i.end <= j.end and i.p - j.p <= (i.end - j.end) * node.unscheduled


@swap(strict=False)
def theorem_3(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.3: in j's place, i would end no later."""
    return i.end <= j.end and i.end - j.end <= (i.p - j.p) * node.unscheduled


@swap(strict=False)
def theorem_4(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.4: i is no shorter, and would end little later."""
    return i.p >= j.p and i.p - j.p >= (i.end - j.end) * (node.between + 2)


@reorder(strict=False)
def theorem_5(k: Prefix, other: Prefix, node: Node) -> bool:
    """Theorem 3.5: another order of the prefix is no worse."""
    u = node.unscheduled
    resume = max(k.end, node.min_release)
    other_resume = max(other.end, node.min_release)
    return other.cost <= k.cost and u * other_resume + other.cost <= u * resume + k.cost


@swap(strict=True)
def theorem_6(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.6: the strict form of 3."""
    return i.end <= j.end and i.end - j.end < (i.p - j.p) * node.unscheduled


@swap(strict=True)
def theorem_7(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.7: the strict form of 4."""
    return i.p >= j.p and i.p - j.p > (i.end - j.end) * (node.between + 2)


@reorder(strict=True)
def theorem_8(k: Prefix, other: Prefix, node: Node) -> bool:
    """Theorem 3.8 as printed. It is true, but can delete a tie."""
    u = node.unscheduled
    resume = max(k.end, node.min_release)
    other_resume = max(other.end, node.min_release)
    return other.cost <= k.cost and u * other_resume + other.cost < u * resume + k.cost


@reorder(strict=True)
def theorem_8_repaired(k: Prefix, other: Prefix, node: Node) -> bool:
    """Theorem 3.8 repaired: the other order must cost less."""
    u = node.unscheduled
    resume = max(k.end, node.min_release)
    other_resume = max(other.end, node.min_release)
    return other.cost < k.cost and u * other_resume + other.cost < u * resume + k.cost


@swap(strict=True)
def theorem_9(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.9: as 6, counting what the jobs between gain."""
    return i.end <= j.end and i.end - j.end + node.shift < (i.p - j.p) * node.unscheduled


@swap(strict=True)
def theorem_10(i: Job, j: Job, node: Node) -> bool:
    """Theorem 3.10: i would end later, but is much longer."""
    return i.end >= j.end and j.p - i.p < (j.end - i.end) * (node.between + 2)


_NAMES = {
    "A": active,
    "F": f_active,
    "1": theorem_1,
    "2": theorem_2,
    "3": theorem_3,
    "4": theorem_4,
    "5": theorem_5,
    "6": theorem_6,
    "7": theorem_7,
    "8": theorem_8,
    "8s": theorem_8_repaired,
    "9": theorem_9,
    "10": theorem_10,
}
BUILT_IN = MappingProxyType({name: replace(rule, name=name) for name, rule in _NAMES.items()})


class Paper(NamedTuple):
    """A journal article that has rules."""

    authors: str  # as a text cites them
    year: int
    full_names: str
    title: str
    journal: str
    volume: str


YANAI_FUJIE = Paper(
    "Yanai and Fujie",
    2004,
    "S. Yanai and T. Fujie",
    "On a dominance test for the single machine scheduling problem with release dates to minimize total flow time",
    "Journal of the Operations Research Society of Japan",
    "47(2)",
)
_BIANCO_RICCIARDELLI = Paper(
    "Bianco and Ricciardelli",
    1982,
    "L. Bianco and S. Ricciardelli",
    "Scheduling of a single machine to minimize total weighted completion time subject to release dates",
    "Naval Research Logistics Quarterly",
    "29",
)
_CHU = Paper(
    "Chu",
    1992,
    "C. Chu",
    "A branch-and-bound algorithm to minimize total flow time with unequal release dates",
    "Naval Research Logistics",
    "39",
)
# Whose each rule is, as Yanai and Fujie say. They name nobody for active schedules, and 8s is flowcheck's correction.
ORIGINS = MappingProxyType(
    dict.fromkeys(("1", "2"), _BIANCO_RICCIARDELLI)
    | dict.fromkeys(("F", "3", "4", "5"), _CHU)
    | dict.fromkeys(("6", "7", "8", "9", "10"), YANAI_FUJIE)
)

# Each is true, and all share one tie-break, so any choice of them keeps an optimum. A test proves both.
SAFE_TOGETHER = frozenset(BUILT_IN[name] for name in ("A", "F", "1", "2", "6", "7", "8", "8s", "9", "10"))


NOT_STRICT = BUILT_IN["8"]  # It is declared as the paper declares it, so that `validate 8` can refute that.
