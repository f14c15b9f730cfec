"""Showing one inequality: a linear program finds the facts whose sum it is, and each becomes a step."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from ortools.linear_solver import pywraplp

from flowcheck.logic.algebra import Monomial, Polynomial, polynomial, unknown
from flowcheck.logic.expressions import LEAVES, Expression, fields_in
from flowcheck.proof.written.checker import Calculation, Situation, Step, is_order, sides
from flowcheck.proof.written.settings import Setting
from flowcheck.proof.written.tidying import size_of, tidied, with_maxima_settled

_SELDOM_USED = frozenset({"sum_p", "max_p", "max_release", "rank", "time"})


class Use(NamedTuple):
    """A fact times a factor, as one part of a sum. With `whole`, x < y is used as x + 1 ≤ y."""

    fact: Expression
    factor: Polynomial
    whole: bool
    limit: Polynomial | None = None  # of which the factor is a multiple, if it is one


def as_goal(case: Expression) -> Expression:
    """The inequality that would show the case to hold. A count that is at most 0 is 0."""
    return Expression("<" if case.op in ("<", ">") else "<=", sides(case))


def plainest_uses(test: Expression, situation: Situation) -> list[Use]:
    """The facts and factors that show a test in the way that is easiest to read.

    The linear program likes small factors, but a reader likes whole ones and few facts. So each fact is left out in
    turn.
    """

    def effort(uses: list[Use]) -> int:
        return sum(2 + 3 * (not use.factor.is_integer) + use.whole for use in uses)

    best = uses_for(test, situation) or []
    for _ in range(2 if len(best) > 1 else 0):
        others = (uses_for(test, situation, use.fact) for use in best)
        best = min([best, *filter(None, others)], key=effort)
    return best


def uses_for(test: Expression, situation: Situation, without: Expression | None = None) -> list[Use] | None:
    """Facts and factors that add up to the test's slack, but for a constant that is not negative."""
    target = situation.slack(test)
    counts = [
        unknown(repr(x.parts)) - situation.least(x) for x in situation.setting.counts if situation.normal(x).unknowns
    ]
    limits = [limit for limit in situation.limits if limit not in counts]
    columns = []
    for fact in _facts_about(situation, test):
        slack = situation.slack(fact)
        if not slack.unknowns or fact == without:
            continue
        wholes = (False, True) if fact.op in ("<", ">") else (False,)
        signs = (1, -1) if fact.op == "==" else (1,)
        for whole, factor, sign in product(wholes, [polynomial(1), *counts, *limits], signs):
            if factor == polynomial(1) or all(len(monomial) < 2 for monomial in slack.terms):
                use = Use(fact, factor * sign, whole, factor if factor in limits else None)
                columns.append((use, (slack - int(whole)) * use.factor))
    found = (_solved(target, columns, least) for least in ((1, 0.2) if test.op == "<" else (0,)))
    return next((uses for uses in found if uses is not None), None)


def _facts_about(situation: Situation, test: Expression) -> list[Expression]:
    """The facts that could help to show the test. A plain fact about a field that nothing else mentions cannot."""
    unused = _SELDOM_USED.difference(*map(fields_in, [test, *situation.own_facts]))
    facts = [fact for fact in situation.facts if is_order(fact) and unused.isdisjoint(fields_in(fact))]
    facts += dict.fromkeys(each for fact in (test, *facts) for each in situation.of_quotients(fact))
    for term in extremes_in([test, *facts], situation.setting):
        extreme = situation.setting.definitions.get(term, term)
        facts += [Expression(">=" if extreme.op == "max" else "<=", (term, part)) for part in extreme.parts]
    return facts


def extremes_in(terms: Iterable[Expression], setting: Setting) -> list[Expression]:
    """Each maximum and minimum, by its name if it has one, and the inner ones first."""
    found: dict[Expression, None] = {}
    for term in terms:
        meaning = setting.definitions.get(term, term)
        if meaning.op not in LEAVES:
            found |= dict.fromkeys(extremes_in(meaning.parts, setting))
        if meaning.op in ("max", "min"):
            found[term] = None
    return list(found)


def _solved(target: Polynomial, columns: list[tuple[Use, Polynomial]], least_strict: float) -> list[Use] | None:
    """Multiples of the facts that add up to the target, from a linear program and checked exactly, or None."""
    program = pywraplp.Solver.CreateSolver("GLOP")
    rows: dict[Monomial, Any] = {}
    for monomial in dict.fromkeys(m for each in (target, *(x for _, x in columns)) for m in each.terms if m):
        rows[monomial] = program.Constraint(*[float(target.terms.get(monomial, 0))] * 2)
    number = float(target.terms.get((), 0))
    rows[()] = program.Constraint(-program.infinity(), number)
    strictly = program.Constraint(least_strict - number, program.infinity())
    variables = [program.NumVar(0, program.infinity(), "") for _ in columns]
    for k, (variable, (use, value)) in enumerate(zip(variables, columns, strict=True)):
        for monomial, factor in value.terms.items():
            rows[monomial].SetCoefficient(variable, float(factor))
        gains = use.fact.op in ("<", ">") and not use.whole and not use.factor.unknowns
        strictly.SetCoefficient(variable, gains - float(value.terms.get((), 0)))
        program.Objective().SetCoefficient(variable, 1 + 2 * use.whole + bool(use.limit) + k / 1e4)
    if program.Solve() != program.OPTIMAL:
        return None
    sums: dict[object, Use] = {}
    for variable, (use, value) in zip(variables, columns, strict=True):
        if share := Fraction(variable.solution_value()).limit_denominator(1000):
            key = (use.fact, use.whole, use.limit)
            sums[key] = use._replace(factor=use.factor * share + (sums[key].factor if key in sums else 0))
            target -= value * share
    exact = not target.unknowns and target.at({}) >= 0
    return list(sums.values()) if exact else None


def calculation_of(test: Expression, uses: list[Use], situation: Situation, names: list[Expression]) -> Calculation:
    """The steps from the test's smaller side to its larger, each by the fact that leaves the least to write."""
    (start, end) = sides(test)
    uses = list(uses)
    steps: list[Step] = []
    value = situation.normal(start)
    if value != situation.normal(start, False) and (simpler := with_maxima_settled(start, situation)) != start:
        steps.append(Step("==", simpler))
    while uses:
        before = steps[-1].to if steps else start
        after = [value + use.factor * (situation.slack(use.fact) - int(use.whole)) for use in uses]
        written = [
            end if x == situation.normal(end) and len(uses) == 1 else tidied(x, situation, names, before) for x in after
        ]
        k = min(range(len(uses)), key=lambda k: size_of(written[k]))
        (fact, factor, whole, _) = uses.pop(k)
        value = after[k]
        strict = fact.op in ("<", ">") and not whole and situation.floor_of(factor) > 0
        relation = "<" if strict else "<="
        steps.append(Step("==" if fact.op == "==" else relation, written[k], fact, factor, whole))
    if not steps or steps[-1].to != end:
        steps.append(Step("==" if value == situation.normal(end) else "<", end))
    return Calculation(start, tuple(steps))
