"""The deletions that a user's own search says it has made. docs/protocol.md gives the format."""

import math
import operator
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from flowcheck.output.text import printable
from flowcheck.problem.numbers import whole_bound_at
from flowcheck.runtime.errors import quoted

NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{0,40})?([eE][+-]?[0-9]{1,2})?")
_KEYWORD = re.compile(r"\b(deleted|by|bound)(?![a-z])")
# A name may have several words. It ends where a keyword is followed by anything like a number.
_RULE = re.compile(r"\brule\b(?P<name>.*?)(?=\s(?:deleted|by|bound)[\s=:(\[+.-]+(?:[0-9]|inf\b|nan\b)|$)")
_FORMAT = "is not of the form: deleted J1 J2 ... [by K1 K2 ...] [bound [B]] [rule NAME]"
_UNFINISHED = "has no line end, so the log may be incomplete; end each line, and close the file before the program ends"
_LONGEST_NAME = 40
_MOST_RULES = 50  # Any further ones are sampled together.
_OVERHEAD = 10  # A deletion takes as much memory as so many job numbers, besides its own.


class Bound(NamedTuple):
    """The whole numbers between which a logged bound lies. They differ only if it was rounded."""

    low: int
    high: int

    @classmethod
    def near(cls, number: Fraction, rounding: Fraction = Fraction(0)) -> "Bound":
        """The bound that a number stands for, if it may be off by `rounding`."""
        return cls(whole_bound_at(number - rounding), whole_bound_at(number + rounding))


def logged_bound(number: Any) -> Bound | bool:
    """What a function's `bound` stands for. The last bit of a float may be wrong, which matters past 2^53."""
    if number is None or isinstance(number, bool):
        return bool(number)
    if hasattr(number, "__index__"):
        return Bound.near(Fraction(operator.index(number)))
    if not hasattr(number, "__float__") or not math.isfinite(number):
        raise ValueError(f"gave {quoted(number)} as its bound, which is no finite number; bound=True claims nothing")
    return Bound.near(Fraction(float(number)), Fraction(math.ulp(number)))


class Deletion(NamedTuple):
    """One entry of a log: the search has left out the schedules that start with `prefix`. Jobs count from 0."""

    prefix: tuple[int, ...]
    by: tuple[int, ...] | None
    bound: Bound | None
    is_cut: bool  # whether a lower bound is the reason, with or without a number
    rule: str
    place: int  # in the order of the log


@dataclass
class _Sample:
    """The deletions of one rule that are kept: one in each `stride` of them."""

    kept: list[Deletion] = field(default_factory=list)
    count: int = 0
    stride: int = 1
    size: int = 0  # in job numbers

    def thin_out(self) -> None:
        self.kept = self.kept[1::2]
        self.stride *= 2
        self.size = sum(map(_size_of, self.kept))


