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

# What a multiple of a fact costs in the linear program. The plainer a step is to read, the less it costs.
_COST_OF_A_FACT = 1
_COST_OF_ADDING_ONE = 2  # more, where x < y is used as x + 1 ≤ y
_COST_OF_A_LIMIT = 1  # more, where the factor is a limit
_COST_OF_A_LATER_PLACE = 1e-4  # more for each fact before it, so that ties always fall the same way
_STRICT_MARGINS = (1, 0.2)  # by how much a strict test is to hold: a whole unit if it can, for whole factors
_LARGEST_DENOMINATOR = 1000
_CONSTANT: Monomial = ()


class Use(NamedTuple):
    """A fact times a factor, as one part of a sum. With `whole`, x < y is used as x + 1 ≤ y."""

    fact: Expression
    factor: Polynomial
    whole: bool
    limit: Polynomial | None = None  # of which the factor is a multiple, if it is one


class _Column(NamedTuple):
    """A use of a fact, with the polynomial that it shows not to be negative."""

    use: Use
    slack: Polynomial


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
                columns.append(_Column(use, (slack - int(whole)) * use.factor))
    for margin in _STRICT_MARGINS if test.op == "<" else (0,):
        multiples = _cheapest_multiples(target, columns, margin)
        if multiples is not None and _add_up_to(target, columns, multiples):
            return _joined(columns, multiples)
    return None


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


def _cheapest_multiples(target: Polynomial, columns: list[_Column], margin: float) -> list[Fraction] | None:
    """A multiple x_k ≥ 0 of each column, from this linear program, or None if it has no solution.

    minimize    Σ cost_k x_k
    subject to  Σ x_k slack_k = target, in each monomial but the constant
                rest ≥ 0, where rest is the target's constant less that of Σ x_k slack_k
                rest + Σ (x_k of the columns that are strictly positive) ≥ margin
    """
    program = pywraplp.Solver.CreateSolver("GLOP")
    infinity = program.infinity()

    rows: dict[Monomial, Any] = {}
    polynomials = [target, *(column.slack for column in columns)]
    for monomial in dict.fromkeys(monomial for each in polynomials for monomial in each.terms if monomial):
        wanted = float(target.terms.get(monomial, 0))
        rows[monomial] = program.Constraint(wanted, wanted)
    constant = float(target.terms.get(_CONSTANT, 0))
    rows[_CONSTANT] = program.Constraint(-infinity, constant)
    margin_row = program.Constraint(margin - constant, infinity)

    multiples = [program.NumVar(0, infinity, "") for _ in columns]
    for place, (multiple, (use, slack)) in enumerate(zip(multiples, columns, strict=True)):
        for monomial, coefficient in slack.terms.items():
            rows[monomial].SetCoefficient(multiple, float(coefficient))
        strictness = 1 if _is_strictly_positive(use) else 0
        margin_row.SetCoefficient(multiple, strictness - float(slack.terms.get(_CONSTANT, 0)))
        program.Objective().SetCoefficient(multiple, _cost(use, place))

    if program.Solve() != program.OPTIMAL:
        return None
    return [Fraction(multiple.solution_value()).limit_denominator(_LARGEST_DENOMINATOR) for multiple in multiples]


def _is_strictly_positive(use: Use) -> bool:
    """Whether the use keeps a strict fact strict. A factor with an unknown may be 0."""
    return use.fact.op in ("<", ">") and not use.whole and not use.factor.unknowns


def _cost(use: Use, place: int) -> float:
    adding_one = _COST_OF_ADDING_ONE if use.whole else 0
    limit = _COST_OF_A_LIMIT if use.limit else 0
    return _COST_OF_A_FACT + adding_one + limit + place * _COST_OF_A_LATER_PLACE


def _add_up_to(target: Polynomial, columns: list[_Column], multiples: list[Fraction]) -> bool:
    """Whether the multiples leave of the target, in exact arithmetic, only a constant that is not negative."""
    rest = target
    for column, multiple in zip(columns, multiples, strict=True):
        if multiple:
            rest -= column.slack * multiple
    return not rest.unknowns and rest.at({}) >= 0


def _joined(columns: list[_Column], multiples: list[Fraction]) -> list[Use]:
    """The uses with their multiples. Those of one fact become one step, whose factor is the sum of theirs."""
    steps: dict[object, Use] = {}
    for (use, _), multiple in zip(columns, multiples, strict=True):
        if multiple:
            key = (use.fact, use.whole, use.limit)
            earlier = steps[key].factor if key in steps else 0
            steps[key] = use._replace(factor=use.factor * multiple + earlier)
    return list(steps.values())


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
