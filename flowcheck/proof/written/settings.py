"""What a written proof may take for granted: names, plain facts, and the lemmas' bounds. `lemmas` proves them."""

from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

from flowcheck.logic.conditions import field_arguments
from flowcheck.logic.expressions import Expression, applied, constant, field_of
from flowcheck.proof.tie_breaks import Key, TieBreak

OWN = 3  # the place of the quantities that are no fields of a rule
ZERO = constant(0)
ONE = constant(1)
A, B, T, D, E, OLD, NEW = (field_of(OWN, name) for name in ("a", "b", "t", "d", "e", "old", "new"))
DELTA, DELTA_0, GAMMA = (field_of(OWN, name) for name in ("delta", "delta_0", "gamma"))
ENDS = (field_of(0, "end"), field_of(1, "end"))  # E_i and E_j


class Lemma(NamedTuple):
    """A lemma's claim that the total changes by at most `bound`.

    `last` bounds the change at the last position whose job changes.
    """

    name: str
    bound: Expression
    last: Expression | None = None
    neighbours_only: bool = False
    needs: Expression | None = None  # an inequality


class Setting(NamedTuple):
    """The names, plain facts and lemmas for one kind of rule."""

    kind: str
    definitions: dict[Expression, Expression]
    facts: tuple[Expression, ...]
    counts: tuple[Expression, ...]  # whole numbers that are not negative
    lemmas: tuple[Lemma, ...]
    first_jobs: dict[str, tuple[Expression, Expression]]  # by key: the answer's value at the first difference, and ours
    exchanges_jobs: bool = True


def _sum(*terms: Expression) -> Expression:
    return reduce(lambda x, y: Expression("+", (x, y)), terms)


def _less(x: Expression, y: Expression) -> Expression:
    return Expression("-", (x, y))


def _times(x: Expression, y: Expression) -> Expression:
    return Expression("*", (x, y))


def _max(x: Expression, y: Expression = ZERO) -> Expression:
    return Expression("max", (x, y))


def _on_work(node: Any, named: Expression, others: Expression) -> list[Expression]:
    """The facts on the total processing time: that of the named jobs, and of so many others between the extremes."""
    least, most = (applied("+", named, _times(others, length)) for length in (node.min_p, node.max_p))
    return [applied(">=", node.sum_p, least), applied("<=", node.sum_p, most)]


