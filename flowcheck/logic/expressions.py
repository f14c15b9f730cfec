"""Terms and tests over the fields that a rule sees. Each operation means what it does in Python."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from flowcheck.problem.limits import MAX_JOBS, MAX_TOTAL


class Expression(NamedTuple):
    """An operation and its parts.

    The parts of "field" are an argument's place and a field's name, and that of "int" or "real" is a number.

    All other parts are expressions. A quotient by 0 is 0, so that any part can be evaluated alone.
    """

    op: str
    parts: tuple[Any, ...]


ALWAYS = Expression("and", ())
NEVER = Expression("or", ())
LEAVES = ("field", "int", "real")
COUNT_FIELDS = ("unscheduled", "between")
# The signs of left - right for which each comparison holds.
SIGNS = {
    name: frozenset(signs)
    for name, signs in {"<": [-1], "<=": [-1, 0], "==": [0], "!=": [-1, 1], ">=": [0, 1], ">": [1]}.items()
}
ANY_SIGN = frozenset([-1, 0, 1])
RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
OPERATIONS: dict[str, Callable[..., Any]] = RELATIONS | {
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / b if b else 0.0,
    "//": lambda a, b: a // b if b else 0,
    "%": lambda a, b: a % b if b else a,
    "neg": operator.neg,
    "abs": abs,
    "max": max,
    "min": min,
    "float": float,
    "floor": math.floor,
}


def field_of(place: int, name: str) -> Expression:
    """A field of the rule's argument in that place, from 0."""
    return Expression("field", (place, name))


def constant(number: float) -> Expression:
    """A number as an expression."""
    return Expression("real", (number,)) if isinstance(number, float) else Expression("int", (int(number),))


def truth(holds: object) -> Expression:
    """The test that always holds, or the one that never does."""
    return ALWAYS if holds else NEVER


def applied(op: str, *parts: Expression) -> Expression:
    """The expression for an operation on these parts, simplified where that is obvious."""
    if op in ("and", "or"):
        return _joined(op, parts)
    if op in ("max", "min") and len(parts := tuple(dict.fromkeys(parts))) == 1:
        return parts[0]
    if op in RELATIONS and parts[0] == parts[1]:
        return ALWAYS if 0 in SIGNS[op] else NEVER
    if all(part.op in ("int", "real") for part in parts):
        value = OPERATIONS[op](*(part.parts[0] for part in parts))
        return truth(value) if op in RELATIONS else constant(value)
    if op in ("+", "-") and parts[1].op == "int" and not is_float(parts[0]):
        rest, offset = _with_offset(Expression(op, parts))
        if not offset:
            return rest
        return Expression("+" if offset > 0 else "-", (rest, constant(abs(offset))))
    if op in ("+", "*") and (neutral := constant(int(op == "*"))) in parts:
        return parts[parts[0] == neutral]
    return Expression(op, parts)


def _with_offset(term: Expression) -> tuple[Expression, int]:
    if term.op not in ("+", "-") or term.parts[1].op != "int":
        return term, 0
    rest, offset = _with_offset(term.parts[0])
    return rest, OPERATIONS[term.op](offset, term.parts[1].parts[0])


def members(op: str, test: Expression) -> tuple[Expression, ...]:
    """The test as the parts of an "and" or an "or"."""
    return test.parts if test.op == op else (test,)


def signs_of(test: Expression, sides: tuple[Any, ...]) -> frozenset[int] | None:
    """The signs that the test allows, if it compares just these two sides."""
    if test.op not in SIGNS or test.parts not in (sides, sides[::-1]):
        return None
    return SIGNS[test.op] if test.parts == sides else frozenset(-sign for sign in SIGNS[test.op])


def _comparison(signs: frozenset[int], sides: tuple[Any, ...]) -> Expression:
    """The test that holds if the first side less the second has one of these signs."""
    for name, own in SIGNS.items():
        if own == signs:
            return Expression(name, sides)
    return truth(signs)


def _joined(op: str, parts: Iterable[Expression]) -> Expression:
    """The "and" or "or" of the parts, in which comparisons of the same two sides become one."""
    kept: list[Expression] = []
    for part in dict.fromkeys(member for each in parts for member in members(op, each)):
        for k, earlier in enumerate(kept):
            if earlier.op in SIGNS and (signs := signs_of(part, earlier.parts)):
                own = SIGNS[earlier.op]
                kept[k] = _comparison(own & signs if op == "and" else own | signs, earlier.parts)
                break
        else:
            kept.append(part)
    deciding = NEVER if op == "and" else ALWAYS
    if deciding in kept:
        return deciding
    return kept[0] if len(kept) == 1 else Expression(op, tuple(kept))


