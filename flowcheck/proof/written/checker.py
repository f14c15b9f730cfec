"""The form of a written proof, and its checker: exact arithmetic on polynomials, and no solver.

The document prints these very expressions, so what is checked is what is read.
"""

import operator
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flowcheck.logic.algebra import Number, Polynomial, polynomial, unknown
from flowcheck.logic.expressions import RELATIONS, Expression, members, opposite, walk
from flowcheck.proof.written.settings import ONE, ZERO, A, Goal, Lemma, Setting, Way, ways


class Step(NamedTuple):
    """One step of a calculation. It adds `factor` times the slack of `fact` to the line before.

    With `whole`, x < y is used as x + 1 <= y.
    """

    relation: str
    to: Expression
    fact: Expression | None = None
    factor: Polynomial = polynomial(0)
    whole: bool = False


class Calculation(NamedTuple):
    """A chain of equations and inequalities."""

    start: Expression
    steps: tuple[Step, ...]

    @property
    def shown(self) -> Expression:
        """What the chain shows of its two ends."""
        relations = {step.relation for step in self.steps}
        relation = next((each for each in ("<", "<=") if each in relations), "==")
        return Expression(relation, (self.start, self.steps[-1].to if self.steps else self.start))


class Argument(NamedTuple):
    """A proof, or one case of it: some claims, which may settle maxima, and then one of three endings.

    It ends with further cases, with the calculations of one of a lemma's `ways`, or with a fact that the last claim
    contradicts.
    """

    claims: tuple[Calculation, ...] = ()
    cases: tuple[tuple[Expression, "Argument"], ...] = ()
    lemma: Lemma | None = None
    way: Way | None = None
    calculations: tuple[Calculation, ...] = ()
    contradicted: Expression | None = None

    def parts(self) -> Iterator["Argument"]:
        """This argument, and those of all its cases."""
        yield self
        for _, rest in self.cases:
            yield from rest.parts()


class Rejected(Exception):
    """A proof does not pass the checker. The text says why."""


