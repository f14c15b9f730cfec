"""Asking Z3 whether formulas can hold together."""

from collections.abc import Iterable
from fractions import Fraction

import z3

from flowcheck.logic.algebra import Formula, Monomial, Number, Polynomial

_MOST_EFFORT = 10_000_000  # in Z3's own steps, a few seconds' worth. The clock would let a pause decide.


class TooHard(Exception):
    """A question got no answer. The text says why."""


class Theory:
    """With `linear`, each product is an unknown of its own. That only admits more, so "no" stays true."""

    def __init__(self, linear: bool = False) -> None:
        self._linear = linear
        self._declarations: dict[str, str] = {}
        self._asserted: list[str] = []
        self._texts: dict[Polynomial, str] = {}
        self._model: z3.ModelRef | None = None

    def add(self, formulas: Iterable[Formula]) -> None:
        self._asserted += [f"(assert {self._formula(each)})" for each in formulas]

    def possible(self, *formulas: Formula) -> bool:
        asked = [f"(assert {self._formula(each)})" for each in formulas]
        solver = z3.SimpleSolver()
        solver.set("rlimit", _MOST_EFFORT)
        if any("~" in name for name in self._declarations):
            solver.set("arith.solver", 2)  # On the long fractions of floats, the newer one hardly counts its steps.
        solver.from_string("".join([*self._declarations.values(), *self._asserted, *asked]))
        answer = solver.check()
        if answer == z3.unknown:
            reason = solver.reason_unknown().replace("canceled", f"it reached its limit of {_MOST_EFFORT:,} steps")
            raise TooHard(f"Z3 answered unknown ({reason})")
        self._model = solver.model() if answer == z3.sat else None
        return self._model is not None

    def value(self, integer: Polynomial) -> int:
        """In the case that `possible` has just found."""
        assert self._model is not None
        found = {name: self._model.eval(z3.Int(name), model_completion=True).as_long() for name in integer.unknowns}
        return int(integer.at(found))

    def _formula(self, formula: Formula) -> str:
        kind, *parts = formula
        if kind in ("and", "or"):
            return f"({kind} {' '.join(map(self._formula, parts))})" if parts else str(kind == "and").lower()
        if parts[0] not in self._texts:
            terms = (self._term(monomial, x, not parts[0].is_integer) for monomial, x in parts[0].terms.items())
            self._texts[parts[0]] = f"(+ {' '.join(terms)})"
        return f"({kind} {self._texts[parts[0]]} 0)"

    def _term(self, monomial: Monomial, factor: Number, real: bool) -> str:
        size = abs(Fraction(factor))
        number = f"(/ {size.numerator}.0 {size.denominator}.0)" if real else str(size.numerator)
        factors = [number if factor > 0 else f"(- {number})"]
        for name in ["*".join(monomial)] if self._linear and monomial else monomial:
            self._declarations.setdefault(name, f"(declare-const |{name}| {'Real' if '~' in name else 'Int'})")
            factors.append(f"(to_real |{name}|)" if real and "~" not in name else f"|{name}|")
        return f"(* {' '.join(factors)})" if monomial else factors[0]
