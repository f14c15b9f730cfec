"""A rule's condition in the terms that a written proof uses."""

from functools import reduce

from flowcheck.logic.expressions import LEAVES, SIGNS, Expression, applied, constant, field_of, members
from flowcheck.proof.written.checker import Situation
from flowcheck.proof.written.settings import GAMMA, NEW, OLD, A, E


def in_plain_terms(term: Expression) -> Expression:
    """The term with no absolute value, remainder or negative divisor, and with two parts in each maximum."""
    if term.op in LEAVES:
        return term
    parts = tuple(map(in_plain_terms, term.parts))
    if term.op in ("max", "min"):
        return reduce(lambda left, right: Expression(term.op, (left, right)), parts)
    if term.op == "abs":
        return Expression("max", (parts[0], applied("neg", parts[0])))
    if term.op in ("//", "%") and parts[1].op == "int" and parts[1].parts[0] < 0:
        size = constant(-parts[1].parts[0])
        quotient = Expression("//", (_negated(parts[0]), size))
        return quotient if term.op == "//" else Expression("+", (parts[0], Expression("*", (size, quotient))))
    if term.op == "%":
        return Expression("-", (parts[0], Expression("*", (parts[1], Expression("//", parts)))))
    return Expression(term.op, parts)


def _negated(term: Expression) -> Expression:
    return Expression("-", term.parts[::-1]) if term.op == "-" else applied("neg", term)


def with_names(test: Expression, situation: Situation) -> Expression:
    """The test with the names that the lemmas have for its parts, and with != as two alternatives."""
    if situation.setting.definitions.get(test) == A and test == field_of(2, "between"):
        return A
    if test.op in (*LEAVES, "//"):
        return test
    parts = tuple(with_names(part, situation) for part in test.parts)
    if test.op == "!=":
        return Expression("or", (Expression("<", parts), Expression(">", parts)))
    if test.op == "or":
        return Expression("or", tuple(member for part in parts for member in members("or", part)))
    if test.op in ("and", *SIGNS):
        return Expression(test.op, parts)
    term = Expression(test.op, parts)
    names = (name for name in (E, OLD, NEW, GAMMA) if name in situation.setting.definitions)
    return next((name for name in names if situation.normal(name) == situation.normal(term)), term)
