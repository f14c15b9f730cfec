"""A written proof as a Coq script, step by step. The end of Dominance.v defines the tactics that it uses."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flowcheck.logic.algebra import Polynomial
from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import LEAVES, Expression, field_of, members, walk
from flowcheck.proof.coq import terms
from flowcheck.proof.written.arguments import all_terms
from flowcheck.proof.written.checker import Argument, Calculation, Situation
from flowcheck.proof.written.hypothesis import in_plain_terms
from flowcheck.proof.written.search import Written
from flowcheck.proof.written.settings import ENDS, OWN, ZERO, Way


class KindInCoq(NamedTuple):
    """How Dominance.v speaks of one kind of rule."""

    lemma: str  # that leads from arithmetic to the rule's claim
    variables: str  # of that lemma
    names: dict[Expression, str]  # of the fields, in a proof


def _names(place: int, **names: str) -> dict[Expression, str]:
    return {field_of(place, field): name for field, name in names.items()}


_SHARED = _names(2, unscheduled="u", min_release="r_min", max_release="r_max", min_p="p_min", max_p="p_max", sum_p="P")
_SHARED |= _names(2, time="time_of_K", between="between", shift="shift")
_SHARED |= _names(
    OWN, a="a", b="b", t="t", d="d", e="e", old="f", new="f'", delta="delta", delta_0="delta_0", gamma="gamma"
)
_JOBS = _names(0, r="r i", p="p i", number="number i", start="R_i", end="E_i")
_JOBS |= _names(1, r="r j", p="p j", number="number j", start="R_j", end="E_j")
_PREFIXES = _names(0, cost="C", end="Phi", rank="kappa") | _names(1, cost="C'", end="Phi'", rank="kappa'")
_EXTREMES = "r_min r_max p_min p_max P"

_KINDS = {
    "sibling": KindInCoq("sibling_rule", f"t i j a b shift {_EXTREMES}", _SHARED | _JOBS),
    "swap": KindInCoq("swap_rule", f"t i j a b shift time_of_K {_EXTREMES}", _SHARED | _JOBS),
    "reorder": KindInCoq("reorder_rule", f"C C' Phi Phi' kappa kappa' u {_EXTREMES}", _SHARED | _PREFIXES),
}
_OPAQUE = ("max", "min", "//")


def script_of(proof: Written, condition: Condition) -> list[str]:
    """The lines that prove `respects` of the rule, for the proof's goal."""
    return list(_Script(proof, condition).lines())


