"""Arguments on which a condition is tried at once, before any proof."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from flowcheck.logic.expressions import Expression, magnitude, values_of
from flowcheck.problem.generators import generate
from flowcheck.problem.instance import ticks
from flowcheck.rules.claims import questions
from flowcheck.rules.rule import Rule
from flowcheck.rules.timing import Jobs, Timing, inserted

_JOBS = 12
_INSTANCES = 20


class ArgumentSample:
    """Many arguments of one kind of rule, as arrays."""

    def __init__(self, arguments: Sequence[tuple[Any, ...]]) -> None:
        self._size = len(arguments)
        self._exact: list[Any] = []
        for own in zip(*arguments, strict=True):
            self._exact.append(own[0]._make(np.array(column, object) for column in zip(*own, strict=True)))
        self._largest = max((abs(column).max() for each in self._exact for column in each), default=0)
        self._fast = [each._make(x.astype(np.int64) for x in each) for each in self._exact if self._largest < 2**63]

    def firing(self, fires: Expression) -> Any:
        """For each of them, whether the test holds."""
        if not self._size:
            return np.zeros(0, bool)
        fits = self._fast and magnitude(fires, int(self._largest), int(self._largest)) < 2**63
        return np.broadcast_to(values_of(fires, self._fast if fits else self._exact), self._size).astype(bool)


class Children:
    """The children of the nodes along good schedules, as a search would meet them, with the claims of one rule."""

    def __init__(self, rule: Rule) -> None:
        claims = [
            (k, claim.arguments(timing))
            for k, (timing, prefix) in enumerate(_prefixes())
            for claim in questions(rule, prefix, timing, _insertions)
        ]
        self._owners = np.array([k for k, _ in claims])
        self._sample = ArgumentSample([given for _, given in claims])

    def deleted(self, fires: Expression) -> Any:
        """For each child, whether the test deletes it."""
        return np.bincount(self._owners[self._sample.firing(fires)], minlength=len(_prefixes())) > 0


def _insertions(prefix: Jobs) -> Iterator[Jobs]:
    return (inserted(prefix, position) for position in range(len(prefix) - 1))


@cache
def _prefixes() -> list[tuple[Timing, Jobs]]:
    """Sample prefixes: every child of the nodes along a greedy schedule of each of some instances."""
    found = []
    for index in range(_INSTANCES):
        r, p, _ = ticks(generate(_JOBS, 0.4 + index / 25, family="ties" if index % 4 == 0 else "chu", index=index))
        timing = Timing(r, p)
        prefix = tuple[int, ...]()
        while len(rest := timing.outside(prefix)) > 1:
            found += [(timing, (*prefix, job)) for job in rest]
            time = timing.prefix(prefix).end
            prefix += (min((2 * max(time, r[job]) + p[job], job) for job in rest)[1],)
    return found
