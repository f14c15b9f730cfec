"""The ways in which a proof can be divided into cases."""

from collections.abc import Iterator

from flowcheck.logic.algebra import Polynomial
from flowcheck.logic.expressions import Expression, fields_in, members, opposite
from flowcheck.proof.written.calculations import extremes_in
from flowcheck.proof.written.checker import Situation, is_order
from flowcheck.proof.written.settings import ENDS, ONE, ZERO, D, Goal, Lemma, ways
from flowcheck.proof.written.tidying import tidied

Division = tuple[Expression, ...]


def open_alternatives(situation: Situation) -> Division:
    """The parts of an `or` in the rule's condition, of which none is known yet."""
    return next(_alternatives(situation.own_facts, situation), ())


def _alternatives(facts: tuple[Expression, ...], situation: Situation) -> Iterator[Division]:
    for fact in facts:
        if fact.op == "or" and not any({*members("and", part)} <= {*situation.facts} for part in fact.parts):
            yield fact.parts


def open_extremes(lemma: Lemma, situation: Situation) -> list[Expression]:
    """The maxima and minima that matter to a proof by this lemma, the inner ones first."""
    plain = [fact for fact in situation.setting.facts if lemma.name == "shift" and "shift" in fields_in(fact)]
    own = filter(is_order, situation.own_facts)
    return extremes_in([lemma.bound, *plain, *own], situation.setting)


def rivals(term: Expression, situation: Situation, even_if_known: bool = False) -> tuple[Expression, ...]:
    """The two sides that decide a maximum or minimum which is still open."""
    parts = situation.setting.definitions.get(term, term).parts
    is_open = len(parts) == 2 and (even_if_known or situation.normal(term) == situation.normal(term, False))
    if not is_open:
        return ()
    first, second = sorted(parts, key=lambda part: part.op == "int")
    return first.parts if first.op == "-" and second == ZERO else (first, second)


def usual_divisions(lemma: Lemma, situation: Situation, goal: Goal) -> list[Division]:
    """The divisions by which part of a maximum wins, by what breaks a tie, and by whether a count is 0."""
    terms = open_extremes(lemma, situation)[::-1]
    tests = [Expression(op, parts) for term in terms if (parts := rivals(term, situation)) for op in ("<=", "<")]
    deciding = [way.decides for way in ways(goal, lemma, situation.setting) if way.level and way.decides]
    tests += deciding
    if deciding and situation.setting.exchanges_jobs:
        tests.append(Expression("<", (D, ZERO)))
    return [*((test, opposite(test)) for test in tests), *by_counts(situation)]


def by_counts(situation: Situation) -> list[Division]:
    """The divisions into a count being 0 or not, where no fact says which."""
    pairs = [(Expression("==", (x, ZERO)), Expression(">=", (x, ONE))) for x in situation.setting.counts]
    return [pair for pair in pairs if not {*pair} & {*situation.facts}]


def further_divisions(lemma: Lemma, situation: Situation, goal: Goal) -> Iterator[Division]:
    """The divisions by the sign of what a count multiplies, by whether the lemma applies, and by the jobs' numbers."""
    own = situation.own_facts
    for value in (situation.normal(lemma.bound), *(situation.slack(fact) for fact in own if is_order(fact))):
        for form in _multiplied_by_counts(value, situation):
            sides = tuple(_side(form * sign, situation) for sign in (1, -1))
            yield from ((Expression(op, sides), opposite(Expression(op, sides))) for op in ("<=", "<"))
    if lemma.needs:
        yield lemma.needs, opposite(lemma.needs)
    if any(key.name == "number" for key in goal.order) or any("number" in fields_in(fact) for fact in own):
        yield from _alternatives(situation.setting.facts, situation)


def _multiplied_by_counts(value: Polynomial, situation: Situation) -> Iterator[Polynomial]:
    counts = [repr(count.parts) for count in situation.setting.counts]
    for name in counts:
        form = Polynomial({tuple(x for x in m if x != name): k for m, k in value.terms.items() if m.count(name) == 1})
        if form.unknowns and form.unknowns.isdisjoint(counts) and form.is_integer:
            yield form


def _side(form: Polynomial, situation: Situation) -> Expression:
    """The positive terms of the form."""
    ends = ENDS if situation.setting.exchanges_jobs else ()
    return tidied(Polynomial({m: k for m, k in form.terms.items() if k > 0}), situation, ends, ZERO)