class Situation:
    """What is known at one point of a proof. A maximum is an unknown of its own until a fact says which part wins."""

    def __init__(self, setting: Setting, facts: Iterable[Expression], earlier: "Situation | None" = None) -> None:
        self.setting = setting
        self.facts = tuple(part for fact in facts for part in members("and", fact))
        # The maxima, minima and quotients, by the unknown that stands for each.
        self.extremes: dict[str, Expression] = earlier.extremes if earlier else {}
        self._settled: dict[Expression, Polynomial] = {}
        # What a term is before anything is settled depends on no fact, so all situations of a proof share that.
        self._plain: dict[Expression, Polynomial] = earlier._plain if earlier else {}
        self._slacks = {polynomial(0), *(self.slack(fact, False) for fact in self.facts if is_order(fact))}

    def plus(self, *facts: Expression) -> "Situation":
        """The situation in which these facts are known too."""
        return Situation(self.setting, (*self.facts, *facts), self)

    @property
    def own_facts(self) -> tuple[Expression, ...]:
        """The facts beyond the plain ones of the setting: the rule's condition, the case, and the claims so far."""
        return self.facts[len(self.setting.facts) :]

    def normal(self, term: Expression, settling: bool = True) -> Polynomial:
        """The term as a polynomial. `settling` puts in what is known of maxima and counts."""
        known = self._settled if settling else self._plain
        if term not in known:
            known[term] = self._normal(term, settling)
        return known[term]

    def _normal(self, term: Expression, settling: bool) -> Polynomial:
        """A term as a polynomial, in which a quotient or an undecided extreme is an unknown."""
        op, parts = term
        if term in self.setting.definitions:
            return self.normal(self.setting.definitions[term], settling)
        if op == "int":
            return polynomial(parts[0])
        if op == "field":
            vanishes = settling and Expression("==", (term, ZERO)) in self.facts and term in self.setting.counts
            return polynomial(0) if vanishes else unknown(repr(parts))
        if op in ("max", "min"):
            return self._normal_extreme(term, settling)
        if op == "//":
            self.extremes[repr(term)] = term
            return unknown(repr(term))

        values = [self.normal(part, settling) for part in parts]
        if op == "/" and parts[1].op == "int":
            return values[0] * Fraction(1, parts[1].parts[0])
        _require(op in _ARITHMETIC, f"it uses {op}")
        return _ARITHMETIC[op](*values)

    def _normal_extreme(self, term: Expression, settling: bool) -> Polynomial:
        if settling and (winner := self.winner(term)):
            return self.normal(winner)
        plain = [self.normal(part, False) for part in term.parts]
        name = f"{term.op}{sorted(sorted(each.terms.items()) for each in plain)}"
        self.extremes.setdefault(name, term)
        return unknown(name)

    def winner(self, extreme: Expression) -> Expression | None:
        """The part that a maximum or minimum is known to equal."""
        plain = [self.normal(part, False) for part in extreme.parts]
        sign = 1 if extreme.op == "max" else -1
        for part, own in zip(extreme.parts, plain, strict=True):
            if all((own - other) * sign in self._slacks for other in plain):
                return part
        return None

    def of_quotients(self, term: Expression) -> list[Expression]:
        """The facts y * (x // y) <= x < y * (x // y) + y, for each x // y in the term whose y is plainly positive."""
        facts = []
        for quotient in walk(term):
            if quotient.op == "//" and self._is_positive(quotient.parts[1]):
                x, y = quotient.parts
                product = Expression("*", (y, quotient))
                facts += [Expression("<=", (product, x)), Expression("<", (x, Expression("+", (product, y))))]
        return facts

    def _is_positive(self, term: Expression) -> bool:
        if term.op == "max":
            return any(map(self._is_positive, term.parts))
        return self.floor_of(self.normal(term, False)) > 0 or Expression(">", (term, ZERO)) in self.facts

    def slack(self, fact: Expression, settling: bool = True) -> Polynomial:
        """The larger side of an inequality minus its smaller."""
        small, large = sides(fact)
        return self.normal(large, settling) - self.normal(small, settling)

    def knows(self, fact: Expression) -> bool:
        """Whether it is a fact here, or only says what a maximum, a minimum or a quotient is."""
        small, large = (self.setting.definitions.get(side, side) for side in sides(fact))
        of_extreme = (large.op == "max" and sides(fact)[0] in large.parts) or (
            small.op == "min" and sides(fact)[1] in small.parts
        )
        return fact in self.facts or fact in self.of_quotients(fact) or (fact.op in ("<=", ">=") and of_extreme)

    def states(self, test: Expression) -> bool:
        """Whether some fact says so, with its terms on whichever side."""
        return self.slack(test, False) in self._slacks

    def least(self, count: Expression) -> int:
        """The least value that a count is known to have."""
        return int(Expression(">=", (count, ONE)) in self.facts)

    def floor_of(self, factor: Polynomial) -> Number:
        """A lower bound on a factor, or -1 if it may be negative.

        That is its least value if it rises with each count, and 0 if it is a multiple of one of the `limits`.
        """
        counts = {repr(count.parts): self.least(count) for count in self.setting.counts}
        rises = all(
            not monomial or (len(monomial) == 1 and monomial[0] in counts and x > 0)
            for monomial, x in factor.terms.items()
        )
        floor = factor.at(counts) if rises else -1
        return 0 if floor < 0 and self.limit_behind(factor) else floor

    @cached_property
    def limits(self) -> dict[Polynomial, Expression]:
        """The sums of counts that a fact shows not to be negative, as 3 - u by u <= 3, each with its fact."""
        counts = {(), *((repr(count.parts),) for count in self.setting.counts)}
        found = {}
        for fact in filter(is_order, self.facts):
            slack = self.slack(fact)
            if slack.unknowns and slack.terms.keys() <= counts and slack.is_integer:
                found[slack - int(fact.op in ("<", ">"))] = fact
                found |= {-slack: fact} if fact.op == "==" else {}
        return found

    def limit_behind(self, factor: Polynomial) -> Expression | None:
        """The fact of the limit of which the factor is a positive multiple, if there is one."""
        for limit, fact in self.limits.items():
            lead = max(limit.terms)
            ratio = Fraction(factor.terms.get(lead, 0)) / limit.terms[lead]
            if ratio > 0 and limit * ratio == factor:
                return fact
        return None