def opposite(test: Expression) -> Expression:
    """The test that holds just where this one does not."""
    if test.op in SIGNS:
        return _comparison(ANY_SIGN - SIGNS[test.op], test.parts)
    return applied("or" if test.op == "and" else "and", *map(opposite, test.parts))


def choice(test: Expression, then: Expression, otherwise: Expression) -> Expression:
    """The test `then if test else otherwise`.

    What both branches share is taken out, which brings back the `and` and `or` that the user wrote.
    """
    if then == otherwise:
        return then
    for op in ("and", "or"):
        ours = members(op, then)
        theirs = members(op, otherwise)
        if not ours or not theirs:
            rest, holds = (then, op == "or") if ours else (otherwise, op == "and")
            return applied("or" if op == "and" else "and", test if holds else opposite(test), rest)
    for op in ("and", "or"):
        ours = members(op, then)
        theirs = members(op, otherwise)
        if shared := [part for part in ours if part in theirs]:
            rests = (applied(op, *(part for part in own if part not in shared)) for own in (ours, theirs))
            return applied(op, choice(test, *rests), *shared)
    ways = [applied("and", test, then), applied("and", opposite(test), otherwise)]
    return applied("or", *(ways[::-1] if test.op == "==" else ways))


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all parts inside it."""
    yield expression
    if expression.op not in LEAVES:
        for part in expression.parts:
            yield from walk(part)


def fields_in(expression: Expression) -> set[str]:
    """The names of the fields that it reads."""
    return {each.parts[1] for each in walk(expression) if each.op == "field"}


def substituted(expression: Expression, changes: Mapping[Expression, Expression]) -> Expression:
    """The expression with each key of `changes` replaced by its value."""
    if expression in changes or expression.op in LEAVES:
        return changes.get(expression, expression)
    return applied(expression.op, *(substituted(part, changes) for part in expression.parts))


def is_float(term: Expression) -> bool:
    """Whether Python would give the term's value as a float."""
    if term.op in ("+", "-", "*", "neg", "abs"):
        return any(map(is_float, term.parts))
    return term.op in ("real", "float", "/")


def value_of(expression: Expression, arguments: Sequence[Any], ways: Mapping[str, Any] = OPERATIONS) -> Any:
    """The expression's value for a rule's arguments. `ways` says how to do each operation."""
    op, parts = expression
    if op in LEAVES:
        return getattr(arguments[parts[0]], parts[1]) if op == "field" else parts[0]
    return ways[op](*(value_of(part, arguments, ways) for part in parts))


_NUMPY = OPERATIONS | {
    "and": lambda *parts: reduce(np.logical_and, parts, np.True_),
    "or": lambda *parts: reduce(np.logical_or, parts, np.False_),
    "/": lambda a, b: a / (b + (b == 0)) * (b != 0),
    "//": lambda a, b: a // (b + (b == 0)) * (b != 0),
    "%": lambda a, b: np.where(b == 0, a, a % (b + (b == 0))),
    "max": lambda *parts: reduce(np.maximum, parts),
    "min": lambda *parts: reduce(np.minimum, parts),
    "float": lambda a: a * 1.0,
    "floor": lambda a: a // 1,
}


def values_of(expression: Expression, arguments: Sequence[Any]) -> Any:
    """The expression's values for fields that are arrays. Their type must hold the expression's `magnitude`."""
    return value_of(expression, arguments, _NUMPY)


def magnitude(expression: Expression, jobs: int | None = None, horizon: int = 0) -> int:
    """A bound on every whole number in the expression, for so many jobs within that horizon, or else for any instance.

    The bound is made of sums, products and maxima of those two, so it is largest at an end of the range of jobs.
    """
    if jobs is None:
        return max(magnitude(expression, n, MAX_TOTAL // n) for n in (2, MAX_JOBS))
    sizes = dict.fromkeys((*COUNT_FIELDS, "number", "rank"), jobs) | dict.fromkeys(("cost", "shift"), jobs * horizon)
    largest = 0

    def bound(term: Expression) -> int:
        nonlocal largest
        if term.op in LEAVES:
            size = sizes.get(term.parts[1], horizon) if term.op == "field" else abs(int(term.parts[0]))
        else:
            own = [*map(bound, term.parts)]
            if term.op in ("+", "-"):
                size = sum(own)
            elif term.op == "*":
                size = math.prod(own)
            else:
                size = max(own, default=0)
        if is_float(term):
            size = 0
        elif term.op == "floor":
            size = 2**63 - 1
        largest = max(largest, size)
        return size

    bound(expression)
    return largest
