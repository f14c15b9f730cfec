"""What is known of some unknowns, with the operations that a polynomial cannot express. Each gets an unknown."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from flowcheck.logic.algebra import (
    Formula,
    Number,
    Polynomial,
    Term,
    above,
    all_of,
    any_of,
    at_least,
    between,
    equal,
    implies,
    negated,
    polynomial,
    unknown,
)

Values = Mapping[str, Number]
_ROUNDING = Fraction(1, 2**53)  # the relative error of one operation on doubles


class Facts:
    """Named formulas about some unknowns.

    The facts of an operation hold whatever its operands are, so adding one never excludes a case.
    """

    def __init__(self) -> None:
        self.known: list[Formula] = []
        self.names: list[str] = []  # what each says
        self.roundings: list[tuple[Polynomial, Polynomial]] = []  # (exact, rounded)
        self._results: dict[object, Polynomial] = {}
        self._definitions: dict[str, Callable[[Values], Number]] = {}

    def add(self, name: str, *formulas: Formula) -> None:
        """Note that the formulas hold, under one name."""
        self.known.append(all_of(*formulas))
        self.names.append(name)

    def integer(self, name: str, low: int) -> Polynomial:
        """A new whole unknown that is at least `low`."""
        self.add(f"{name}_is_at_least_{low}", at_least(unknown(name), low))
        return unknown(name)

    def completed(self, values: Values) -> Values:
        """The values, with those of the unknowns that stand for operations."""
        values = dict(values)
        for name, definition in self._definitions.items():
            values[name] = definition(values)
        return values

    def largest(self, terms: Iterable[Term]) -> Polynomial:
        """An unknown for the maximum of the terms."""
        return self._extreme(terms, 1)

    def least(self, terms: Iterable[Term]) -> Polynomial:
        """An unknown for the minimum of the terms."""
        return self._extreme(terms, -1)

    def _extreme(self, terms: Iterable[Term], sign: int) -> Polynomial:
        """An unknown for the largest of the terms if `sign` is 1, or the smallest if it is -1."""
        parts = tuple(dict.fromkeys(map(polynomial, terms)))
        if len(parts) == 1:
            return parts[0]
        return self._result(
            ("max" if sign > 0 else "min", frozenset(parts)),
            lambda values: sign * max(sign * part.at(values) for part in parts),
            lambda y: [*(at_least(sign * y, sign * x) for x in parts), any_of(*(equal(y, x) for x in parts))],
            real=not all(part.is_integer for part in parts),
        )

    def floor_quotient(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """An unknown for a // b, as Python rounds it."""

        def facts(q: Polynomial) -> list[Formula]:
            rest = a - b * q
            return [
                implies(above(b, 0), at_least(rest, 0), above(b, rest)),
                implies(above(0, b), at_least(0, rest), above(rest, b)),
            ]

        return self._result(("floor", a, b), lambda values: math.floor(_ratio(a, b, values)), facts)

    def quotient(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """An unknown for the exact a / b."""
        if not b.unknowns:
            return a * (1 / Fraction(b.at({})) if b.at({}) else 0)
        return self._result(
            ("quotient", a, b),
            lambda values: _ratio(a, b, values),
            lambda q: [implies(negated(equal(b, 0)), equal(q * b, a))],
            real=True,
        )

    def rounded(self, x: Polynomial) -> Polynomial:
        """An unknown for x rounded to a double. It is within a relative 2^-53 of x, and rounding keeps the order."""

        def facts(y: Polynomial) -> list[Formula]:
            smaller = x * (1 - _ROUNDING)
            larger = x * (1 + _ROUNDING)
            order = [implies(at_least(x, a), at_least(y, b)) for a, b in self.roundings]
            order += [implies(at_least(a, x), at_least(b, y)) for a, b in self.roundings]
            self.roundings.append((x, y))
            return [any_of(between(smaller, y, larger), between(larger, y, smaller)), *order]

        return self._result(("rounded", x), lambda values: Fraction(float(x.at(values))), facts, real=True)

    def _result(
        self,
        key: tuple[Any, ...],
        definition: Callable[[Values], Number],
        facts: Callable[[Polynomial], list[Formula]],
        real: bool = False,
    ) -> Polynomial:
        if key not in self._results:
            name = f"{'~' if real else ''}{key[0]}{len(self._results)}"
            self._results[key] = unknown(name)
            self._definitions[name] = definition
            self.add(f"meaning_of_{name.lstrip('~')}", *facts(unknown(name)))
        return self._results[key]


def _ratio(a: Polynomial, b: Polynomial, values: Values) -> Number:
    return Fraction(a.at(values)) / b.at(values) if b.at(values) else 0
