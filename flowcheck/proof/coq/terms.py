"""Expressions in the words of Dominance.v."""

from collections.abc import Mapping
from functools import reduce

from flowcheck.logic.expressions import LEAVES, SIGNS, Expression

_FUNCTIONS = {"max": "Z.max", "min": "Z.min"}
_INFIX = {"or": 1, "and": 2, **dict.fromkeys(SIGNS, 3), "+": 4, "-": 4, "*": 5, "//": 5}  # how tightly each binds
_APPLICATION = 6
_ATOM = 7
_PROPOSITION = {"or": r"\/", "and": "/\\", "==": "=", "//": "/"}
_BOOLEAN = {"or": "||", "and": "&&", "==": "=?", "<": "<?", "<=": "<=?", "//": "/"}
_ALWAYS_BRACKETED = 0  # how tightly a minus sign binds


def written(expression: Expression, names: Mapping[Expression, str], as_boolean: bool = False) -> str:
    """The expression as a term, a proposition or a Boolean of Coq. `names` has each field and each abbreviation."""
    return _Writer(names, as_boolean).inside(expression, 0)


def argument(expression: Expression, names: Mapping[Expression, str]) -> str:
    """The expression as the argument of a tactic: in brackets, unless it is one word."""
    return _Writer(names, False).inside(expression, _ATOM)


class _Writer:
    def __init__(self, names: Mapping[Expression, str], as_boolean: bool) -> None:
        self._names = names
        self._as_boolean = as_boolean

    def inside(self, expression: Expression, level: int) -> str:
        text, own = self._written(expression)
        return f"({text})" if own < level else text

    def _written(self, expression: Expression) -> tuple[str, int]:
        """The Coq text of an expression, and how tightly its outermost operator binds."""
        op, parts = expression
        if expression in self._names:
            return self._names[expression], _APPLICATION if " " in self._names[expression] else _ATOM
        if op in LEAVES:
            return f"{parts[0]:d}", _ATOM if parts[0] >= 0 else _ALWAYS_BRACKETED
        if op == "neg":
            return f"- {self.inside(parts[0], _APPLICATION)}", _ALWAYS_BRACKETED
        if op in _FUNCTIONS:
            texts = [self.inside(part, _ATOM) for part in parts]
            return reduce(lambda left, right: f"({_FUNCTIONS[op]} {left} {right})", texts)[1:-1], _APPLICATION
        if op in (">", ">="):
            return self._written(Expression(op.replace(">", "<"), parts[::-1]))
        if op == "!=":
            return self._written(Expression("or", (Expression("<", parts), Expression(">", parts))))
        if not parts:  # An empty "and" is true, and an empty "or" false.
            truth = str(op == "and")
            return truth.lower() if self._as_boolean else truth, _ATOM
        return self._infix(op, parts)

    def _infix(self, op: str, parts: tuple[Expression, ...]) -> tuple[str, int]:
        """The text of an operator that stands between its operands, and how tightly it binds."""
        level = _INFIX[op]
        word = (_BOOLEAN if self._as_boolean else _PROPOSITION).get(op, op)
        if op in ("and", "or"):
            inner = _INFIX["+" if self._as_boolean else "<"]
            return f" {word} ".join(self.inside(part, inner) for part in parts), level
        return f"{self.inside(parts[0], level)} {word} {self.inside(parts[1], level + 1)}", level
