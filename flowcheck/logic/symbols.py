"""Running a rule's own function on unknowns.

A comparison must give Python a real boolean, for `and`, `if`, `min` and `max` to work. So the function runs
once for each way its comparisons can fall, and the conditions of the runs that return True make the formula.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np

from flowcheck.logic import algebra
from flowcheck.logic.algebra import FALSE, TRUE, Formula, Polynomial, polynomial, unknown
from flowcheck.logic.facts import Facts
from flowcheck.rules import bytecode
from flowcheck.rules.arguments import FULL
from flowcheck.rules.evaluation import as_given, evaluate
from flowcheck.rules.rule import Rule
from flowcheck.rules.samples import sample_claims
from flowcheck.rules.snapshot import contents
from flowcheck.rules.unbounded import unbounded
from flowcheck.runtime.errors import RuleError

_MOST_RUNS = 2000
_MOST_COMPARISONS = 60
# A float is made by so few steps, from operands so moderate, that it can neither overflow nor underflow.
_MOST_FLOAT_STEPS, _LARGEST_FLOAT = 6, 2.0**60
_TELL_SYMBOLS_APART = {"isinstance", "type", "hasattr", "getattr", "id", "str", "repr", "callable", "isscalar"}


class NotSymbolic(Exception):
    """The function does something that the formulas cannot express. The text goes on from "it"."""


class Behaviour(NamedTuple):
    fires: Formula
    raises: Formula


def explore(rule: Rule, arguments: tuple[Any, ...], facts: Facts) -> Behaviour:
    """The conditions under which the rule returns True, and under which it raises."""
    function = unbounded(rule)
    fires: list[Formula] = []
    raises: list[Formula] = []
    scripts: list[list[bool]] = [[]]
    for _ in range(_MOST_RUNS):
        if not scripts:
            return Behaviour(algebra.any_of(*fires), algebra.any_of(*raises))
        run = _Path(facts, scripts.pop())
        try:
            outcome = function(*(each._make(map(run.symbol, each)) for each in as_given(rule, arguments)))
        except (ZeroDivisionError, AssertionError, ValueError, UnboundLocalError):
            outcome = None
        except Exception as error:
            raise NotSymbolic(run.failure or f"cannot run on symbols ({type(error).__name__})") from None
        if run.failure:
            raise NotSymbolic(run.failure)
        outcome = bool(outcome) if isinstance(outcome, np.bool_) else outcome
        if outcome is not False:
            path = algebra.all_of(*(each if way else algebra.negated(each) for each, way in run.taken.items()))
            (fires if outcome is True else raises).append(path)
        ways = list(run.taken.values())
        scripts += [[*ways[:k], False] for k in range(len(run.script), len(ways))]
    raise NotSymbolic("has too many branches")


@cache
def check_faithful(rule: Rule) -> None:
    """Refuse a rule that could act otherwise on symbols than on numbers, or that does so on a sample."""
    if rule.kind not in FULL:
        raise NotSymbolic("is a bound" if rule.kind == "bound" else "is a prefix rule")
    for function in contents(rule).functions:
        code = function.__code__
        names_used = bytecode.globals_in(code) - function.__globals__.keys() | bytecode.attributes_in(code)
        if telling := names_used & _TELL_SYMBOLS_APART:
            raise NotSymbolic(f"uses {min(telling)}")
        if any(each.opname in ("PUSH_EXC_INFO", "MATCH_CLASS") for each in bytecode.instructions(code)):
            raise NotSymbolic("catches exceptions or matches types")
    names = [[f"{k}.{field}" for field in kind._fields] for k, kind in enumerate(FULL[rule.kind])]
    arguments = tuple(kind._make(map(unknown, own)) for kind, own in zip(FULL[rule.kind], names, strict=True))
    try:
        fires = explore(rule, arguments, facts := Facts()).fires
    except NotSymbolic:
        return  # It may still run where the counts are numbers.
    for clock, claim in sample_claims(rule, 100, (2, 3, 4, 6)):
        given = clock.arguments(claim)
        values = {
            name: value for own, each in zip(names, given, strict=True) for name, value in zip(own, each, strict=True)
        }
        try:
            if evaluate(rule, given) != algebra.holds(fires, facts.completed(values)):
                raise NotSymbolic("acts otherwise on symbols than on numbers")
        except RuleError:
            continue


class _Path:
    """The comparisons of one run: first as scripted, then True."""

    def __init__(self, facts: Facts, script: Sequence[bool]) -> None:
        self.facts, self.script = facts, script
        self.taken: dict[Formula, bool] = {}
        self.failure: str | None = None

    def symbol(self, term: Polynomial | int) -> Any:
        term = polynomial(term)
        return Symbol(self, term) if term.unknowns else int(term.at({}))

    def decide(self, condition: Formula) -> bool:
        if condition in (TRUE, FALSE):
            return condition == TRUE
        if condition not in self.taken:
            if len(self.taken) >= _MOST_COMPARISONS:
                self.fail("loops on a time or a count")
            self.taken[condition] = self.script[len(self.taken)] if len(self.taken) < len(self.script) else True
        return self.taken[condition]

    def fail(self, reason: str) -> NoReturn:
        self.failure = reason  # Kept here too, as a library might catch the exception.
        raise NotSymbolic(reason)


def _both_ways(operation: Callable[["Symbol", "Symbol"], Any]) -> tuple[Any, Any]:
    return (lambda a, b: operation(a, a.like(b))), (lambda a, b: operation(a.like(b), a))


def _comparison(relation: Callable[[Polynomial, Polynomial], Formula]) -> Any:
    def compare(a: "Symbol", b: Any) -> bool:
        if isinstance(b, float) and math.isinf(b):
            return a.run.decide(relation(polynomial(0), polynomial(int(math.copysign(1, b)))))
        return a.run.decide(relation(a.term, a.like(b).term))  # Python compares an int with a float exactly.

    return compare


def _refusal(reason: str) -> Any:
    return lambda own, *_, **__: own.run.fail(reason)


def _arithmetic(operation: Callable[[Polynomial, Polynomial], Polynomial]) -> tuple[Any, Any]:
    def apply(a: "Symbol", b: "Symbol") -> "Symbol":
        if a.steps or b.steps:
            return a.float_result(operation(a.as_float(), b.as_float()), b)
        return Symbol(a.run, operation(a.term, b.term))

    return _both_ways(apply)


def _divide(a: "Symbol", b: "Symbol") -> "Symbol":
    if not b:
        raise ZeroDivisionError
    # Two integers are divided exactly, and the quotient is rounded once.
    parts = (a.as_float(), b.as_float()) if a.steps or b.steps else (a.moderate(), b.moderate())
    return a.float_result(a.run.facts.quotient(*parts), b)


def _floor_divide(a: "Symbol", b: "Symbol") -> "Symbol":
    if a.steps or b.steps:
        a.run.fail("uses // or % on a float")
    if not b:
        raise ZeroDivisionError
    return Symbol(a.run, a.run.facts.floor_quotient(a.term, b.term))


class Symbol:
    """An unknown integer, or a float that is made in so many `steps`."""

    __array_priority__ = 1  # np.float64(2) * symbol is ours to compute.

    def __init__(self, run: _Path, term: Polynomial, steps: int = 0) -> None:
        self.run, self.term, self.steps = run, term, steps

    def like(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol):
            return value
        if isinstance(value, int | np.bool_):
            return Symbol(self.run, polynomial(int(value)))
        if isinstance(value, float) and (value == 0 or 1 / _LARGEST_FLOAT < abs(value) < _LARGEST_FLOAT):
            return Symbol(self.run, polynomial(Fraction(value)), 1)
        self.run.fail(f"mixes times with {value if isinstance(value, float) else type(value).__name__}")

    def moderate(self) -> Polynomial:
        if any(len(monomial) > 2 or not -(2**40) <= factor <= 2**40 for monomial, factor in self.term.terms.items()):
            self.run.fail("turns a large product into a float")
        return self.term

    def as_float(self) -> Polynomial:
        if self.steps:
            return self.term
        return self.run.facts.rounded(self.moderate()) if self.term.unknowns else self.moderate()

    def float_result(self, exact: Polynomial, other: "Symbol") -> "Symbol":
        if (steps := self.steps + other.steps + 1) > _MOST_FLOAT_STEPS:
            self.run.fail("takes too many steps in floating point")
        return Symbol(self.run, self.run.facts.rounded(exact), steps)

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(_divide)
    __floordiv__, __rfloordiv__ = _both_ways(_floor_divide)
    __mod__, __rmod__ = _both_ways(lambda a, b: a - b * _floor_divide(a, b))
    __ge__, __gt__, __eq__ = _comparison(algebra.at_least), _comparison(algebra.above), _comparison(algebra.equal)
    __le__, __lt__ = _comparison(lambda a, b: algebra.at_least(b, a)), _comparison(lambda a, b: algebra.above(b, a))
    __index__ = __int__ = __float__ = __hash__ = __round__ = __array__ = _refusal(
        "needs the value of a time or a count"
    )
    __and__ = __or__ = __xor__ = __lshift__ = __rshift__ = __invert__ = _refusal("uses the bits of a time or a count")

    def __neg__(self) -> "Symbol":
        return Symbol(self.run, -self.term, self.steps)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return Symbol(self.run, self.run.facts.largest((self.term, -self.term)), self.steps)

    def __floor__(self) -> "Symbol":
        return Symbol(self.run, self.run.facts.floor_quotient(self.term, polynomial(1)))

    def __ceil__(self) -> "Symbol":
        return -(-self).__floor__()

    def __bool__(self) -> bool:
        return not self.run.decide(algebra.equal(self.term, 0))

    def __pow__(self, power: Any) -> "Symbol":
        if self.steps or not isinstance(power, int) or not 1 <= power <= 8:
            self.run.fail("uses a power that is not a small whole number")
        return reduce(operator.mul, [self] * power)
