"""The deletions that a user's own search says it has made. docs/own-solver.md gives the format."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from flowcheck.output.text import printable
from flowcheck.problem.numbers import whole_bound_at
from flowcheck.runtime.errors import quoted

NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{0,40})?([eE][+-]?[0-9]{1,2})?")
_LINE = re.compile(
    r"deleted(?P<prefix>[0-9\s,]*+)"
    r"(by(?P<by>[0-9\s,]*+))?"
    rf"(bound\s+(?P<bound>{NUMBER.pattern})\s*)?"
    r"(rule\s+(?P<rule>.+))?"
)
_FORMAT = "is not of the form: deleted J1 J2 ... [by K1 K2 ...] [bound B] [rule NAME]"
_LONGEST_NAME = 40
_MOST_RULES = 50  # Any further ones are sampled together.
_OVERHEAD = 10  # A deletion takes as much memory as so many job numbers, besides its own.


class Deletion(NamedTuple):
    """One entry of a log: the search has left out the schedules that start with `prefix`. Jobs count from 0."""

    prefix: tuple[int, ...]
    by: tuple[int, ...] | None
    bound: int | None
    rule: str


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
        self.count = 0
        self.error: str | None = None  # the first entry that could not be used, and why
        self._jobs = jobs
        self._room = room
        self._samples: dict[str | None, _Sample] = {}  # by rule
        self._current = _Sample()

    @property
    def kept(self) -> list[Deletion]:
        """The deletions that have not been left out."""
        return [deletion for sample in self._samples.values() for deletion in sample.kept]

    @property
    def is_sampled(self) -> bool:
        """Whether some deletions were left out."""
        return any(sample.stride > 1 for sample in self._samples.values())

    def takes_next(self, rule: str | None) -> bool:
        """Count a deletion of this rule, and say whether it is to be added."""
        if rule not in self._samples:
            rule = rule if len(self._samples) < _MOST_RULES else None
            self._samples.setdefault(rule, _Sample())
        self._current = self._samples[rule]
        self._current.count += 1
        self.count += 1
        return self._current.count % self._current.stride == 0 and not self.error

    def add(
        self, prefix: Sequence[int], by: Sequence[int] | None, bound: Fraction | None, rule: str | None, first: int
    ) -> None:
        """Keep the deletion just counted, whose jobs count from `first`. Raise ValueError if it is impossible."""
        if (not prefix and bound is None) or (by is not None and not by):
            raise ValueError("has an empty prefix")
        deletion = Deletion(
            self._counted_from_zero(prefix, first),
            None if by is None else self._counted_from_zero(by, first),
            None if bound is None else whole_bound_at(bound),
            printable((rule or "unnamed")[:_LONGEST_NAME]),
        )
        self._current.kept.append(deletion)
        self._current.size += _size_of(deletion)
        if sum(sample.size for sample in self._samples.values()) > self._room:
            max(self._samples.values(), key=lambda sample: sample.size).thin_out()

    def _counted_from_zero(self, jobs: Sequence[int], first: int) -> tuple[int, ...]:
        if jobs and (min(jobs) < first or max(jobs) >= first + self._jobs):
            raise ValueError(f"names a job that does not exist; they count from {first} to {first + self._jobs - 1}")
        if len(set(jobs)) < len(jobs):
            raise ValueError("names a job twice in one prefix")
        return tuple([job - first for job in jobs])

    def read(self, lines: Iterable[str]) -> None:
        """Add the deletions of a program's log, whose jobs count from 1."""
        for number, line in enumerate(lines, 1):
            if not line.isspace() and self.takes_next(line.partition("rule")[2].strip()):
                try:
                    self._add_line(line.strip())
                except ValueError as error:
                    self.error = f"line {number:,} of its log, {quoted(line.strip())}, {error}"
                    return

    def _add_line(self, line: str) -> None:
        if not (parts := _LINE.fullmatch(line)):
            raise ValueError(_FORMAT)
        by = None if parts["by"] is None else _jobs_in(parts["by"])
        bound = None if parts["bound"] is None else Fraction(parts["bound"])
        self.add(_jobs_in(parts["prefix"]), by, bound, parts["rule"], first=1)


def _jobs_in(text: str) -> list[int]:
    return list(map(int, text.replace(",", " ").split()))


def _size_of(deletion: Deletion) -> int:
    return len(deletion.prefix) + len(deletion.by or ()) + _OVERHEAD
