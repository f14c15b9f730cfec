"""Asking Z3 whether formulas can hold together."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import z3

from flowcheck.logic.algebra import Formula, Monomial, Number, Polynomial

_MOST_EFFORT = 10_000_000  # in Z3's own steps, a few seconds' worth. The clock would let a pause decide.


class TooHard(Exception):
    """A question got no answer. The text says why."""


class SmtText:
    """Formulas in standard SMT-LIB. With `linear`, each product is an unknown of its own."""

    def __init__(self, linear: bool) -> None:
        self._linear = linear
        self._atoms: dict[Formula, str] = {}
        self.declarations: dict[str, str] = {}

    @property
    def has_reals(self) -> bool:
        """Whether a formula so far needs more than integers."""
        return any("(to_real" in text or "~" in text for text in self._atoms.values())

    def __call__(self, formula: Formula) -> str:
        """The formula's text. Its unknowns are added to `declarations`."""
        kind, *parts = formula
        if kind in ("and", "or"):
            return _applied(kind, list(map(self, parts)), str(kind == "and").lower())
        if formula not in self._atoms:
            real = not parts[0].is_integer
            sides = []
            for sign in (1, -1):
                terms = [self._term(monomial, sign * x, real) for monomial, x in parts[0].terms.items() if sign * x > 0]
                sides.append(_applied("+", terms, "0.0" if real else "0"))
            self._atoms[formula] = f"({kind} {' '.join(sides)})"
        return self._atoms[formula]

    def _term(self, monomial: Monomial, factor: Number, real: bool) -> str:
        """The SMT-LIB text of a number times a product of unknowns, each of which gets declared."""
        size = Fraction(factor)
        factors = []
        if size != 1:
            factors.append(f"(/ {size.numerator}.0 {size.denominator}.0)" if real else str(size))

        names = ("*".join(monomial),) if self._linear and monomial else monomial
        for name in names:
            self.declarations.setdefault(name, f"(declare-const {name} {'Real' if '~' in name else 'Int'})")
            factors.append(f"(to_real {name})" if real and "~" not in name else name)
        return _applied("*", factors, "1.0" if real else "1")


def _applied(function: str, parts: list[str], neutral: str) -> str:
    if len(parts) > 1:
        return f"({function} {' '.join(parts)})"
    return parts[0] if parts else neutral


class Theory:
    """Formulas that are taken to hold, and questions about what can hold with them.

    With `linear`, products are unknowns. That only admits more, so "no" stays true.
    """

    def __init__(self, linear: bool = False) -> None:
        self._text = SmtText(linear)
        self._asserted: list[str] = []
        self._model: z3.ModelRef | None = None

    def add(self, formulas: Iterable[Formula]) -> None:
        """Take these to hold from now on."""
        self._asserted += [f"(assert {self._text(each)})" for each in formulas]

    def possible(self, *formulas: Formula) -> bool:
        """Whether the formulas can hold together with the theory. It may raise TooHard."""
        solver = self._solver([f"(assert {self._text(each)})" for each in formulas])
        self._model = solver.model() if _is_satisfied(solver) else None
        return self._model is not None

    def enough_of(self, formulas: Sequence[Formula]) -> list[Formula] | None:
        """A part of the formulas that already contradicts the theory, if they all together do."""
        solver = self._solver(
            [f"(declare-const use{k} Bool)(assert (=> use{k} {self._text(x)}))" for k, x in enumerate(formulas)]
        )
        if _is_satisfied(solver, *(z3.Bool(f"use{k}") for k in range(len(formulas)))):
            return None
        return [formulas[k] for k in sorted(int(str(switch)[3:]) for switch in solver.unsat_core())]

    def value(self, integer: Polynomial) -> int:
        """The value of a term in the case that `possible` has just found."""
        assert self._model is not None
        found = {name: self._model.eval(z3.Int(name), model_completion=True).as_long() for name in integer.unknowns}
        return int(integer.at(found))

    def _solver(self, asked: list[str]) -> Any:
        solver = z3.SimpleSolver()
        solver.set("rlimit", _MOST_EFFORT)
        if any("~" in name for name in self._text.declarations):
            solver.set("arith.solver", 2)  # On the long fractions of floats, the newer one hardly counts its steps.
        solver.from_string("".join([*self._text.declarations.values(), *self._asserted, *asked]))
        return solver


def _is_satisfied(solver: Any, *assumptions: Any) -> bool:
    if (answer := solver.check(*assumptions)) == z3.unknown:
        reason = solver.reason_unknown().replace("canceled", f"it reached its limit of {_MOST_EFFORT:,} steps")
        raise TooHard(f"Z3 answered unknown ({reason})")
    return bool(answer == z3.sat)
