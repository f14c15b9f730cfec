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

    __radd__, __rmul__ = __add__, __mul__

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
        return {name for monomial in self.terms for name in monomial}

    @property
    def is_integer(self) -> bool:
        whole = all(factor.denominator == 1 for factor in self.terms.values())
        return whole and not any(name.startswith("~") for name in self.unknowns)

    def at(self, values: Mapping[str, Number]) -> Number:
        return sum(factor * prod(values[name] for name in monomial) for monomial, factor in self.terms.items())


Term = Polynomial | Number


def polynomial(term: Term) -> Polynomial:
    return term if isinstance(term, Polynomial) else Polynomial({(): term})


def unknown(name: str) -> Polynomial:
    return Polynomial({(name,): 1})


def at_least(a: Term, b: Term) -> Formula:
    return _atom(">=", polynomial(a) - b)


def above(a: Term, b: Term) -> Formula:
    difference = polynomial(a) - b
    return _atom(">=", difference - 1) if difference.is_integer else _atom(">", difference)


def equal(a: Term, b: Term) -> Formula:
    return _atom("=", polynomial(a) - b)


def _atom(relation: str, x: Polynomial) -> Formula:
    return (relation, x) if x.unknowns else TRUE if holds((relation, x), {}) else FALSE


def all_of(*formulas: Formula) -> Formula:
    return FALSE if FALSE in formulas else ("and", *(each for each in formulas if each != TRUE))


def any_of(*formulas: Formula) -> Formula:
    return TRUE if TRUE in formulas else ("or", *(each for each in formulas if each != FALSE))


def implies(premise: Formula, *conclusions: Formula) -> Formula:
    return any_of(negated(premise), all_of(*conclusions))


def between(low: Term, x: Term, high: Term) -> Formula:
    return all_of(at_least(x, low), at_least(high, x))


def negated(formula: Formula) -> Formula:
    kind, *parts = formula
    if kind in ("and", "or"):
        return (any_of if kind == "and" else all_of)(*map(negated, parts))
    x = parts[0]
    return above(0, x) if kind == ">=" else at_least(0, x) if kind == ">" else any_of(above(x, 0), above(0, x))


def holds(formula: Formula, values: Mapping[str, Number]) -> bool:
    kind, *parts = formula
    if kind in ("and", "or"):
        return (all if kind == "and" else any)(holds(part, values) for part in parts)
    x = parts[0].at(values)
    return bool(x >= 0 if kind == ">=" else x > 0 if kind == ">" else x == 0)


def compared(formula: Formula) -> Iterator[Polynomial]:
    """Each polynomial that the formula compares with 0."""
    if formula[0] in ("and", "or"):
        for part in formula[1:]:
            yield from compared(part)
    else:
        yield formula[1]
