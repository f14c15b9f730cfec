"""Checking that a condition agrees with the user's own function, on both sides of each of its comparisons.

The list in `allowed` is meant to make a misreading impossible. This check does not rely on that list.
"""

import random
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from flowcheck.logic.expressions import COUNT_FIELDS, LEAVES, OPERATIONS, SIGNS, Expression, opposite, walk
from flowcheck.problem.limits import MAX_JOBS, MAX_TOTAL
from flowcheck.rules import evaluation
from flowcheck.rules.kinds import KINDS
from flowcheck.rules.rule import Rule

Point = tuple[Any, ...]  # the three arguments of a rule

_RANDOM_POINTS = 12
_MOST_MOVES = 16
_TRIES = 2


class _Scale(NamedTuple):
    """A size of instances: so many jobs within so long a time.

    A drawn field is below these, but may be moved further.
    """

    jobs: int
    horizon: int


_SCALES = (
    _Scale(4, 6),
    _Scale(100, 1000),
    _Scale(MAX_JOBS, MAX_TOTAL // MAX_JOBS),
    _Scale(4, MAX_TOTAL // 4),
)


def disagreement(rule: Rule, fires: Expression, raises: Expression) -> str | None:
    """The arguments on which the rule's function and its condition differ, in words, if any are found."""
    for point, expected in _expectations(rule.kind, fires, raises):
        try:
            found = rule.function(*point)
        except Exception as error:
            found = type(error)
        if found is not expected:
            told = f"raises {found.__name__}" if isinstance(found, type) else f"gives {found}"
            return f"{told} on {evaluation.shown(rule, point)}"
    return None


@lru_cache(maxsize=256)
def _expectations(kind: str, fires: Expression, raises: Expression) -> list[tuple[Point, Any]]:
    does_fire = _evaluator(fires)
    does_raise = _evaluator(raises)
    found: list[tuple[Point, Any]] = []
    for point in dict.fromkeys(points_for(kind, fires, raises)):
        found.append((point, ZeroDivisionError if does_raise(point) else bool(does_fire(point))))
    return found


def points_for(kind: str, *tests: Expression) -> Iterator[Point]:
    """The arguments for checking a condition: at each scale random ones, and some on each side of a comparison."""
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
    """Finds arguments by moving one field at a time to where a comparison changes its outcome."""

    def __init__(self, kind: str, scale: _Scale) -> None:
        self._tuples = KINDS[kind].tuples
        self._scale = scale
        self._random = random.Random(0)
        self._evaluators: dict[int, tuple[Expression, Callable[[Point], Any]]] = {}

    def drawn(self) -> Point:
        """A random point of this scale."""
        return tuple(each._make(map(self._drawn_value, each._fields)) for each in self._tuples)

    def around(self, comparison: Expression, context: tuple[Expression, ...]) -> Iterator[Point]:
        """Arguments that satisfy the context, on both sides of the comparison and as close together as can be."""
        for side in (comparison, opposite(comparison)):
            goal = Expression("and", (side, *context))
            for _ in range(_TRIES):
                point = self._satisfying(goal)
                if all(self._holds(test, point) for test in goal.parts):
                    break
            yield point
            for field in _fields_of(comparison):
                yield from self._near_turn(comparison, point, field)

    def _holds(self, test: Expression, point: Point) -> bool:
        if id(test) not in self._evaluators:  # Hashing a large test takes longer than evaluating it.
            self._evaluators[id(test)] = (test, _evaluator(test))
        return bool(self._evaluators[id(test)][1](point))

    def _drawn_value(self, name: str) -> int:
        _, most = self._range(name, self._scale.jobs, self._scale.horizon)
        return self._random.randint(0, most)

    @staticmethod
    def _range(name: str, jobs: int, horizon: int) -> tuple[int, int]:
        """The least and the greatest value of a field, given the number of jobs and the latest time."""
        if name == "rank":
            return 0, 1
        if name in (*COUNT_FIELDS, "number"):
            return 0, jobs
        if name in ("cost", "shift"):
            return -jobs * horizon if name == "shift" else 0, jobs * horizon
        return 0, horizon

    def _satisfying(self, goal: Expression) -> Point:
        """Move the point toward satisfying the goal, and return the last one tried, whether or not it does."""
        point = self.drawn()
        for _ in range(_MOST_MOVES):
            failing = goal
            while failing.op not in SIGNS:
                parts = self._random.sample(failing.parts, len(failing.parts))
                part = next((part for part in parts if not self._holds(part, point)), None)
                if part is None:
                    return point
                failing = part
            if fields := _fields_of(failing):
                nearby = self._near_turn(failing, point, self._random.choice(fields))
                point = next(filter(_evaluator(failing), nearby), point)
        return point

    def _near_turn(self, comparison: Expression, point: Point, field: tuple[int, str]) -> Iterator[Point]:
        """The point with one field moved to where the two sides cross."""
        place, name = field
        difference = _evaluator(Expression("-", comparison.parts))

        def moved(value: int) -> Point:
            return (*point[:place], point[place]._replace(**{name: value}), *point[place + 1 :])

        jobs = min(MAX_JOBS, MAX_TOTAL // self._scale.horizon)
        least, most = self._range(name, jobs, MAX_TOTAL // jobs)
        turn = _turn_of(lambda value: difference(moved(value)), least, most)
        for value in (turn, turn + 1, turn - 1, turn + 2):
            if least <= value <= most:
                yield moved(value)


def _turn_of(function: Callable[[int], Any], low: int, high: int) -> int:
    """A number after which the function changes between positive and not, or `low` if its ends do not show one."""
    at_low = function(low)
    at_high = function(high)
    if (at_low > 0) == (at_high > 0):
        return low

    step = 0
    while high - low > 1:
        # Most terms are linear, so the line through both ends is tried first. Halving makes sure of progress.
        middle = (low + high) // 2 if step % 3 == 2 else low + int((high - low) * at_low // (at_low - at_high))
        middle = max(low + 1, min(middle, high - 1))
        value = function(middle)
        if (value > 0) == (at_high > 0):
            high = middle
            at_high = value
        else:
            low = middle
            at_low = value
        step += 1
    return low


@lru_cache(maxsize=4096)
def _evaluator(expression: Expression) -> Callable[[Point], Any]:
    """A function that gives the expression's value, as `value_of` does, but faster."""
    op, parts = expression
    if op == "field":
        place, name = parts
        return lambda point: getattr(point[place], name)
    if op in LEAVES:
        return lambda _: parts[0]
    operation = OPERATIONS[op]
    inner = [_evaluator(part) for part in parts]
    if op in ("and", "or"):
        join = all if op == "and" else any
        return lambda point: join(each(point) for each in inner)
    if len(inner) == 2:
        left, right = inner
        return lambda point: operation(left(point), right(point))
    return lambda point: operation(*[each(point) for each in inner])


@lru_cache(maxsize=4096)
def _fields_of(expression: Expression) -> list[tuple[int, str]]:
    return list(dict.fromkeys(each.parts for each in walk(expression) if each.op == "field"))
