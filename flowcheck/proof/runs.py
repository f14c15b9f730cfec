"""Counterexamples with many jobs. With runs of equal jobs, of fixed lengths, every cost is still linear."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import permutations, product
from typing import NamedTuple

from flowcheck.proof.cases import Case
from flowcheck.proof.smt import TooHard
from flowcheck.rules.claims import Claim, Witness
from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import contents
from flowcheck.rules.timing import swapped
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import Unsettled

MOST_JOBS = 2000
_JUST_ONE = 1 / MOST_JOBS
_SHRINK_SECONDS = 2.0
_OTHER_ORDERS = [(1, 0), *list(permutations(range(3)))[1:]]
_MOST_NAMED = 3  # jobs of a case that stand in no run
_SMALL_COUNT = 5  # The proofs for small n reach past this.
_STEPS_AROUND = (-2, -1, 0, 1, 2)
_DOUBLING = [2**power for power in range(2, 11)]


class Shape(NamedTuple):
    """Where the jobs that the rule does not name stand. A lies between the two that it does, and B behind."""

    share_of_a: float
    lead: int  # jobs before them; for a reorder rule, which order `other` is


def ladder(rule: Rule) -> Iterator[tuple[Shape, int]]:
    """Shapes with numbers of other jobs: doubling, and near the rule's own constants. The likeliest come first."""
    most = MOST_JOBS - _MOST_NAMED
    constants = [number for number in contents(rule).numbers if number > _SMALL_COUNT]
    near = {number + step for number, step in product(constants, _STEPS_AROUND)}
    counts = sorted({*_DOUBLING, most, *(count for count in near if count <= most)})

    if rule.traits.compares == "orders":
        leads = list(range(len(_OTHER_ORDERS)))
        shares = [0.0, 0.5]
    else:
        leads = [1, 0]
        shares = [0.0] if rule.adjacent else [0.0, 1.0, 0.5, _JUST_ONE]
    for lead, count, share in product(leads, counts, shares):
        yield Shape(share, lead), count


def case_of(rule: Rule, shape: Shape, count: int) -> Case:
    """The claim of that shape, with `count` other jobs in up to two runs."""
    a = math.ceil(shape.share_of_a * count)
    between = [a] if a else []
    behind = [count - a] if a < count else []
    if rule.traits.compares == "orders":
        other = _OTHER_ORDERS[shape.lead]
        return Case(Claim(rule, tuple(sorted(other)), other), [1] * len(other) + between + behind)

    first = shape.lead
    second = first + 1 + len(between)
    copies = [1] * first + [1, *between, 1, *behind]
    if rule.traits.looks_back:
        prefix = tuple(range(second + 1))
        return Case(Claim(rule, prefix, swapped(prefix, first)), copies)
    return Case(Claim(rule, tuple(range(first + 1)), (*range(first), second)), copies)


def counterexample(rule: Rule, shape: Shape, count: int) -> Witness | None:
    """A counterexample of that shape with at most `count` other jobs, and as few as bisection finds, if there is one.

    A false claim goes before a tie.
    """

    def attempt(count: int, strict: bool, budget: Budget | None = None) -> Witness | None:
        with suppress(TooHard, Unsettled):
            case = case_of(rule, shape, count)
            case.check_never_raises()
            return case.counterexample(strict, budget)
        return None

    if (found := attempt(count, rule.strict)) is None:
        return None
    fewest = _least(lambda count: attempt(count, rule.strict) is not None, count, Budget(_SHRINK_SECONDS))
    attempts = (attempt(fewest, strict, Budget(_SHRINK_SECONDS)) for strict in sorted({False, rule.strict}))
    return next(filter(None, attempts), found)


def _least(fails: Callable[[int], bool], high: int, budget: Budget) -> int:
    low = 0
    while high - low > 1 and not budget.spent():
        middle = (low + high) // 2
        low, high = (low, middle) if fails(middle) else (middle, high)
    return high
