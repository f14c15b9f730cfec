"""The numbers on which a rule runs to give its condition. They have these operators, and no other.

A comparison must give Python a real boolean, for `and`, `if` and tuples to work. So the function runs once for each
way in which its comparisons can fall.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NoReturn

from flowcheck.logic.expressions import (
    ALWAYS,
    ANY_SIGN,
    NEVER,
    RELATIONS,
    Expression,
    applied,
    constant,
    is_float,
    magnitude,
    signs_of,
    walk,
)
from flowcheck.runtime.errors import quoted

_MOST_COMPARISONS = 60
_LARGEST_TERM = 200
_LARGEST_WHOLE = 2**1000
# A float is made by so few steps, from operands so moderate, that it can neither overflow nor underflow.
_MOST_FLOAT_STEPS = 6
_LARGEST_OPERAND = 2**130


class Unsupported(Exception):
    """Says which operation of a rule cannot be read, and what to write instead."""


class Decisions:
    """The outcomes of the comparisons in one run of a rule. They follow a script, and past its end they are true."""

    def __init__(self, script: Sequence[bool]) -> None:
        self._script = script
        self.tests: list[Expression] = []
        self._signs: dict[tuple[Any, ...], frozenset[int]] = {}

    def decide(self, test: Expression) -> bool:
        """The outcome of a comparison: as earlier ones imply, or else the next in the script."""
        if test in (ALWAYS, NEVER):
            return test == ALWAYS
        sides = test.parts[::-1] if test.parts[::-1] in self._signs else test.parts
        left = self._signs.get(sides, ANY_SIGN)
        asked = signs_of(test, sides) or frozenset()
        if left <= asked or left.isdisjoint(asked):
            return left <= asked
        if len(self.tests) == _MOST_COMPARISONS:
            raise Unsupported("loops on a time or a count; write the result as a formula")
        way = len(self.tests) >= len(self._script) or self._script[len(self.tests)]
        self.tests.append(test)
        self._signs[sides] = left & asked if way else left - asked
        return way


def _term(value: Any) -> Expression:
    if type(value) is Unknown:
        return value._term
    moderate = type(value) is float and (value == 0 or 1 / _LARGEST_OPERAND < abs(value) < _LARGEST_OPERAND)
    if type(value) in (int, bool) or moderate:
        return constant(value)
    raise Unsupported(f"mixes a number with {quoted(value)}; use whole numbers, or floats of ordinary size")


def _made(decisions: Decisions, op: str, *operands: Any) -> Any:
    """The result of an operation on unknowns. Raise Unsupported if it is too large to reason about exactly."""
    term = applied(op, *map(_term, operands))
    parts = list(walk(term))
    if len(parts) > _LARGEST_TERM or magnitude(term) > _LARGEST_WHOLE:
        raise Unsupported("builds too large a term; write a shorter formula")
    if is_float(term):
        if op in ("//", "%") or sum(is_float(part) and part.op != "real" for part in parts) > _MOST_FLOAT_STEPS:
            raise Unsupported("takes too many steps in floating point; multiply out, and use whole numbers")
        if magnitude(term) > _LARGEST_OPERAND:
            raise Unsupported("turns a large product into a float; use whole numbers")
    return term.parts[0] if term.op in ("int", "real") else Unknown(decisions, term)


def _operator(op: str) -> tuple[Any, Any]:
    """The two methods of an arithmetic operator, such as `__add__` and `__radd__`."""

    def apply(own: "Unknown", a: Any, b: Any) -> Any:
        if op in ("//", "%") and (is_float(_term(a)) or is_float(_term(b))):
            raise Unsupported(f"uses {op} on a float; use whole numbers")
        if op in ("/", "//", "%") and not b:
            raise ZeroDivisionError
        return _made(own._decisions, op, a, b)

    return (lambda own, other: apply(own, own, other)), (lambda own, other: apply(own, other, own))


def _relation(op: str) -> Any:
    """The method by which an unknown is compared with something, for an operator such as "<"."""

    def compare(own: "Unknown", other: Any) -> bool:
        if type(other) is float and math.isinf(other):
            return bool(RELATIONS[op](0, other))  # Every finite number compares with infinity as 0 does.
        return own._decisions.decide(applied(op, own._term, _term(other)))

    return compare


def _refusal(what: str) -> Any:
    """A method that raises Unsupported with this message, for an operation that unknowns do not have."""

    def refuse(*_: Any) -> NoReturn:
        raise Unsupported(what)

    return refuse


class Unknown:
    """Stands for a number while a rule is read. Arithmetic builds a term, and a comparison asks `Decisions`."""

    __slots__ = ("_decisions", "_term")

    def __init__(self, decisions: Decisions, term: Expression) -> None:
        self._decisions = decisions
        self._term = term

    __add__, __radd__ = _operator("+")
    __sub__, __rsub__ = _operator("-")
    __mul__, __rmul__ = _operator("*")
    __truediv__, __rtruediv__ = _operator("/")
    __floordiv__, __rfloordiv__ = _operator("//")
    __mod__, __rmod__ = _operator("%")
    __lt__ = _relation("<")
    __le__ = _relation("<=")
    __eq__ = _relation("==")
    __gt__ = _relation(">")
    __ge__ = _relation(">=")
    __ne__ = _relation("!=")
    __index__ = __hash__ = _refusal("needs the value of a time or a count; compare it instead")
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = _refusal("uses a number's bits; write // and %")
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = _refusal("shifts a number's bits; write * or //")
    __rpow__ = _refusal("has a time or a count in an exponent; write a product")

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __neg__(self) -> Any:
        return _made(self._decisions, "neg", self)

    def __abs__(self) -> Any:
        return _made(self._decisions, "abs", self)

    def __floor__(self) -> Any:
        return _made(self._decisions, "floor", self) if is_float(self._term) else self

    def __ceil__(self) -> Any:
        return -math.floor(-self) if is_float(self._term) else self

    def __pow__(self, power: Any) -> Any:
        if is_float(self._term) or type(power) is not int or not 1 <= power <= 8:
            raise Unsupported("uses a power that is not a small whole number; multiply or divide instead")
        return reduce(operator.mul, [self] * power)


def _extreme(function: Any) -> Callable[..., Any]:
    """A stand-in for `max` or `min` that also takes unknowns.

    Of whole numbers it builds a term. Where a float takes part it compares, as the result's type depends on which wins.
    """

    def extreme(*given: Any) -> Any:
        values = list(given[0]) if len(given) == 1 else given
        unknowns = [value for value in values if type(value) is Unknown]
        if unknowns and all(type(x) is int or (type(x) is Unknown and not is_float(x._term)) for x in values):
            return _made(unknowns[0]._decisions, function.__name__, *values)
        return function(values)

    return extreme


def _int(value: Any) -> Any:
    if type(value) is not Unknown:
        return int(value)
    return math.ceil(value) if is_float(value._term) and value < 0 else math.floor(value)


def _float(value: Any) -> Any:
    if type(value) is not Unknown:
        return float(value)
    return value if is_float(value._term) else _made(value._decisions, "float", value)


def _sum(values: Any, start: Any = 0) -> Any:
    """A stand-in for `sum` that refuses floats.

    Python adds those with a correction that it would not give to unknowns.
    """
    values = [start, *values]
    if any(is_float(_term(value)) for value in values):
        raise Unsupported("sums floats; write +")
    return reduce(operator.add, values)


STAND_INS: dict[Any, Any] = {max: _extreme(max), min: _extreme(min), int: _int, float: _float, sum: _sum}
