"""Polynomials in named unknowns, and formulas about them. An unknown is an integer unless its name starts with ~."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import prod
from typing import Any

Number = int | Fraction
Monomial = tuple[str, ...]
# ("and", ...) or ("or", ...) of formulas; or (">=", x), (">", x) or ("=", x), which compare a polynomial with 0.
Formula = tuple[Any, ...]

TRUE: Formula = ("and",)
FALSE: Formula = ("or",)


class Polynomial:
    """A sum of products of unknowns, each with an exact factor. It never changes."""

    def __init__(self, terms: Mapping[Monomial, Number]) -> None:
        self.terms = {monomial: factor for monomial, factor in terms.items() if factor}
        self._hash = hash(frozenset(self.terms.items()))

    def __add__(self, other: "Term") -> "Polynomial":
        terms = dict(self.terms)
        for monomial, factor in polynomial(other).terms.items():
            terms[monomial] = terms.get(monomial, 0) + factor
        return Polynomial(terms)

    def __mul__(self, other: "Term") -> "Polynomial":
        terms: dict[Monomial, Number] = {}
        for theirs, their_factor in polynomial(other).terms.items():
            for ours, factor in self.terms.items():
                monomial = tuple(sorted(ours + theirs))
                terms[monomial] = terms.get(monomial, 0) + factor * their_factor
        return Polynomial(terms)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Polynomial":
        return Polynomial({monomial: -factor for monomial, factor in self.terms.items()})

    def __sub__(self, other: "Term") -> "Polynomial":
        return self + -other

    def __rsub__(self, other: "Term") -> "Polynomial":
        return -self + other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return self._hash

    @property
    def unknowns(self) -> set[str]:
        """The names that occur in it."""
        return {name for monomial in self.terms for name in monomial}

    @property
    def is_integer(self) -> bool:
        """Whether its value is always a whole number."""
        whole = all(factor.denominator == 1 for factor in self.terms.values())
        return whole and not any(name.startswith("~") for name in self.unknowns)

    def at(self, values: Mapping[str, Number]) -> Number:
        """Its value where the unknowns have these."""
        return sum(factor * prod(values[name] for name in monomial) for monomial, factor in self.terms.items())


Term = Polynomial | Number


def polynomial(term: Term) -> Polynomial:
    """A number as a polynomial. A polynomial stays as it is."""
    return term if isinstance(term, Polynomial) else Polynomial({(): term})


def unknown(name: str) -> Polynomial:
    """The polynomial that is just this unknown."""
    return Polynomial({(name,): 1})


def at_least(a: Term, b: Term) -> Formula:
    """The formula a ≥ b."""
    return _atom(">=", polynomial(a) - b)


def above(a: Term, b: Term) -> Formula:
    """The formula a > b. Between whole numbers it is stated as a ≥ b + 1, which a solver can use better."""
    difference = polynomial(a) - b
    return _atom(">=", difference - 1) if difference.is_integer else _atom(">", difference)


def equal(a: Term, b: Term) -> Formula:
    """The formula a = b."""
    return _atom("=", polynomial(a) - b)


def _atom(relation: str, x: Polynomial) -> Formula:
    if x.unknowns:
        return relation, x
    return TRUE if holds((relation, x), {}) else FALSE


def all_of(*formulas: Formula) -> Formula:
    """The conjunction, without parts that always hold."""
    return FALSE if FALSE in formulas else ("and", *(each for each in formulas if each != TRUE))


def any_of(*formulas: Formula) -> Formula:
    """The disjunction, without parts that never hold."""
    return TRUE if TRUE in formulas else ("or", *(each for each in formulas if each != FALSE))


def implies(premise: Formula, *conclusions: Formula) -> Formula:
    """The formula that if the premise holds, so do all the conclusions."""
    return any_of(negated(premise), all_of(*conclusions))


def between(low: Term, x: Term, high: Term) -> Formula:
    """The formula low ≤ x ≤ high."""
    return all_of(at_least(x, low), at_least(high, x))


def negated(formula: Formula) -> Formula:
    """The opposite, with the negation pushed down to the comparisons."""
    kind, *parts = formula
    if kind in ("and", "or"):
        return (any_of if kind == "and" else all_of)(*map(negated, parts))
    x = parts[0]
    if kind == ">=":
        return above(0, x)
    if kind == ">":
        return at_least(0, x)
    return any_of(above(x, 0), above(0, x))


def holds(formula: Formula, values: Mapping[str, Number]) -> bool:
    """Whether the formula is true for these values."""
    kind, *parts = formula
    if kind in ("and", "or"):
        return (all if kind == "and" else any)(holds(part, values) for part in parts)
    x = parts[0].at(values)
    return bool({">=": x >= 0, ">": x > 0, "=": x == 0}[kind])


def compared(formula: Formula) -> Iterator[Polynomial]:
    """Each polynomial that the formula compares with 0."""
    if formula[0] in ("and", "or"):
        for part in formula[1:]:
            yield from compared(part)
    else:
        yield formula[1]