def setting_of(kind: str, adjacent: bool) -> Setting:
    """What a proof about such a rule may take for granted."""
    i, j, node = field_arguments(kind)

    def later(new: Expression, old: Expression) -> Expression:
        return _less(_max(new, node.min_release), _max(old, node.min_release))

    facts = [applied(">", node.min_p, ZERO), applied(">=", node.max_release, node.min_release)]
    if kind == "reorder":
        gain = _less(j.cost, i.cost)
        wait = _less(_max(j.end, node.max_release), _max(i.end, node.min_release))
        reorder = Lemma("reorder", _sum(gain, _times(node.unscheduled, _max(GAMMA))), _less(j.end, i.end))
        head_start = Lemma("head_start", _sum(gain, _times(node.unscheduled, wait)), _less(j.end, i.end))
        facts.append(applied(">=", node.unscheduled, ONE))
        facts += [applied(">=", i.rank, ZERO), applied(">=", j.rank, ZERO), applied("==", _sum(i.rank, j.rank), ONE)]
        facts += [each for k in (i, j) for each in (applied(">", k.cost, k.end), applied(">", k.end, ONE))]
        facts += [applied(">=", node.min_release, ZERO), *_on_work(node, ZERO, node.unscheduled)]
        return Setting(
            kind,
            {node.time: i.end, GAMMA: later(j.end, i.end)},
            tuple(facts),
            (node.unscheduled,),
            (reorder, head_start),
            {"number": (j.rank, i.rank)},
            exchanges_jobs=False,
        )
    x, y = (i, j) if kind == "sibling" else (j, i)
    definitions = {job.start: _max(T, job.r) for job in (i, j)} | {job.end: _sum(job.start, job.p) for job in (i, j)}
    definitions |= {D: _less(y.end, x.end), DELTA: _less(_sum(_max(D), x.p), y.p)}
    definitions[DELTA_0] = _less(_sum(_max(D, Expression("neg", (x.p,))), x.p), y.p)
    definitions |= {OLD: _sum(_max(x.end, y.r), y.p), NEW: _sum(_max(y.end, x.r), x.p), GAMMA: later(NEW, OLD)}
    facts += [applied(">", job.p, ZERO) for job in (i, j)] + [applied(">=", count, ZERO) for count in (A, B)]
    for job in (i, j) if kind == "sibling" else (i,):
        facts += [applied("<=", node.min_p, job.p), applied("<=", job.p, node.max_p)]
        facts += [applied("<=", node.min_release, job.r), applied("<=", job.r, node.max_release)]
    rest = DELTA, _times(B, _max(DELTA))
    lemmas = [
        Lemma("exchange", _sum(D, _times(A, _max(D)), *rest), DELTA),
        Lemma("neighbours", _sum(D, DELTA_0, _times(B, _max(DELTA_0))), DELTA_0, True),
        Lemma("exactly", _sum(_less(_sum(D, NEW), OLD), _times(B, _max(GAMMA))), _less(NEW, OLD), True),
    ]
    if kind == "sibling":
        definitions |= {node.unscheduled: _sum(A, B, constant(2)), node.time: T, E: _max(_less(y.end, x.start))}
        facts += _on_work(node, _sum(i.p, j.p), _sum(A, B))
        moved = _sum(_less(y.start, x.end), E, _times(A, _less(E, node.min_p)), _times(B, _max(_less(E, y.p))))
        released = applied("<=", node.max_release, x.start)
        busy = applied("<=", node.max_release, y.end)
        sooner = _less(y.start, x.start)
        lemmas[1:1] = [
            Lemma("move", moved),
            Lemma("released", _times(_sum(A, ONE), _less(y.p, x.p)), ZERO, needs=released),
        ]
        lemmas.append(Lemma("busy", _sum(_times(_sum(A, ONE), D), _times(_sum(B, ONE), sooner)), sooner, needs=busy))
    else:
        definitions |= {node.unscheduled: _sum(B, ONE), node.between: A}
        if adjacent:
            definitions |= {node.shift: ZERO, node.time: j.end}
        facts.append(applied("==", A, ZERO) if adjacent else applied("<=", node.shift, _times(A, _max(D))))
        facts += _on_work(node, i.p, B)
        if not adjacent:
            facts.append(applied(">=", node.shift, _times(A, _less(D, _max(D)))))
            facts.append(applied("<=", _sum(j.end, A), node.time))
            lemmas.append(Lemma("shift", _sum(D, node.shift, *rest), DELTA))
    facts += [applied(">=", time, ZERO) for time in (T, node.min_release, i.r, j.r)]
    facts.append(Expression("or", (applied("<", i.number, j.number), applied(">", i.number, j.number))))
    first_jobs = {name: (getattr(y, name), getattr(x, name)) for name in ("number", "r", "p")}
    return Setting(kind, definitions, tuple(facts), (A, B), tuple(lemmas), first_jobs)


class Goal(NamedTuple):
    """What a proof must show of the answer to a deleted schedule.

    The answer is cheaper; or no dearer and first in the `order`; or, unless `strict`, no dearer and not behind there.
    """

    strict: bool
    order: TieBreak = ()


class Way(NamedTuple):
    """One way to a goal: the answer is not behind by some keys, and then `decides` by the next, or ties.

    The first key is the cost.
    """

    level: tuple[tuple[Expression, ...], ...]  # for each key, the inequalities that show that
    decides: Expression | None

    @property
    def tests(self) -> tuple[Expression, ...]:
        """All its inequalities."""
        return (*chain(*self.level), *filter(None, [self.decides]))


def ways(goal: Goal, lemma: Lemma, setting: Setting) -> list[Way]:
    """The ways to reach a goal by a lemma."""
    found = [Way((), Expression("<", (lemma.bound, ZERO)))] if goal.strict or goal.order else []
    level: list[tuple[Expression, ...]] = [(Expression("<=", (lemma.bound, ZERO)),)]
    for key in goal.order:
        if not (pair := _compared_by(key, lemma, setting)):
            return found
        found.append(Way(tuple(level), Expression("<", pair)))
        if not (setting.exchanges_jobs and lemma.last):
            return found
        first_place = [Expression("<=", (D, ZERO))] if key.name == "early" else []
        level.append((*first_place, Expression("<=", pair)))
    return found if goal.strict else [*found, Way(tuple(level), None)]


def _compared_by(key: Key, lemma: Lemma, setting: Setting) -> tuple[Expression, Expression] | None:
    """Two terms, of which the first is less if the key prefers the answer."""
    if key == Key("early"):
        return lemma.last and (lemma.last, ZERO)
    pair = setting.first_jobs.get(key.name)
    if key.sign > 0 or pair is None:
        return pair
    return (pair[1], pair[0]) if setting.exchanges_jobs else None
