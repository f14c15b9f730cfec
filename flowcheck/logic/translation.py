"""A condition as a formula about polynomials, for given arguments."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from flowcheck.logic import algebra
from flowcheck.logic.algebra import Formula, Polynomial, polynomial
from flowcheck.logic.expressions import (
    COUNT_FIELDS,
    LEAVES,
    Expression,
    applied,
    choice,
    fields_in,
    is_float,
    substituted,
    value_of,
    walk,
)
from flowcheck.logic.facts import Facts

_COMPARE = {
    ">=": algebra.at_least,
    ">": algebra.above,
    "==": algebra.equal,
    "<=": lambda a, b: algebra.at_least(b, a),
    "<": lambda a, b: algebra.above(b, a),
    "!=": lambda a, b: algebra.negated(algebra.equal(a, b)),
}


def formula_of(test: Expression, arguments: Sequence[Any], facts: Facts) -> Formula:
    """The formula for a test, on arguments whose fields are polynomials. `facts` gains what its operations need."""
    if test.op in ("and", "or"):
        join = algebra.all_of if test.op == "and" else algebra.any_of
        return join(*(formula_of(part, arguments, facts) for part in test.parts))
    # The provers know how a count multiplies a time, and would know nothing of a maximum of counts.
    if extreme := next(filter(_chooses_a_count, walk(test)), None):
        first, *others = extreme.parts
        other = applied("neg", first) if extreme.op == "abs" else applied(extreme.op, *others)
        wins = applied("<=" if extreme.op == "min" else ">=", first, other)
        return formula_of(choice(wins, *(substituted(test, {extreme: x}) for x in (first, other))), arguments, facts)
    return _COMPARE[test.op](*(polynomial_of(part, arguments, facts) for part in test.parts))


def _chooses_a_count(term: Expression) -> bool:
    return term.op in ("max", "min", "abs") and not is_float(term) and fields_in(term) <= {*COUNT_FIELDS}


def polynomial_of(term: Expression, arguments: Sequence[Any], facts: Facts) -> Polynomial:
    """The polynomial for a term, on arguments whose fields are polynomials. `facts` gains what its operations need."""
    op, parts = term
    if op in LEAVES:
        value = value_of(term, arguments)
        return polynomial(Fraction(value) if op == "real" else value)
    values = [polynomial_of(part, arguments, facts) for part in parts]
    # Two whole numbers are divided exactly, and the quotient is rounded once.
    if op == "float" or any(map(is_float, parts)):
        values = [x if is_float(part) else _as_float(x, facts) for part, x in zip(parts, values, strict=True)]
    a = values[0]
    b = values[-1]
    ways: dict[str, Callable[[], Polynomial]] = {
        "+": lambda: a + b,
        "-": lambda: a - b,
        "*": lambda: a * b,
        "/": lambda: facts.quotient(a, b),
        "//": lambda: facts.floor_quotient(a, b),
        "%": lambda: a - b * facts.floor_quotient(a, b),
        "neg": lambda: -a,
        "abs": lambda: facts.largest((a, -a)),
        "max": lambda: facts.largest(values),
        "min": lambda: facts.least(values),
        "float": lambda: a,
        "floor": lambda: facts.floor_quotient(a, polynomial(1)),
    }
    return facts.rounded(ways[op]()) if len(parts) == 2 and is_float(term) else ways[op]()


def _as_float(whole: Polynomial, facts: Facts) -> Polynomial:
    return facts.rounded(whole) if whole.unknowns else polynomial(Fraction(float(whole.at({}))))
