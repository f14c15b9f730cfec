"""Holding a condition to a plain call of the user's own function, wherever one of its comparisons turns.

The list in `allowed` is meant to make a misreading impossible. This check does not rely on that list.
"""

import random
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from flowcheck.logic.expressions import COUNT_FIELDS, RELATIONS, SIGNS, Expression, opposite, value_of, walk
from flowcheck.problem.limits import MAX_JOBS, MAX_TOTAL
from flowcheck.rules import evaluation
from flowcheck.rules.arguments import FULL
from flowcheck.rules.rule import Rule

Point = tuple[Any, ...]  # the three arguments of a rule

_RANDOM_POINTS = 12
_MOST_MOVES = 12
_TRIES = 3


class _Scale(NamedTuple):
    """Instances of so many jobs within so long a time. A field starts below these, and may go to the limit."""

    jobs: int
    horizon: int


_SCALES = (
    _Scale(4, 6),
    _Scale(100, 1000),
    _Scale(MAX_JOBS, MAX_TOTAL // MAX_JOBS),
    _Scale(4, MAX_TOTAL // 4),
)


def disagreement(rule: Rule, fires: Expression, raises: Expression) -> str | None:
    """Where a plain call of the rule gives something else than the condition does, if it ever does."""
    for point, expected in _expectations(rule.kind, fires, raises):
        try:
            found = rule.function(*evaluation.as_given(rule, point))
        except Exception as error:
            found = type(error)
        if found is not expected:
            told = f"raises {found.__name__}" if isinstance(found, type) else f"gives {found}"
            return f"{told} on {evaluation.shown(rule, point)}"
    return None


@lru_cache(maxsize=256)
def _expectations(kind: str, fires: Expression, raises: Expression) -> list[tuple[Point, Any]]:
    found: list[tuple[Point, Any]] = []
    for point in dict.fromkeys(points_for(kind, fires, raises)):
        found.append((point, ZeroDivisionError if value_of(raises, point) else bool(value_of(fires, point))))
    return found


def points_for(kind: str, *tests: Expression) -> Iterator[Point]:
    """At each scale: random points, and those on either side of each comparison where it decides its test."""
    decisions = [decision for test in tests for decision in _decisions(test, ())]
    for scale in _SCALES:
        search = _PointSearch(kind, scale)
        for _ in range(_RANDOM_POINTS):
            yield search.drawn()
        for comparison, context in decisions:
            yield from search.around(comparison, context)


def _decisions(
    test: Expression, context: tuple[Expression, ...]
) -> Iterator[tuple[Expression, tuple[Expression, ...]]]:
    """Each comparison, with the tests that must hold for the whole to depend on it."""
    if test.op in SIGNS:
        yield test, context
        return
    for part in test.parts:
        others = [other if test.op == "and" else opposite(other) for other in test.parts if other is not part]
        yield from _decisions(part, (*context, *others))


class _PointSearch:
    """Finds a point by moving one field at a time to where a comparison turns."""

    def __init__(self, kind: str, scale: _Scale) -> None:
        self._tuples = FULL[kind]
        self._scale = scale
        self._random = random.Random(0)

    def drawn(self) -> Point:
        """A random point of this scale."""
        return tuple(each._make(map(self._drawn_value, each._fields)) for each in self._tuples)

    def around(self, comparison: Expression, context: tuple[Expression, ...]) -> Iterator[Point]:
        """Points in the context, on both sides of the comparison and as near to its turn as they can be."""
        for side in (comparison, opposite(comparison)):
            for _ in range(_TRIES):
                point = self._satisfying(Expression("and", (side, *context)))
                yield point
                if all(value_of(test, point) for test in (side, *context)):
                    break
            for field in _fields_of(comparison):
                yield from self._near_turn(comparison, point, field)

    def _drawn_value(self, name: str) -> int:
        _, most = self._range(name, self._scale.jobs, self._scale.horizon)
        return self._random.randint(0, most)

    @staticmethod
    def _range(name: str, jobs: int, horizon: int) -> tuple[int, int]:
        if name == "rank":
            return 0, 1
        if name in (*COUNT_FIELDS, "number"):
            return 0, jobs
        if name in ("cost", "shift"):
            return -jobs * horizon if name == "shift" else 0, jobs * horizon
        return 0, horizon

    def _satisfying(self, goal: Expression) -> Point:
        """The last point that was tried, whether or not it satisfies the goal."""
        point = self.drawn()
        for _ in range(_MOST_MOVES + len(goal.parts)):
            if value_of(goal, point):
                break
            failing = goal
            while failing.op not in SIGNS and failing.parts:
                failing = self._random.choice([part for part in failing.parts if not value_of(part, point)])
            if fields := _fields_of(failing):
                nearby = self._near_turn(failing, point, self._random.choice(fields))
                point = next((each for each in nearby if value_of(failing, each)), point)
        return point

    def _near_turn(self, comparison: Expression, point: Point, field: tuple[int, str]) -> Iterator[Point]:
        """The point with one field moved to where the two sides cross, by bisection."""
        place, name = field

        def moved(value: int) -> Point:
            return (*point[:place], point[place]._replace(**{name: value}), *point[place + 1 :])

        def is_above(value: int) -> bool:
            there = moved(value)
            return bool(RELATIONS[">"](*(value_of(side, there) for side in comparison.parts)))

        jobs = min(MAX_JOBS, MAX_TOTAL // self._scale.horizon)
        least, most = self._range(name, jobs, MAX_TOTAL // jobs)
        low, high = least, most
        above_at_top = is_above(high)
        if is_above(low) == above_at_top:
            high = low + 1
        while high - low > 1:
            middle = (low + high) // 2
            if is_above(middle) == above_at_top:
                high = middle
            else:
                low = middle
        for value in (low, high, low - 1, high + 1):
            if least <= value <= most:
                yield moved(value)


def _fields_of(expression: Expression) -> list[tuple[int, str]]:
    return list(dict.fromkeys(each.parts for each in walk(expression) if each.op == "field"))