class _Script:
    def __init__(self, proof: Written, condition: Condition) -> None:
        self._proof = proof
        self._fires = in_plain_terms(condition.fires)
        self._definitions = proof.setting.definitions
        self._kind = _KINDS[condition.kind]
        self._names = dict(self._kind.names)
        self._declared: set[Expression] = set()
        self._extremes: list[Expression] = []  # the inner ones first

    def lines(self) -> Iterator[str]:
        """The tactics of the Coq proof, a line at a time."""
        proof = self._proof
        yield f"apply {self._kind.lemma}. intros {self._kind.variables}. plain_facts."
        yield from self._declarations(Expression("and", (self._fires, _without_fractions(all_terms(proof)))))
        for fact in proof.setting.facts:
            hides = any(part.op in _OPAQUE or part in ENDS for part in walk(fact)) and proof.setting.exchanges_jobs
            if hides and fact in walk(all_terms(proof)):
                yield f"assert ({self._text(fact)}) by assumption."

        known: dict[Expression, Expression] = {}
        yield from self._settling(Situation(proof.setting, ()), known)
        yield f"change (({terms.written(self._fires, self._names, as_boolean=True)}) = true) in condition."
        yield "as_inequalities condition."
        for test in members("and", proof.hypothesis):
            yield f"assert ({self._text(test)}) by linear."
        yield "clear condition."
        yield from self._argument(proof.argument, proof.situation, known)

    def _text(self, expression: Expression) -> str:
        return terms.written(expression, self._names)

    def _word(self, expression: Expression) -> str:
        return terms.argument(expression, self._names)

    def _declarations(self, term: Expression) -> Iterator[str]:
        """A local name for each abbreviation, maximum, minimum and quotient in the term."""
        if term in self._declared:
            return
        self._declared.add(term)
        meaning = self._definitions.get(term, term)
        if meaning != term:
            yield from self._declarations(meaning)
        elif term.op not in LEAVES:
            for part in term.parts:
                yield from self._declarations(part)

        if term in self._definitions and meaning.op not in _OPAQUE:
            self._names[term] += "'" * (self._names[term] in self._kind.variables.split())
            yield f"pose ({self._names[term]} := {self._text(meaning)})."
        elif term.op in _OPAQUE:
            yield from self._opaque(term)

    def _opaque(self, term: Expression) -> Iterator[str]:
        """The tactics that name a maximum, minimum or quotient, and state what is known of it."""
        own = [self._names[name] for name, meaning in self._definitions.items() if meaning == term]
        name = own[0] if own else f"m{sum(each.op in _OPAQUE for each in self._names) + 1}"
        yield f"pose ({name} := {self._text(term)})."
        self._names[term] = name

        if term.op == "//":
            if self._proof.situation.of_quotients(term):
                yield f"quotient_of {name} {self._word(term.parts[0])} {self._word(term.parts[1])}."
            return
        self._extremes.append(term)
        bounds = [Expression("<=" if term.op == "max" else ">=", (part, term)) for part in term.parts]
        cases = [Expression("==", (term, part)) for part in term.parts]
        facts = [Expression("and", tuple(bounds)), Expression("or", tuple(cases))]
        yield f"extreme {name} {' '.join(map(self._word, facts))}."

    def _settling(self, situation: Situation, known: dict[Expression, Expression]) -> Iterator[str]:
        """The lines that state each count and extreme whose value has become known."""
        values = {count: ZERO for count in situation.setting.counts if not situation.normal(count).terms}
        first_of: dict[Polynomial, Expression] = {}
        for term in self._extremes:
            values[term] = situation.winner(term) or first_of.setdefault(situation.normal(term, False), term)
        for term, value in values.items():
            if known.get(term, term) != value:
                known[term] = value
                yield f"settle {self._word(term)} {self._word(value)}."

    def _argument(self, argument: Argument, situation: Situation, known: dict[Expression, Expression]) -> Iterator[str]:
        """The tactics for an argument: its claims, and then its cases, its lemma or its contradiction."""
        yield from self._settling(situation, known)
        for claim in argument.claims:
            yield from self._calculation(claim, claim.shown, situation)
            situation = situation.plus(claim.shown)
            yield from self._settling(situation, known)

        if argument.cases:
            tests = Expression("or", tuple(test for test, _ in argument.cases))
            pattern = reduce(lambda rest, _: f"[?|{rest}]", argument.cases[1:], "?")
            yield f"assert (cases : {self._text(tests)}) by linear. destruct cases as {pattern}."
            for test, rest in argument.cases:
                lines = list(self._argument(rest, situation.plus(test), dict(known)))
                yield from [f"{{ {lines[0]}", *(f"  {line}" for line in lines[1:]), "}"]
        elif argument.lemma and argument.way:
            for k, (test, calculation) in enumerate(zip(argument.way.tests, argument.calculations, strict=True)):
                yield from self._calculation(calculation, test, situation, f"shown{k} : ")
            yield f"use by_{argument.lemma.name}. exact {_conclusion(argument.way)}."
        else:
            yield "exfalso. linear."

    def _calculation(self, chain: Calculation, test: Expression, situation: Situation, name: str = "") -> Iterator[str]:
        """The tactics that assert a test, and prove it by the steps of a calculation."""
        steps = [
            f"step {_factor(step.factor, situation)} {self._word(step.fact)}." for step in chain.steps if step.fact
        ]
        if not steps:
            yield f"assert ({name}{self._text(test)}) by linear."
            return
        yield f"assert ({name}{self._text(test)})."
        yield from [f"{{ {steps[0]}", *(f"  {step}" for step in steps[1:]), "  linear. }"]


def _without_fractions(terms_: Expression) -> Expression:
    """The parts that hold no fraction. A script states the facts of a calculation, and not its lines."""
    return Expression("and", tuple(part for part in terms_.parts if all(each.op != "/" for each in walk(part))))


def _factor(factor: Polynomial, situation: Situation) -> str:
    """The factor as Coq text, scaled to its least multiple in whole numbers."""
    scale = math.lcm(*(Fraction(x).denominator for x in factor.terms.values()))
    counts = {repr(count.parts): _SHARED[count] for count in situation.setting.counts}
    products = []
    for monomial, x in sorted(factor.terms.items(), reverse=True):
        number = [] if x * scale == 1 and monomial else [str(int(x * scale))]
        products.append(" * ".join([*number, *(counts[name] for name in monomial)]))
    text = " + ".join(products) or "0"
    return text if text.isidentifier() else f"({text})"


def _conclusion(way: Way) -> str:
    """The proof of `suffices` from the inequalities shown0, shown1, ..."""
    names = (f"shown{k}" for k in range(len(way.tests)))
    levels = [[next(names) for _ in tests] for tests in way.level]
    proof = f"(or_introl {next(names)})" if way.decides else "eq_refl"
    for level in reversed(levels):
        shown = level[0] if len(level) == 1 else f"(conj {' '.join(level)})"
        proof = f"(or_intror (conj {shown} {proof}))"
    return proof