class DeletionLog:
    """The deletions of one run. Once they pass `room` job numbers, the rule with the most loses every second one."""

    def __init__(self, jobs: int, room: int) -> None:
        self.error: str | None = None  # the first entry that could not be used, and why
        self.entries = 0  # with those before a restart
        self._jobs = jobs
        self._room = room
        self._samples: dict[str | None, _Sample] = {}  # by rule
        self._current = _Sample()

    @property
    def count(self) -> int:
        """How many deletions were logged since the last restart."""
        return sum(sample.count for sample in self._samples.values())

    @property
    def kept(self) -> list[Deletion]:
        """The deletions that have not been left out."""
        return [deletion for sample in self._samples.values() for deletion in sample.kept]

    @property
    def is_sampled(self) -> bool:
        """Whether some deletions were left out."""
        return any(sample.stride > 1 for sample in self._samples.values())

    def restart(self) -> None:
        """Forget the deletions so far."""
        self._samples = {}

    def takes_next(self, rule: str | None) -> bool:
        """Count a deletion of this rule, and say whether it is to be added."""
        if rule not in self._samples:
            rule = rule if len(self._samples) < _MOST_RULES else None
            self._samples.setdefault(rule, _Sample())
        self._current = self._samples[rule]
        self._current.count += 1
        self.entries += 1
        return self._current.count % self._current.stride == 0 and not self.error

    def add(
        self, prefix: Iterable[object], by: Iterable[object] | None, bound: Bound | bool, rule: str | None, first: int
    ) -> None:
        """Keep the deletion just counted, whose jobs count from `first`. Raise ValueError if it is impossible.

        `bound` is True for a cut with no number, and False for a deletion that is no cut.
        """
        deletion = Deletion(
            prefix=self._counted_from_zero(prefix, first),
            by=None if by is None else self._counted_from_zero(by, first),
            bound=bound if isinstance(bound, Bound) else None,
            is_cut=bool(bound),
            rule=printable((rule or "unnamed")[:_LONGEST_NAME]),
            place=self.entries,
        )
        if deletion.by == ():
            raise ValueError("has an empty prefix after `by`")

        self._current.kept.append(deletion)
        self._current.size += _size_of(deletion)
        if sum(sample.size for sample in self._samples.values()) > self._room:
            max(self._samples.values(), key=lambda sample: sample.size).thin_out()

    def _counted_from_zero(self, numbers: Iterable[object], first: int) -> tuple[int, ...]:
        jobs = [(number if type(number) is int else _whole(number)) - first for number in numbers]
        if jobs and (min(jobs) < 0 or max(jobs) >= self._jobs):
            raise ValueError(f"names a job that does not exist; they count from {first} to {first + self._jobs - 1}")
        if len(set(jobs)) < len(jobs):
            raise ValueError("names a job twice in one prefix")
        return tuple(jobs)

    def read(self, lines: Iterable[str]) -> None:
        """Add the deletions of a program's log, whose jobs count from 1. The lines come with their ends."""
        for number, line in enumerate(lines, 1):
            text = line.strip()
            try:
                if text and not line.endswith("\n"):
                    raise ValueError(_UNFINISHED)
                if text == "restart":
                    self.restart()
                elif text:
                    self._add_line(text)
            except ValueError as error:
                self.error = f"line {number:,} of its log, {quoted(text)}, {error}"
                return

    def _add_line(self, line: str) -> None:
        rule, rest = _without_rule(line)
        if not self.takes_next(rule):
            return
        parts = _parts_of(rest)
        by = _jobs_in(parts["by"]) if "by" in parts else None
        bound = _bound_in(parts["bound"]) if "bound" in parts else False
        self.add(_jobs_in(parts["deleted"]), by, bound, rule, first=1)


def _without_rule(line: str) -> tuple[str | None, str]:
    """The name of a line's rule, and the rest of the line."""
    found = _RULE.search(line)
    if not found:
        return None, line
    name = found["name"].strip()
    rest = f"{line[: found.start()]} {line[found.end() :]}"
    if name.endswith(" bound") and "bound" not in rest:
        return name.removesuffix("bound").strip(), f"{rest} bound"
    return name, rest


def _parts_of(line: str) -> dict[str, str]:
    """The text that follows each keyword."""
    before, *pieces = _KEYWORD.split(line)
    keywords = pieces[::2]
    if before.strip() or "deleted" not in keywords:
        raise ValueError(_FORMAT)
    parts = dict(zip(keywords, map(str.strip, pieces[1::2]), strict=True))
    if len(parts) < len(keywords):
        raise ValueError(f"has the part {quoted(max(parts, key=keywords.count))} twice")
    return parts


def _jobs_in(text: str) -> Sequence[object]:
    return [int(word) if word.isdecimal() else _number_in(word) for word in text.replace(",", " ").split()]


def _bound_in(text: str) -> Bound | bool:
    """The bound that a printed number stands for. In 2.00001e+06, the last digit may be off by half of its 10."""
    if not text:
        return True
    number = _number_in(text)
    if "e" in text.lower():
        last_digit = Fraction(10) ** int(Decimal(text).as_tuple().exponent)
        if last_digit > 1:
            return Bound.near(number, last_digit / 2)
    may_be_float = number % 1 or float(number) == number
    return logged_bound(float(number) if may_be_float else int(number))


def _number_in(text: str) -> Fraction:
    if not NUMBER.fullmatch(text):
        raise ValueError(_FORMAT)
    return Fraction(text)


def _whole(number: object) -> int:
    if hasattr(number, "__index__"):
        return operator.index(number)
    if isinstance(number, Real) and number % 1 == 0:
        return int(float(number))
    raise ValueError("has something other than job numbers")


def _size_of(deletion: Deletion) -> int:
    return len(deletion.prefix) + len(deletion.by or ()) + _OVERHEAD
