"""A polynomial as the shortest expression that a person would write for it."""

import ast
import math
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

from flowcheck.logic.algebra import Monomial, Number, Polynomial, polynomial, unknown
from flowcheck.logic.expressions import LEAVES, Expression, applied, constant, field_of, walk
from flowcheck.proof.written.checker import Situation
from flowcheck.proof.written.settings import DELTA, DELTA_0, ENDS, GAMMA, NEW, OLD, ZERO, D, Lemma

Unknowns = dict[str, Expression]


def tidied(value: Polynomial, situation: Situation, names: Iterable[Expression], before: Expression) -> Expression:
    """The polynomial as a short expression.

    It may use those of the `names` that shorten it, such as E_i for R_i + p_i.
    """
    meanings = {name: situation.normal(name) for name in names}
    known = _unknowns(situation)
    forms = [(value, dict[str, Polynomial]())]
    for name, meaning in meanings.items():
        own = repr(name.parts)
        known[own] = name
        for form, done in list(forms):
            meant = reduce(lambda x, step: _put(x, *step), done.items(), meaning)
            for monomial, sign in meant.terms.items():
                if len(monomial) == 1 and abs(sign) == 1 and monomial[0] in form.unknowns:
                    pivot = monomial[0]
                    stands_for = (unknown(own) - meant) * sign + unknown(pivot)
                    forms.append((_put(form, pivot, stands_for), done | {pivot: stands_for}))
        forms = sorted(forms, key=lambda each: len(each[0].terms))[:24]
    familiar = set(walk(before))

    def effort(expression: Expression) -> float:
        """How hard the expression is to read: its size, and more for each name that the line before does not have."""
        return size_of(expression) + 0.7 * sum(x.op == "field" and x not in familiar for x in walk(expression))

    return min((_written(form, situation, known) for form, _ in forms), key=effort)


def with_maxima_settled(term: Expression, situation: Situation) -> Expression:
    """The term as it stands, but for the maxima that are known and the parts that vanish."""
    if not situation.normal(term).terms:
        return ZERO
    if term.op in (*LEAVES, "//"):
        return term
    parts = [with_maxima_settled(part, situation) for part in term.parts]
    if term.op in ("max", "min"):
        return next((part for part in parts if situation.normal(part) == situation.normal(term)), term)
    if term.op == "*" and parts[1].op == "neg":
        return Expression("neg", (Expression("*", (parts[0], *parts[1].parts)),))
    if term.op == "+" and parts[1].op == "neg":
        return Expression("-", (parts[0], *parts[1].parts))
    return Expression("neg", (parts[1],)) if term.op == "-" and parts[0] == ZERO else applied(term.op, *parts)


def names_for(lemma: Lemma, situation: Situation) -> list[Expression]:
    """The abbreviations that a calculation with this lemma may use."""
    ends = ENDS if situation.setting.exchanges_jobs else ()
    return [*ends, *(name for name in (D, DELTA, DELTA_0, OLD, NEW, GAMMA) if name in walk(lemma.bound))]


def size_of(expression: Expression) -> int:
    """How many names and numbers it has."""
    return sum(each.op in LEAVES for each in walk(expression))


def _unknowns(situation: Situation) -> Unknowns:
    definitions = situation.setting.definitions
    named = {situation.normal(meaning, False): name for name, meaning in definitions.items() if meaning.op == "max"}
    return {name: named.get(unknown(name), term) for name, term in situation.extremes.items()}


def _put(value: Polynomial, name: str, other: Polynomial) -> Polynomial:
    parts = (
        math.prod((other if x == name else unknown(x) for x in monomial), start=polynomial(k))
        for monomial, k in value.terms.items()
    )
    return sum(parts, polynomial(0))


def _written(value: Polynomial, situation: Situation, known: Unknowns) -> Expression:
    """The polynomial as an expression, gathered by the times or by the counts, whichever is shorter."""
    counts = {repr(count.parts) for count in situation.setting.counts}
    options = []
    for by_counts in (False, True):
        terms: list[tuple[Number, list[Expression]]] = []
        for count, times in _products(value, counts, by_counts):
            if count.unknowns and times.unknowns:
                sign = -1 if max(times.terms.values()) < 0 else 1
                terms.append((sign, [_count_written(count, situation, known), _plainly(times * sign, known)]))
            else:
                terms += _single_terms(count * times, known)
        options.append(_signed_sum(terms))
    return min(options, key=size_of)


def _products(value: Polynomial, counts: set[str], by_counts: bool) -> list[tuple[Polynomial, Polynomial]]:
    """The polynomial as a sum of products, each of a polynomial in the counts and one in the times.

    The terms are sorted into rows by their counts, or else by their times. Rows that are multiples share a product.
    """
    rows: dict[Monomial, Polynomial] = {}
    for monomial, k in value.terms.items():
        key = tuple(x for x in monomial if (x in counts) == by_counts)
        other = tuple(x for x in monomial if (x in counts) != by_counts)
        rows[key] = rows.get(key, polynomial(0)) + Polynomial({other: k})

    groups: dict[Polynomial, Polynomial] = {}
    for key, row in sorted(rows.items()):
        lead = Fraction(row.terms[max(row.terms)])
        lead = abs(lead) if by_counts else lead
        groups[row * (1 / lead)] = groups.get(row * (1 / lead), polynomial(0)) + Polynomial({key: lead})
    return [(keys, row) if by_counts else (row, keys) for row, keys in groups.items()]


def _single_terms(form: Polynomial, known: Unknowns) -> list[tuple[Number, list[Expression]]]:
    """Each term of a polynomial as its coefficient and factors, with the constant last."""
    ordered = sorted(form.terms.items(), key=lambda term: not term[0])
    return [(k, [_plainly(Polynomial({monomial: 1}), known)] if monomial else []) for monomial, k in ordered]


def _plainly(form: Polynomial, known: Unknowns) -> Expression:
    """The polynomial written out term by term."""

    def factor(name: str) -> Expression:
        return known.get(name) or field_of(*ast.literal_eval(name))

    ordered = sorted(form.terms.items(), key=lambda each: (not each[0], each[0]))
    return _signed_sum([(k, [*map(factor, monomial)]) for monomial, k in ordered])


def _count_written(form: Polynomial, situation: Situation, known: Unknowns) -> Expression:
    """A polynomial in the counts, as u plus a constant where that is shorter."""
    unscheduled = field_of(2, "unscheduled")
    rest = form - situation.normal(unscheduled)
    is_shorter = form.unknowns and not rest.unknowns and (len(form.unknowns) > 1 or not rest.terms)
    if is_shorter and rest.is_integer:
        return applied("+", unscheduled, constant(int(rest.at({}))))
    return _plainly(form, known)


def _signed_sum(terms: list[tuple[Number, list[Expression]]]) -> Expression:
    """The sum of the terms as an expression. It starts with a positive term, if there is one."""
    first = next((k for k, (factor, _) in enumerate(terms) if factor > 0), 0)
    total = None
    for factor, parts in [*terms[first : first + 1], *terms[:first], *terms[first + 1 :]]:
        size = abs(Fraction(factor))
        number = (
            constant(size.numerator)
            if size.denominator == 1
            else Expression("/", (constant(size.numerator), constant(size.denominator)))
        )
        term = reduce(lambda x, y: Expression("*", (x, y)), parts if size == 1 and parts else [number, *parts])
        if total is None:
            total = term if factor > 0 else Expression("neg", (term,))
        else:
            total = Expression("+" if factor > 0 else "-", (total, term))
    return total or ZERO
