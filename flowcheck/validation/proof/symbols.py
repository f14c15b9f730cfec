"""Running a rule's own function on Z3 integers.

A comparison must give Python a real boolean, for `and`, `if`, `min` and `max` to work. So the function runs
once for each way its comparisons can fall, and the conditions of the runs that return True make the formula.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import z3

_MOST_RUNS = 2000
_MOST_COMPARISONS = 60


class NotSymbolic(Exception):
    """The function does something that integer arithmetic cannot express."""


class _Run:
    """The comparisons of the current run: first as scripted, then True."""

    script: Sequence[bool] = ()
    taken: list[tuple[Any, bool]]
    failure: str | None = None

    def decide(self, condition: Any) -> bool:
        for known, outcome in self.taken:
            if known.eq(condition):
                return outcome
        if len(self.taken) >= _MOST_COMPARISONS:
            self.fail("loops on a time")
        outcome = self.script[len(self.taken)] if len(self.taken) < len(self.script) else True
        self.taken.append((condition, outcome))
        return outcome

    def fail(self, reason: str) -> Any:
        self.failure = reason  # Kept here too, as the rule might catch the exception.
        raise NotSymbolic(reason)


_run = _Run()


def term(value: Any) -> Any:
    if isinstance(value, Symbol):
        return value.term
    if isinstance(value, int | np.integer):
        return z3.IntVal(int(value))
    return _run.fail("uses floating point" if isinstance(value, float) else f"mixes times with {type(value).__name__}")


def _arithmetic(operation: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    return (lambda a, b: Symbol(operation(a.term, term(b)))), (lambda a, b: Symbol(operation(term(b), a.term)))


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    return lambda a, b: _run.decide(operation(a.term, term(b)))


def _refusal(reason: str) -> Any:
    return lambda *_, **__: _run.fail(reason)


def _floor_divide(a: Any, b: Any) -> Any:
    if z3.is_int_value(b):
        if b.as_long() == 0:
            raise ZeroDivisionError
        return a / b if b.as_long() > 0 else (-a) / (-b)
    if _run.decide(b == 0):
        raise ZeroDivisionError
    return z3.If(b > 0, a / b, (-a) / (-b))  # Z3 rounds so that the remainder is positive; Python rounds down.


class Symbol:
    """An unknown integer."""

    def __init__(self, value: Any) -> None:
        self.term = value

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __floordiv__, __rfloordiv__ = _arithmetic(_floor_divide)
    __mod__, __rmod__ = _arithmetic(lambda a, b: a - b * _floor_divide(a, b))
    __lt__, __le__, __eq__ = _comparison(operator.lt), _comparison(operator.le), _comparison(operator.eq)
    __gt__, __ge__, __ne__ = _comparison(operator.gt), _comparison(operator.ge), _comparison(operator.ne)
    __truediv__ = __rtruediv__ = __float__ = _refusal("uses floating point")
    __index__ = __int__ = __hash__ = __round__ = __array__ = _refusal("needs the value of a time")
    __and__ = __or__ = __xor__ = __lshift__ = __rshift__ = __invert__ = _refusal("uses the bits of a time")

    def __neg__(self) -> "Symbol":
        return Symbol(-self.term)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return larger(self, -self)

    def __bool__(self) -> bool:
        return _run.decide(self.term != 0)

    def __pow__(self, power: Any) -> "Symbol":
        if not isinstance(power, int) or not 1 <= power <= 8:
            _run.fail("uses a power that is not a small whole number")
        return reduce(operator.mul, [self] * power)


def larger(a: Any, b: Any) -> Symbol:
    return Symbol(z3.If(term(a) >= term(b), term(a), term(b)))


def least(values: Sequence[Any]) -> Symbol:
    return reduce(lambda a, b: Symbol(z3.If(term(a) <= term(b), term(a), term(b))), values)


class Behaviour(NamedTuple):
    fires: Any
    raises: Any | None


def explore(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Behaviour:
    """The conditions under which the function returns True, and under which it raises."""
    fires: list[Any] = []
    raises: list[Any] = []
    scripts: list[list[bool]] = [[]]
    for _ in range(_MOST_RUNS):
        if not scripts:
            return Behaviour(z3.Or(fires), z3.Or(raises) if raises else None)
        _run.script, _run.taken, _run.failure = scripts.pop(), [], None
        try:
            outcome = function(*arguments)
        except (ZeroDivisionError, AssertionError, ValueError):
            outcome = None
        except Exception as error:
            raise NotSymbolic(_run.failure or f"cannot run on symbols ({type(error).__name__})") from None
        if _run.failure:
            raise NotSymbolic(_run.failure)
        outcome = bool(outcome) if isinstance(outcome, np.bool_) else outcome
        if outcome is not False:
            path = z3.And([condition if way else z3.Not(condition) for condition, way in _run.taken])
            (fires if outcome is True else raises).append(path)
        ways = [way for _, way in _run.taken]
        scripts += [[*ways[:k], False] for k in range(len(_run.script), len(ways))]
    raise NotSymbolic("has too many branches")
