"""Deciding in exact arithmetic, with Z3, whether a formulation has a solution with some of its values fixed.

An engine works in floats and with tolerances, so its "infeasible" and its solutions refute nothing by themselves.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import z3

from flowcheck.problem.instance import Ticks
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.mip.building import LARGEST_EXACT

_ROUNDING = Fraction(1, 2**48)  # the share by which a few operations in floats can be off


class Row(NamedTuple):
    """A sum of variables with their factors, between two bounds."""

    terms: Mapping[Any, float]
    lower: float
    upper: float


def row_of(expression: Any, lower: float, upper: float) -> Row:
    """The row that holds a flat linear expression between two bounds."""
    return Row(expression.terms, lower - expression.offset, upper - expression.offset)


class ExactModel:
    """A formulation's constraints as Z3's.

    A number such as 1/3 is not the one that the user meant, and neither is one past 2^53. So a `lenient` copy widens
    each row that has such a number by what rounding can have cost. What that copy forbids, the user's model forbids.
    """

    def __init__(self, model: Any, times: Ticks, lenient: bool) -> None:
        self._largest_value = len(times.p) * (max(times.r) + sum(times.p)) if lenient else 0
        self._variables = {variable.id: variable for variable in model.variables()}
        self._solver = z3.Solver()
        self._solver.set("core.minimize", True)
        self._switches = {z3.Bool(f"row{row.id}"): row for row in model.linear_constraints()}
        self._core: list[Any] = []
        self._solver.from_string("\n".join(self._statements(model)))

    def allows(self, rows: Iterable[Row], budget: Budget) -> bool | None:
        """Whether the model has a solution that also satisfies these rows. None if the time ran out."""
        self._solver.set("timeout", max(1, int(1000 * min(budget.left, 1e6))))
        self._solver.push()
        self._solver.from_string("".join(f"(assert {self._formula(row)})" for row in rows))
        outcome = self._solver.check(*self._switches)
        self._core = list(self._solver.unsat_core()) if outcome == z3.unsat else []
        self._solver.pop()
        return None if outcome == z3.unknown else bool(outcome == z3.sat)

    def guilty_constraints(self) -> list[Any]:
        """After `allows` has said no: linear constraints that are enough for that, with the bounds of the variables."""
        return sorted((self._switches[switch] for switch in self._core), key=lambda row: row.id)

    def _statements(self, model: Any) -> Iterable[str]:
        """The model's variables and constraints in SMT-LIB, with a switch for each row."""
        for variable in self._variables.values():
            yield f"(declare-const x{variable.id} {'Int' if variable.integer else 'Real'})"
            yield f"(assert {self._formula(Row({variable: 1}, variable.lower_bound, variable.upper_bound))})"
        for row in model.linear_constraints():
            yield f"(declare-const row{row.id} Bool) (assert (=> row{row.id} {self._formula(_row_in(row))}))"
        for row in model.get_indicator_constraints():
            if row.indicator_variable is not None:
                is_active = f"(= x{row.indicator_variable.id} {0 if row.activate_on_zero else 1})"
                yield f"(assert (=> {is_active} {self._formula(_row_in(row))}))"

    def _formula(self, row: Row) -> str:
        """One row in SMT-LIB, in exact fractions and widened by its slack."""
        total = " ".join(f"(* {_written(_meant(factor))} x{variable.id})" for variable, factor in row.terms.items())
        slack = self._slack(row)
        sides = [
            f"({relation} (+ 0.0 0.0 {total}) {_written(_meant(bound) + widening)})"
            for relation, bound, widening in ((">=", row.lower, -slack), ("<=", row.upper, slack))
            if math.isfinite(bound)
        ]
        return f"(and true {' '.join(sides)})"

    def _slack(self, row: Row) -> Fraction:
        bounds = [bound for bound in (row.lower, row.upper) if math.isfinite(bound)]
        numbers = [*bounds, *row.terms.values()]
        if not self._largest_value or all(number % 1 == 0 and abs(number) < LARGEST_EXACT for number in numbers):
            return Fraction(0)
        sizes = [abs(factor) * self._size_of(variable) for variable, factor in row.terms.items()]
        return _ROUNDING * Fraction(sum(sizes) + sum(map(abs, bounds)))

    def _size_of(self, variable: Any) -> float:
        return float(min(self._largest_value, max(abs(variable.lower_bound), abs(variable.upper_bound))))


def _row_in(constraint: Any) -> Row:
    terms = {term.variable: term.coefficient for term in constraint.terms()}
    return Row(terms, constraint.lower_bound, constraint.upper_bound)


def _meant(number: float) -> Fraction:
    """The number as it prints, so that 0.1 is one tenth."""
    return Fraction(int(number)) if number % 1 == 0 else Fraction(repr(number))


def _written(number: Fraction) -> str:
    size = f"(/ {abs(number.numerator)}.0 {number.denominator}.0)"
    return size if number >= 0 else f"(- {size})"
