"""Orders on schedules of equal cost. If all rules of a set delete in favour of earlier ones, the first survives."""

from collections.abc import Iterable
from typing import NamedTuple

from flowcheck.logic.algebra import FALSE, TRUE, Formula, Term, above, all_of, any_of, equal, negated
from flowcheck.proof.completions import Exchange

_WORDS = {
    "early": (
        "earlier completion times, from the last position back",
        "later completion times, from the last position back",
    ),
    "number": ("the lower job number", "the higher job number"),
    "p": ("the shorter job", "the longer job"),
    "r": ("the earlier release date", "the later release date"),
    "start": ("the earlier start", "the later start"),
    "end": ("the earlier end", "the later end"),
}


class Key(NamedTuple):
    """A field of the jobs at the first position where it differs, or "early". Sign -1 prefers the larger."""

    name: str
    sign: int = 1


class Rank(NamedTuple):
    """Conditions under which the new schedule surely comes first, and surely ties."""

    first: Formula
    tied: Formula


TieBreak = tuple[Key, ...]

EARLY: TieBreak = (Key("early"),)
NO_ORDER: TieBreak = ()  # All schedules of equal cost tie, which behind the guard is enough for sibling rules.
_BY_NUMBER = [(Key("number"),), (Key("number", -1),)]
_BY_FIELD = [(Key(name, sign),) for name in ("p", "r", "start", "end") for sign in (1, -1)]
ORDERS: list[TieBreak] = [
    EARLY,
    NO_ORDER,
    *(EARLY + last for last in _BY_NUMBER),
    *_BY_NUMBER,
    *(EARLY + keys for keys in _BY_FIELD[:4]),
    *_BY_FIELD,
    (Key("early", -1),),
    *(keys + last for keys in _BY_FIELD for last in _BY_NUMBER),
    *(EARLY + keys + _BY_NUMBER[0] for keys in _BY_FIELD[:4]),
    (Key("p"), Key("r"), Key("number")),
    (Key("r"), Key("p"), Key("number")),
]


def name_of(order: TieBreak) -> str | None:
    """The order in words, or None for no order."""
    words = (
        _WORDS[key.name][key.sign < 0] + (" at the first difference" if key.name != "early" else "") for key in order
    )
    return "; then ".join(words) or None


def rank(order: TieBreak, exchange: Exchange) -> Rank:
    """When the answer surely comes before the old schedule in that order, and when it surely ties."""
    return _in_turn(_rank_by(key, exchange) for key in order)


def _rank_by(key: Key, exchange: Exchange) -> Rank:
    """The conditions under which one key of a tie-break prefers the exchanged schedule, or ties."""
    # All jobs of a segment shift the same way, so its sum compares as its completion times do.
    steps = [_compared(key.sign * shift) for shift in exchange.shifts]
    if exchange.unaligned is not None:
        steps.insert(exchange.unaligned, Rank(FALSE, exchange.in_place))
    if key.name in ("early", "end"):
        return _in_turn(reversed(steps) if key.name == "early" else steps)
    if exchange.jobs is None:
        lower = exchange.lower_number if key.sign > 0 else negated(exchange.lower_number)
        return Rank(lower if key.name == "number" else FALSE, FALSE)
    old, new = exchange.jobs
    # After a tie, the rest ties too if only these two jobs move, and for starts if they are alike.
    alike = all_of(equal(old.r, new.r), equal(old.p, new.p)) if key.name == "start" else TRUE
    step = _compared(key.sign * (getattr(new, key.name) - getattr(old, key.name)))
    return _in_turn([step, Rank(FALSE, all_of(exchange.in_place, alike))])


def _compared(change: Term) -> Rank:
    return Rank(above(0, change), equal(change, 0))


def _in_turn(steps: Iterable[Rank]) -> Rank:
    first = FALSE
    tied = TRUE
    for step in steps:
        first = any_of(first, all_of(tied, step.first))
        tied = all_of(tied, step.tied)
    return Rank(first, tied)
