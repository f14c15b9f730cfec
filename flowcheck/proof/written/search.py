"""Finding a written proof: a lemma, the maxima that the condition settles, and as few cases as will do."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple, cast

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import LEAVES, SIGNS, Expression, applied, field_of, is_float, members, opposite, walk
from flowcheck.proof.written.calculations import Use, calculation_of, extremes_in, plainest_uses, uses_for
from flowcheck.proof.written.checker import Argument, Calculation, Rejected, Situation, Step, check, is_order, sides
from flowcheck.proof.written.settings import (
    DELTA,
    DELTA_0,
    GAMMA,
    NEW,
    OLD,
    ONE,
    ZERO,
    A,
    D,
    E,
    Goal,
    Lemma,
    Setting,
    setting_of,
    ways,
)
from flowcheck.proof.written.tidying import names_for, size_of, tidied, with_maxima_settled
from flowcheck.runtime.errors import CheckFailed

_MOST_PROGRAMS = 600  # linear programs for each kind of proof


class Written(NamedTuple):
    """A checked proof of one claim.

    `hypothesis` is the rule's condition, with the names that the lemmas have for some of its parts.
    """

    setting: Setting
    hypothesis: Expression
    goal: Goal
    argument: Argument

    @property
    def situation(self) -> Situation:
        """What is known where the proof starts."""
        return Situation(self.setting, (*self.setting.facts, self.hypothesis))


class _GaveUp(Exception):
    pass


def written_proof(condition: Condition, goal: Goal) -> Written | None:
    """A proof that the checker has accepted, if the search finds any. It covers the calls that do not raise."""
    if any(map(is_float, walk(condition.fires))):
        return None
    setting = setting_of(condition.kind, condition.adjacent)
    hypothesis = _with_names(in_plain_terms(condition.fires), Situation(setting, ()))
    found = Written(setting, hypothesis, goal, Argument())
    if (argument := _searched(found.situation, goal)) is None:
        return None

    argument = _without_needless_claims(argument, found.situation, goal)
    try:
        check(argument, found.situation, goal)
    except Rejected as reason:
        raise CheckFailed(f"its checker rejects a proof that it wrote: {reason}") from None
    return found._replace(argument=argument)


def _searched(situation: Situation, goal: Goal) -> Argument | None:
    """The shortest kinds of proof come first. Each alternative of an `or` gets a search of its own."""
    search = _ProofSearch(goal)
    with suppress(_GaveUp):
        if argument := search.argument(situation, 0, None):
            return argument
        if tests := _open_alternatives(situation):
            cases = list(takewhile(bool, (_searched(situation.plus(test), goal) for test in tests)))
            if len(cases) < len(tests):
                return None
            return Argument(cases=tuple(zip(tests, cast(list[Argument], cases), strict=True)))
    for splits, search.peeling in ((1, False), (2, False), (6, True), (3, False), (4, False)):
        search.programs_left = _MOST_PROGRAMS
        with suppress(_GaveUp):
            if argument := search.argument(situation, splits, None):
                return argument
    return None


def _open_alternatives(situation: Situation) -> tuple[Expression, ...]:
    for fact in situation.facts:
        if fact.op == "or" and not any({*members("and", part)} <= {*situation.facts} for part in fact.parts):
            return fact.parts
    return ()


def in_plain_terms(term: Expression) -> Expression:
    """The same, with an absolute value as a maximum, and a remainder by way of its quotient."""
    if term.op in LEAVES:
        return term
    parts = tuple(map(in_plain_terms, term.parts))
    if term.op == "abs":
        return Expression("max", (parts[0], applied("neg", parts[0])))
    if term.op == "%":
        return Expression("-", (parts[0], Expression("*", (parts[1], Expression("//", parts)))))
    return Expression(term.op, parts)


def _with_names(test: Expression, situation: Situation) -> Expression:
    if test.op in (*LEAVES, "//"):
        return test
    parts = tuple(_with_names(part, situation) for part in test.parts)
    if test.op == "!=":
        return Expression("or", (Expression("<", parts), Expression(">", parts)))
    if test.op == "or":
        return Expression("or", tuple(member for part in parts for member in members("or", part)))
    if test.op in ("and", *SIGNS):
        return Expression(test.op, parts)
    term = Expression(test.op, parts)
    names = (name for name in (E, OLD, NEW, GAMMA) if name in situation.setting.definitions)
    return next((name for name in names if situation.normal(name) == situation.normal(term)), term)


class _ProofSearch:
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self.peeling = False  # whether to split only where all cases but one are then done at once
        self.programs_left = _MOST_PROGRAMS
        self._uses: dict[tuple[Expression, frozenset[Expression]], list[Use] | None] = {}
        self._situations: dict[tuple[Expression, ...], Situation] = {}

    def _contradiction(self, situation: Situation) -> Argument | None:
        """That the case cannot arise, if that is so."""
        if self._uses_for(Expression("<", (ZERO, ZERO)), situation) is None:
            return None
        for fact in [fact for fact in situation.facts[::-1] if is_order(fact) and fact.op != "=="]:
            test = _as_goal(opposite(fact))
            if (uses := uses_for(test, situation, without=fact)) is not None:
                return Argument((calculation_of(test, uses, situation, []),), contradicted=fact)
        return None

    def argument(self, situation: Situation, splits: int, begun: Lemma | None) -> Argument | None:
        """A case goes on with the lemma that was `begun`, unless it is the case that the jobs are neighbours."""
        if empty := self._contradiction(situation):
            return empty
        near = Expression("==", (A, ZERO)) in situation.facts
        lemmas = [lemma for lemma in situation.setting.lemmas if near or not lemma.neighbours_only]
        lemmas.sort(key=lambda lemma: not lemma.neighbours_only)
        if begun and situation.facts[-1] != Expression("==", (A, ZERO)):
            lemmas = [begun]
        found = (self._by(lemma, situation, splits) for lemma in lemmas)
        return next(filter(None, found), None) if splits else min(filter(None, found), key=_length, default=None)

    def _by(self, lemma: Lemma, situation: Situation, splits: int) -> Argument | None:
        starts = [field_of(place, "start") for place in (0, 1)]
        claims: list[Calculation] = []
        if lemma.needs and not situation.states(lemma.needs):
            if self._uses_for(lemma.needs, situation) is None:
                return None
            claims.append(self._calculation(lemma.needs, situation, lemma))
            situation = self._plus(situation, claims[0].shown)
        for term in extremes_in([lemma.bound], situation.setting):
            if term not in starts and (claim := self._settling(term, situation, lemma, term.parts[:1] == (D,))):
                claims.append(claim)
                situation = self._plus(situation, claim.shown)
            if claim := _simplified(term, lemma, situation):
                claims.append(claim)
                situation = self._plus(situation, claim.shown)
        rest = self._conclusion(lemma, situation) or (self._split(lemma, situation, splits) if splits else None)
        return rest and rest._replace(claims=(*claims, *rest.claims))

    def _conclusion(self, lemma: Lemma, situation: Situation) -> Argument | None:
        for way in ways(self._goal, lemma, situation.setting):
            if all(self._uses_for(test, situation) is not None for test in way.tests[::-1]):
                calculations = tuple(self._calculation(test, situation, lemma) for test in way.tests)
                return Argument(lemma=lemma, way=way, calculations=calculations)
        return None

    def _split(self, lemma: Lemma, situation: Situation, splits: int) -> Argument | None:
        if not self.peeling:
            for term in extremes_in([lemma.bound, *filter(is_order, situation.facts)], situation.setting):
                claim = self._settling(term, situation, lemma)
                if claim and (rest := self._by(lemma, self._plus(situation, claim.shown), splits - 1)):
                    return rest._replace(claims=(claim, *rest.claims))
        for tests in self._divisions(lemma, situation):
            cases = [self._plus(situation, test) for test in tests]
            done = [self.argument(case, 0, lemma) if self.peeling else None for case in cases]
            if self.peeling and done.count(None) > 1:
                continue
            rests = (quick or self.argument(case, splits - 1, lemma) for quick, case in zip(done, cases, strict=True))
            if len(found := list(takewhile(bool, rests))) == len(tests):
                return Argument(cases=tuple(zip(tests, cast(list[Argument], found), strict=True)))
        return None

    def _divisions(self, lemma: Lemma, situation: Situation) -> Iterator[tuple[Expression, ...]]:
        """Into cases none of which is known to be empty."""
        facts = situation.facts
        terms = extremes_in([lemma.bound, *filter(is_order, facts)], situation.setting)[::-1]
        tests = [Expression(op, parts) for term in terms if (parts := _rivals(term, situation)) for op in ("<=", "<")]
        deciding = [way.decides for way in ways(self._goal, lemma, situation.setting) if way.level and way.decides]
        tests += deciding
        if deciding and situation.setting.exchanges_jobs:
            tests.append(Expression("<", (D, ZERO)))
        pairs = [(test, opposite(test)) for test in tests]
        by_count = [(Expression("==", (x, ZERO)), Expression(">=", (x, ONE))) for x in situation.setting.counts]
        pairs = by_count + pairs if self.peeling else pairs + by_count
        for pair in pairs:
            if all(self._uses_for(_as_goal(test), situation) is None for test in pair):
                yield pair

    def _settling(
        self, term: Expression, situation: Situation, lemma: Lemma, even_if_known: bool = False
    ) -> Calculation | None:
        """The claim that one part of an open maximum or minimum wins, if that follows."""
        parts = _rivals(term, situation, even_if_known)
        if any({*fact.parts} == {*parts} for fact in situation.facts if even_if_known and fact.op != "=="):
            parts = _rivals(term, situation)
        tests = [Expression("<=", parts), Expression("<=", parts[::-1])] if parts else []
        test = next((test for test in tests if self._uses_for(test, situation) is not None), None)
        return test and self._calculation(test, situation, lemma)

    @staticmethod
    @lru_cache(maxsize=256)
    def _calculation(test: Expression, situation: Situation, lemma: Lemma) -> Calculation:
        return calculation_of(test, plainest_uses(test, situation), situation, names_for(lemma, situation))

    def _uses_for(self, test: Expression, situation: Situation) -> list[Use] | None:
        if (key := (test, frozenset(situation.facts))) not in self._uses:
            if not self.programs_left:
                raise _GaveUp
            self.programs_left -= 1
            self._uses[key] = uses_for(test, situation)
        return self._uses[key]

    def _plus(self, situation: Situation, fact: Expression) -> Situation:
        if (key := (*situation.facts, fact)) not in self._situations:
            self._situations[key] = situation.plus(fact)
        return self._situations[key]


def _as_goal(case: Expression) -> Expression:
    """The inequality that would show the case to hold. A count that is at most 0 is 0."""
    return Expression("<" if case.op in ("<", ">") else "<=", sides(case))


def _simplified(term: Expression, lemma: Lemma, situation: Situation) -> Calculation | None:
    """The value of δ, once the maximum in it is settled."""
    for name in (DELTA, DELTA_0):
        meaning = situation.setting.definitions[name] if name in walk(lemma.bound) else ZERO
        told = any(fact.op == "==" and fact.parts[0] == name for fact in situation.facts)
        if term in walk(meaning) and not told and not _rivals(term, situation):
            short = tidied(situation.normal(name), situation, [], meaning)
            return Calculation(
                name, (Step("==", short if size_of(short) == 1 else with_maxima_settled(meaning, situation)),)
            )
    return None


def _without_needless_claims(argument: Argument, situation: Situation, goal: Goal) -> Argument:
    """A claim of one step stays, as it tells the reader which part of a maximum wins."""
    for claim in [claim for claim in argument.claims[::-1] if len(claim.steps) > 1]:
        with suppress(Rejected):
            check(shorter := argument._replace(claims=tuple(x for x in argument.claims if x != claim)), situation, goal)
            argument = shorter
    known = situation.plus(*(claim.shown for claim in argument.claims))
    cases = ((test, _without_needless_claims(rest, known.plus(test), goal)) for test, rest in argument.cases)
    return argument._replace(cases=tuple(cases))


def _rivals(term: Expression, situation: Situation, even_if_known: bool = False) -> tuple[Expression, ...]:
    """The two sides that decide a maximum or minimum which is still open."""
    parts = situation.setting.definitions.get(term, term).parts
    is_open = len(parts) == 2 and (even_if_known or situation.normal(term) == situation.normal(term, False))
    if not is_open:
        return ()
    first, second = sorted(parts, key=lambda part: part.op == "int")
    return first.parts if first.op == "-" and second == ZERO else (first, second)


def _length(argument: Argument) -> int:
    return sum(len(each.steps) for each in (*argument.claims, *argument.calculations))