_ARITHMETIC: dict[str, Any] = {"+": operator.add, "-": operator.sub, "*": operator.mul, "neg": operator.neg}


def is_order(fact: Expression) -> bool:
    """Whether it is an equation or an inequality."""
    return fact.op in ("<", "<=", "==", ">=", ">")


def sides(fact: Expression) -> tuple[Expression, Expression]:
    """The smaller and the larger side of an inequality."""
    return fact.parts[::-1] if fact.op[0] == ">" else fact.parts


def check(argument: Argument, situation: Situation, goal: Goal) -> None:
    """Raise Rejected unless the argument shows the goal wherever the situation's facts hold."""
    for claim in argument.claims:
        _check_steps(claim, situation)
        situation = situation.plus(claim.shown)
    if argument.cases:
        _require(_are_all(tuple(test for test, _ in argument.cases), situation), "a case is missing")
        for test, rest in argument.cases:
            check(rest, situation.plus(test), goal)
    elif argument.contradicted:
        _check_contradiction(argument, argument.contradicted, situation)
    else:
        _check_use_of_lemma(argument, situation, goal)


def _check_contradiction(argument: Argument, fact: Expression, situation: Situation) -> None:
    """Raise Rejected unless the argument's last claim is the opposite of a known fact."""
    _require(is_order(fact) and fact in situation.facts and argument.claims, "nothing is contradicted")
    shown = argument.claims[-1].shown
    is_strict = shown.op == "<" or fact.op in ("<", ">")
    _require(is_strict and shown.parts == sides(fact)[::-1], "that is no contradiction")


def _check_use_of_lemma(argument: Argument, situation: Situation, goal: Goal) -> None:
    """Raise Rejected unless the lemma applies, and the calculations show all that the goal needs beside it."""
    lemma = argument.lemma
    _require(lemma in situation.setting.lemmas, "there is no such lemma")
    assert lemma is not None
    _require(not lemma.neighbours_only or Expression("==", (A, ZERO)) in situation.facts, "the lemma needs a = 0")
    _require(not lemma.needs or situation.states(lemma.needs), "the lemma does not apply")
    needed = argument.way.tests if argument.way and argument.way in ways(goal, lemma, situation.setting) else ()
    _require(0 < len(needed) == len(argument.calculations), "that does not show the goal")
    for test, calculation in zip(needed, argument.calculations, strict=True):
        _check_steps(calculation, situation)
        shown = calculation.shown
        enough = ("<", "<=", "==") if test.op == "<=" else ("<",)
        _require(shown.parts == test.parts and shown.op in enough, "a calculation ends elsewhere")


def _are_all(tests: tuple[Expression, ...], situation: Situation) -> bool:
    by_count = [(Expression("==", (count, ZERO)), Expression(">=", (count, ONE))) for count in situation.setting.counts]
    two_sides = len(tests) == 2 and is_order(tests[0]) and tests[1] == opposite(tests[0])
    return two_sides or tests in by_count or Expression("or", tests) in situation.facts


def _check_steps(calculation: Calculation, situation: Situation) -> None:
    """Raise Rejected unless each step of the calculation follows from the fact that it names."""
    before = situation.normal(calculation.start)
    for relation, to, fact, factor, whole in calculation.steps:
        after = situation.normal(to)
        if fact is None:
            rise = after - before
            _require(not rise.unknowns and RELATIONS[relation](0, rise.at({})), "a step has no reason")
        else:
            _require(is_order(fact) and situation.knows(fact), "a step rests on what is not known")
            strict = fact.op in ("<", ">")
            slack = situation.slack(fact)
            _require(
                not whole or (strict and slack.is_integer and all(x.op != "/" for x in walk(fact))),
                "a step needs whole numbers",
            )
            _require(after - before == factor * (slack - int(whole)), "a step is miscalculated")
            if fact.op == "==":
                _require(relation == "==", "an equation gives no inequality")
            else:
                least = situation.floor_of(factor)
                _require(
                    least >= 0 if relation == "<=" else relation == "<" and least > 0 and strict and not whole,
                    "a step has the wrong sign",
                )
        _require(relation in ("<", "<=", "=="), "a step runs the wrong way")
        before = after


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Rejected(otherwise)
