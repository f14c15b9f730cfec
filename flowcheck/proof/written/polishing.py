"""From the sketch that the search finds to the proof that is printed."""

from collections import Counter
from collections.abc import Callable

from flowcheck.logic.expressions import Expression, opposite
from flowcheck.proof.written.calculations import as_goal, calculation_of, extremes_in, plainest_uses, uses_for
from flowcheck.proof.written.checker import Argument, Calculation, Rejected, Situation, check
from flowcheck.proof.written.divisions import rivals
from flowcheck.proof.written.settings import Goal
from flowcheck.proof.written.tidying import names_for


def worked_out(sketch: Argument, situation: Situation) -> Argument:
    """The argument with the steps of each inequality. Writing those well takes longer than finding the sketch."""
    lemma = next((part.lemma for part in sketch.parts() if part.lemma), None)

    def calculation(test: Expression) -> Calculation:
        names = names_for(lemma, situation) if lemma else []
        return calculation_of(test, plainest_uses(test, situation), situation, names)

    claims = []
    for claim in sketch.claims:
        claims.append(claim if claim.shown.op == "==" else calculation(claim.shown))
        situation = situation.plus(claims[-1].shown)
    if fact := sketch.contradicted:
        test = as_goal(opposite(fact))
        claims.append(calculation_of(test, uses_for(test, situation, without=fact) or [], situation, []))
    return sketch._replace(
        claims=tuple(claims),
        cases=tuple((test, worked_out(rest, situation.plus(test))) for test, rest in sketch.cases),
        calculations=tuple(map(calculation, sketch.way.tests if sketch.way else ())),
    )


def polished(argument: Argument, situation: Situation, goal: Goal) -> Argument:
    """The argument without needless claims, and with each claim that several cases share before them.

    A change stands only if the checker accepts it.
    """

    def is_right(other: Argument) -> bool:
        try:
            check(other, situation, goal)
        except Rejected:
            return False
        return True

    argument = _with_shared_claims_first(argument, is_right)
    for claim in argument.claims[::-1]:
        shorter = argument._replace(claims=tuple(each for each in argument.claims if each != claim))
        if not _guides_the_reader(claim, argument, situation) and is_right(shorter):
            argument = shorter
    known = situation.plus(*(claim.shown for claim in argument.claims))
    return argument._replace(
        cases=tuple((test, polished(rest, known.plus(test), goal)) for test, rest in argument.cases)
    )


def _guides_the_reader(claim: Calculation, argument: Argument, situation: Situation) -> bool:
    """Whether a claim helps the reader, even if needless: in one step, it settles a part of a lemma's bound."""
    terms = extremes_in([part.lemma.bound for part in argument.parts() if part.lemma], situation.setting)
    decided = [{*rivals(term, situation, even_if_known=True)} for term in terms]
    return len(claim.steps) == 1 and (claim.shown.op == "==" or {*claim.shown.parts} in decided)


def _with_shared_claims_first(argument: Argument, is_right: Callable[[Argument], bool]) -> Argument:
    """The argument with each claim that several cases make moved before them, where it stays right."""
    below = [claim for _, rest in argument.cases for part in rest.parts() for claim in part.claims]
    counts = Counter(claim.shown for claim in below)
    for claim in dict.fromkeys(claim for claim in below if counts[claim.shown] > 1):
        rest = _without(claim.shown, argument)
        if rest.cases != argument.cases and is_right(moved := rest._replace(claims=(*argument.claims, claim))):
            argument = moved
    return argument


def _without(shown: Expression, argument: Argument) -> Argument:
    claims = tuple(claim for claim in argument.claims if claim.shown != shown)
    return argument._replace(claims=claims, cases=tuple((test, _without(shown, rest)) for test, rest in argument.cases))
