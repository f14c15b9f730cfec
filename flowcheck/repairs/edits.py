"""The small edits of a condition that a repair is made of."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from flowcheck.logic.conditions import field_arguments
from flowcheck.logic.expressions import (
    COUNT_FIELDS,
    LEAVES,
    SIGNS,
    Expression,
    applied,
    constant,
    is_float,
    substituted,
    walk,
)
from flowcheck.repairs.drafts import Draft
from flowcheck.rules.kinds import KINDS

# How large each kind of edit is. Giving up strictness changes no deletion, so it comes after a change that does.
_RELATION = _OFF_BY_ONE = 1
_COUNT = _EXTREME = _DECLARATION = 2
_CONDITION = _TIE_BREAK = 3
LARGEST = 3
_OTHER_RELATION = {"<=": "<", ">=": ">", "<": "<=", ">": ">="}
_ZERO = constant(0)
_ONE = constant(1)


class Edit(NamedTuple):
    """A changed rule, with the size of the change and its description."""

    size: int
    words: str
    draft: Draft


def edits_of(draft: Draft) -> Iterator[Edit]:
    """Every single edit of a rule.

    A part changes in one place, or everywhere, as a local variable would.
    """
    choices = _Choices(draft.rule.kind)
    python = draft.python
    places = list(_places(draft.fires, lambda new: new))
    for old, put in places:
        for size, new in choices.instead_of(old):
            words = f"`{python(old)}` becomes `{python(new)}`"
            if size == _RELATION and old.op in SIGNS and len(python(old)) > 30:  # The diff shows where.
                words = f"one `{old.op}` becomes `{new.op}`"
            for fires in dict.fromkeys([put(new), substituted(draft.fires, {old: new})]):
                if not any(part.op == "*" and _ZERO in part.parts for part in walk(fires)):
                    yield Edit(size, words, draft._replace(fires=fires))
    for size, test in choices.further_tests():
        yield Edit(size, f"it also asks `{python(test)}`", draft._replace(fires=applied("and", draft.fires, test)))
    if draft.strict:
        yield Edit(_DECLARATION, "it is declared weak", draft._replace(strict=False))


def shortenings(fires: Expression) -> Iterator[Expression]:
    """The condition with one branch of an `and`, `or`, `max` or `min` left out, in every way."""
    for old, put in _places(fires, lambda new: new):
        if old.op in ("and", "or", "max", "min"):
            for k in range(len(old.parts)):
                yield put(applied(old.op, *old.parts[:k], *old.parts[k + 1 :]))


_Put = Callable[[Expression], Expression]


def _places(whole: Expression, put: _Put) -> Iterator[tuple[Expression, _Put]]:
    """Each part, with a function that gives the condition with something else in its place."""
    yield whole, put
    if whole.op not in LEAVES:
        for k, part in enumerate(whole.parts):
            yield from _places(part, partial(_put_at, put, whole, k))


def _put_at(put: _Put, whole: Expression, k: int, new: Expression) -> Expression:
    return put(applied(whole.op, *whole.parts[:k], new, *whole.parts[k + 1 :]))


class _Choices:
    """The replacements that an edit may choose from.

    `winner` is the job or order that the rule favours, `loser` the other.
    """

    def __init__(self, kind: str) -> None:
        self._traits = KINDS[kind]
        self._i, self._j, self._node = field_arguments(kind)
        self._winner = (self._i, self._j)[self._traits.favoured]
        self._loser = (self._j, self._i)[self._traits.favoured]
        self._tie = applied("<", self._winner[-1], self._loser[-1])  # by number, or by rank

    def instead_of(self, old: Expression) -> Iterator[tuple[int, Expression]]:
        """Expressions that could replace this part of a condition, each with the size of that edit."""
        yield from self._other_relations(old)
        yield from ((_OFF_BY_ONE, new) for new in _off_by_one(old))
        if old.op == "int":
            yield from ((_COUNT, new) for new in self._counts())
        if old.op == "-" and not is_float(old):
            yield from ((_EXTREME, applied(extreme, _ZERO, old)) for extreme in ("max", "min"))
        yield from ((_EXTREME, new) for new in self._safer().get(old, ()))

    def _other_relations(self, old: Expression) -> Iterator[tuple[int, Expression]]:
        """A comparison made strict or weak, and a weak one with a tie-break."""
        if old.op in _OTHER_RELATION:
            yield _RELATION, Expression(_OTHER_RELATION[old.op], old.parts)
        if old.op in ("<=", ">="):
            a, b = old.parts if old.op == "<=" else old.parts[::-1]
            yield _TIE_BREAK, applied("or", applied("<", a, b), applied("and", applied("==", a, b), self._tie))

    def _counts(self) -> Iterator[Expression]:
        """The counts of jobs that a constant may have stood for."""
        yield from (applied("+", self._node.unscheduled, constant(step)) for step in (-1, 0, 1))
        if self._traits.looks_back:
            yield from (applied("+", self._node.between, constant(step)) for step in (0, 1, 2))

    def _safer(self) -> dict[Expression, list[Expression]]:
        """For a field, what else an argument about all the other jobs may need in its place."""
        node = self._node
        pairs = ((self._i, self._j), (self._j, self._i))
        if self._traits.compares == "orders":
            return {x.end: [applied("max", x.end, node.min_release)] for x, _ in pairs}
        found = {node.time: [applied("max", node.time, r) for r in (self._i.r, self._j.r, node.min_release)]}
        for x, y in pairs:
            found[x.r] = [x.start, node.min_release]
            found[x.p] = [node.min_p, node.max_p]
            found[x.end] = [applied("max", x.end, y.r)]
        return found

    def further_tests(self) -> Iterator[tuple[int, Expression]]:
        """Tests that could be joined to a condition with `and`, each with the size of that edit."""
        i = self._i
        j = self._j
        node = self._node
        winner = self._winner
        names = ("cost", "end") if self._traits.compares == "orders" else ("p", "r", "start", "end")
        tests = [applied(op, getattr(j, name), getattr(i, name)) for name in names for op in (*_OTHER_RELATION, "==")]
        if self._traits.compares == "orders":
            tests.append(applied("<=", j.end, applied("max", i.end, node.min_release)))
        else:
            tests += [applied("<=", winner.end, self._loser.r), applied("==", winner.p, node.min_p)]
            tests.append(applied(">=", node.time, node.max_release))
            if self._traits.looks_back:
                tests.append(applied("==", node.between, _ZERO))
        differs = [applied("!=", getattr(i, name), getattr(j, name)) for name in (names[0], "end")]
        for others in ([], differs[:1], differs[1:], differs):
            yield _TIE_BREAK, applied("or", *others, self._tie)
        yield from ((_CONDITION, test) for test in tests)


def _off_by_one(old: Expression) -> Iterator[Expression]:
    """The part without a 1 that it adds or subtracts, a float rounded, and a constant or count one lower or higher."""
    if old.op in ("+", "-") and old.parts[1:] == (_ONE,):
        yield old.parts[0]
    if old.op == "real":
        yield constant(round(old.parts[0]))
    if old.op == "int" or (old.op == "field" and old.parts[1] in COUNT_FIELDS):
        yield from (applied(sign, old, _ONE) for sign in "-+")
