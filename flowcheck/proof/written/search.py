"""Finding a written proof: a lemma, the maxima that the condition settles, and as few cases as will do."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple, cast

import numpy as np

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import NEVER, Expression, field_of, is_float, opposite, walk
from flowcheck.proof.written import divisions
from flowcheck.proof.written.calculations import Use, as_goal, extremes_in, uses_for
from flowcheck.proof.written.checker import Argument, Calculation, Rejected, Situation, Step, check, is_order
from flowcheck.proof.written.divisions import Division, rivals
from flowcheck.proof.written.hypothesis import in_plain_terms, with_names
from flowcheck.proof.written.polishing import polished, worked_out
from flowcheck.proof.written.samples import Mask, Samples
from flowcheck.proof.written.settings import DELTA, DELTA_0, ZERO, A, D, Goal, Lemma, Setting, setting_of, ways
from flowcheck.proof.written.tidying import size_of, tidied, with_maxima_settled
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import CheckFailed

_SHORT_EFFORT = 150  # linear programs for a proof with one division, and again for one with two
_MOST_PROGRAMS = 4000  # for any other
_DEEPEST = 20  # divisions and claims within each other
_NEIGHBOURS = Expression("==", (A, ZERO))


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


def written_proof(condition: Condition, goal: Goal, seconds: float = math.inf) -> Written | None:
    """A proof that the checker has accepted, if the search finds any in time. It covers the calls that do not raise."""
    if any(map(is_float, walk(condition.fires))):
        return None
    setting = setting_of(condition.kind, condition.adjacent)
    fires = Expression("<", (ZERO, ZERO)) if condition.fires == NEVER else in_plain_terms(condition.fires)
    found = Written(setting, with_names(fires, Situation(setting, ())), goal, Argument())
    situation = found.situation
    if (argument := _ProofSearch(situation, goal, Budget(seconds)).shortest(situation)) is None:
        return None

    argument = polished(worked_out(argument, situation), situation, goal)
    try:
        check(argument, found.situation, goal)
    except Rejected as reason:
        raise CheckFailed(f"its checker rejects a proof that it wrote: {reason}") from None
    return found._replace(argument=argument)


class _ProofSearch:
    def __init__(self, start: Situation, goal: Goal, budget: Budget) -> None:
        self._goal = goal
        self._budget = budget
        self._samples = Samples(start)
        self._programs_left = 0
        self._uses: dict[tuple[Expression, frozenset[Expression]], list[Use] | None] = {}
        self._situations: dict[tuple[Expression, ...], Situation] = {}

    def shortest(self, situation: Situation) -> Argument | None:
        """The sketch of an argument, with the shortest kinds tried first.

        Each alternative of an `or` gets its own search.
        """
        if not self._may_reach(situation.setting.lemmas, situation):
            return None
        for splits in (0, 1, 2):
            self._programs_left = _SHORT_EFFORT
            with suppress(_GaveUp):
                if argument := self._argument(situation, splits, None):
                    return argument
            if tests := divisions.open_alternatives(situation):
                return self._in_cases(tests, situation, self.shortest)
        self._programs_left = _MOST_PROGRAMS
        with suppress(_GaveUp):
            return self._by_enough_cases(situation, _DEEPEST)
        return None

    def _in_cases(
        self, tests: Division, situation: Situation, prove: Callable[[Situation], Argument | None]
    ) -> Argument | None:
        found = list(takewhile(bool, (prove(self._plus(situation, test)) for test in tests)))
        if len(found) < len(tests):
            return None
        return Argument(cases=tuple(zip(tests, cast(list[Argument], found), strict=True)))

    def _argument(self, situation: Situation, splits: int, begun: Lemma | None) -> Argument | None:
        """An argument with at most so many divisions within each other, if one is found.

        A case goes on with the lemma that was `begun`, unless it is the case that the jobs are neighbours.
        """
        if empty := self._contradiction(situation):
            return empty
        lemmas = [begun] if begun and situation.facts[-1] != _NEIGHBOURS else _applicable(situation)
        for_neighbours = [lemma for lemma in situation.setting.lemmas if lemma.neighbours_only and splits]
        hopeful = [lemma for lemma in lemmas if self._may_reach([lemma, *for_neighbours], situation)]
        found = (self._by(lemma, situation, splits) for lemma in hopeful)
        return next(filter(None, found), None) if splits else min(filter(None, found), key=_length, default=None)

    def _contradiction(self, situation: Situation) -> Argument | None:
        """The argument that this case cannot arise, if that follows."""
        never = Expression("<", (ZERO, ZERO))
        if never in situation.facts:
            return Argument(contradicted=never)
        if not self._follows(never, situation):
            return None
        facts = [fact for fact in situation.facts[::-1] if is_order(fact) and fact.op != "=="]
        fact = next((x for x in facts if uses_for(as_goal(opposite(x)), situation, without=x) is not None), None)
        return fact and Argument(contradicted=fact)

    def _by(self, lemma: Lemma, situation: Situation, splits: int) -> Argument | None:
        """An argument by this lemma that splits into cases at most `splits` times, or None."""
        starts = [field_of(place, "start") for place in (0, 1)]
        claims: list[Calculation] = []
        if lemma.needs and not situation.states(lemma.needs):
            if not self._follows(lemma.needs, situation):
                return None
            claims.append(self._sketch(lemma.needs, situation))
            situation = self._plus(situation, claims[0].shown)
        for term in extremes_in([lemma.bound], situation.setting):
            if term not in starts and (claim := self._settling(term, situation, term.parts[:1] == (D,))):
                claims.append(claim)
                situation = self._plus(situation, claim.shown)
            if claim := _simplified(term, lemma, situation):
                claims.append(claim)
                situation = self._plus(situation, claim.shown)
        rest = self._conclusion(lemma, situation) or (self._split(lemma, situation, splits) if splits else None)
        return rest and rest._replace(claims=(*claims, *rest.claims))

    def _conclusion(self, lemma: Lemma, situation: Situation) -> Argument | None:
        for way in ways(self._goal, lemma, situation.setting):
            is_hopeful = not any(self._samples.refute(test, situation) for test in way.tests)
            if is_hopeful and all(self._follows(test, situation) for test in way.tests[::-1]):
                calculations = tuple(self._sketch(test, situation) for test in way.tests)
                return Argument(lemma=lemma, way=way, calculations=calculations)
        return None

    def _split(self, lemma: Lemma, situation: Situation, splits: int) -> Argument | None:
        """An argument that first settles a maximum or minimum, or divides into cases. None if none is found."""
        for term in divisions.open_extremes(lemma, situation):
            claim = self._settling(term, situation)
            if claim and (rest := self._by(lemma, self._plus(situation, claim.shown), splits - 1)):
                return rest._replace(claims=(claim, *rest.claims))
        for tests in divisions.usual_divisions(lemma, situation, self._goal):
            if self._is_open(tests, situation) and (
                found := self._in_cases(tests, situation, lambda case: self._argument(case, splits - 1, lemma))
            ):
                return found
        return None

    def _by_enough_cases(self, situation: Situation, depth: int) -> Argument | None:
        """An argument that settles what it can, and divides until each case needs no more. No division is undone."""
        if (done := self._argument(situation, 0, None)) or not depth:
            return done
        lemmas = sorted(situation.setting.lemmas, key=lambda lemma: self._misses([lemma], situation))
        for term in divisions.open_extremes(lemmas[0], situation):
            if claim := self._settling(term, situation):
                rest = self._by_enough_cases(self._plus(situation, claim.shown), depth - 1)
                return rest and rest._replace(claims=(claim, *rest.claims))
        tests = divisions.open_alternatives(situation) or self._best_division(lemmas, situation)
        return self._in_cases(tests, situation, lambda case: self._by_enough_cases(case, depth - 1)) if tests else None

    def _best_division(self, lemmas: list[Lemma], situation: Situation) -> Division:
        """The division with most cases that are done at once, and then with most samples that one lemma covers."""

        def promise(tests: Division) -> tuple[int, int]:
            cases = [self._plus(situation, test) for test in tests]
            misses = sum(min(self._misses([lemma], case) for lemma in _applicable(case)) for case in cases)
            return sum(self._argument(case, 0, None) is not None for case in cases), -misses

        useful = lemmas[:1] if self._may_reach(lemmas[:1], situation) else lemmas
        candidates = divisions.by_counts(situation)
        for find in (divisions.usual_divisions, divisions.further_divisions):
            candidates += [tests for lemma in useful for tests in find(lemma, situation, self._goal)]
        return max((x for x in dict.fromkeys(candidates) if self._is_open(x, situation)), key=promise, default=())

    def _is_open(self, tests: Division, situation: Situation) -> bool:
        """Whether the division tells something new. That a count is 0 is worth stating even where it follows."""
        if Expression("or", tests) in situation.setting.facts:
            return True
        return not any(self._follows(as_goal(test), situation) for test in tests if test.op != "==")

    def _may_reach(self, lemmas: Iterable[Lemma], situation: Situation) -> bool:
        return not self._misses(lemmas, situation)

    def _misses(self, lemmas: Iterable[Lemma], situation: Situation) -> int:
        """At how many samples of the situation none of the lemmas shows the goal."""
        shown = np.logical_or.reduce([self._shows(lemma, situation.setting) for lemma in lemmas])
        return int((self._samples.within(situation) & ~shown).sum())

    def _shows(self, lemma: Lemma, setting: Setting) -> Mask:
        needed = [*([_NEIGHBOURS] if lemma.neighbours_only else []), *filter(None, [lemma.needs])]
        by_way = (Expression("and", (*needed, *way.tests)) for way in ways(self._goal, lemma, setting))
        return self._samples.holds(Expression("or", tuple(by_way)))

    def _settling(self, term: Expression, situation: Situation, even_if_known: bool = False) -> Calculation | None:
        """The claim that one part of an open maximum or minimum wins, if that follows."""
        parts = rivals(term, situation, even_if_known)
        if any({*fact.parts} == {*parts} for fact in situation.facts if even_if_known and fact.op != "=="):
            parts = rivals(term, situation)
        tests = [Expression("<=", parts), Expression("<=", parts[::-1])] if parts else []
        test = next((test for test in tests if self._follows(test, situation)), None)
        return test and self._sketch(test, situation)

    def _sketch(self, test: Expression, situation: Situation) -> Calculation:
        """A placeholder for the calculation of a test that follows, with about as many steps.

        `worked_out` replaces it.
        """
        uses = self._uses[test, frozenset(situation.facts)] or []
        return Calculation(test.parts[0], (Step(test.op, test.parts[1]),) * max(1, len(uses)))

    def _follows(self, test: Expression, situation: Situation) -> bool:
        """Whether the test is a sum of facts."""
        if self._budget.spent():
            raise _GaveUp
        if self._samples.refute(test, situation):
            return False
        if (key := (test, frozenset(situation.facts))) not in self._uses:
            if not self._programs_left:
                raise _GaveUp
            self._programs_left -= 1
            self._uses[key] = uses_for(test, situation)
        return self._uses[key] is not None

    def _plus(self, situation: Situation, fact: Expression) -> Situation:
        if (key := (*situation.facts, fact)) not in self._situations:
            self._situations[key] = situation.plus(fact)
        return self._situations[key]


def _applicable(situation: Situation) -> list[Lemma]:
    """The lemmas whose jobs may lie so far apart, with those for neighbours first."""
    lemmas = [
        lemma for lemma in situation.setting.lemmas if _NEIGHBOURS in situation.facts or not lemma.neighbours_only
    ]
    return sorted(lemmas, key=lambda lemma: not lemma.neighbours_only)


def _simplified(term: Expression, lemma: Lemma, situation: Situation) -> Calculation | None:
    """The value of δ, once the maximum in it is settled."""
    for name in (DELTA, DELTA_0):
        meaning = situation.setting.definitions[name] if name in walk(lemma.bound) else ZERO
        told = any(fact.op == "==" and fact.parts[0] == name for fact in situation.facts)
        if term in walk(meaning) and not told and not rivals(term, situation):
            short = tidied(situation.normal(name), situation, [], meaning)
            value = short if size_of(short) == 1 else with_maxima_settled(meaning, situation)
            return Calculation(name, (Step("==", value),))
    return None


def _length(argument: Argument) -> int:
    return sum(len(each.steps) for each in (*argument.claims, *argument.calculations))
