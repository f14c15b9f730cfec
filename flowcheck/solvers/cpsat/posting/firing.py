"""The times at which a rule fires, if it depends only on two jobs, the time and the position.

Posted as a set of times, such a rule propagates in one step. As inequalities between maxima it creeps a unit at a time.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import NEVER, Expression, applied, magnitude, values_of
from flowcheck.rules.arguments import Job, Node
from flowcheck.solvers.cpsat.heuristics import completions
from flowcheck.solvers.cpsat.posting.terms import Ranged, Terms

_FIELDS = {*Job._fields, "time", "unscheduled", "between", "shift"}
_MOST_JOBS_TO_LIST = 10
_ROUNDS_PER_JOB = 4


class Firing:
    """The times at which any of some sibling rules fires, or any of some adjacent ones."""

    def __init__(self, fires: Expression, adjacent: bool, r: list[int], p: list[int]) -> None:
        self.adjacent = adjacent
        self._fires = fires
        self._r = np.array(r)
        self._p = np.array(p)

    def on(self, first: Any, later: Any, position: Any, time: Any) -> Any:
        """Whether job `first` is forbidden in that position, from that time, while `later` is still to come.

        The arguments may be arrays, which are broadcast.
        """

        def seen(jobs: Any) -> Any:
            start = np.maximum(time, self._r[jobs])
            return Job._make((self._r[jobs], self._p[jobs], start, start + self._p[jobs], jobs))

        own = seen(first)
        rival = seen(later)
        node = Node._make([0] * len(Node._fields))
        if self.adjacent:
            arguments = (rival, own, node._replace(unscheduled=len(self._p) - position - 1, time=own.end))
        else:
            arguments = (own, rival, node._replace(unscheduled=len(self._p) - position, time=time))
        return np.broadcast_to(values_of(self._fires, arguments), np.broadcast(first, later, position, time).shape)

    def table(self, job: int, position: int, others: Any, times: Any) -> Any:
        """Whether job `first` is forbidden in that position, as a table by the other job and the time."""
        return self.on(job, others[:, None], position, times)


def is_simple(condition: Condition, r: list[int], p: list[int]) -> bool:
    """Whether the condition depends only on its two jobs, the time and the position, as a Firing needs."""
    simple = (condition.traits.is_guarded or condition.adjacent) and condition.fields <= _FIELDS
    return simple and magnitude(condition.fires, len(p), max(r) + sum(p)) < 2**63


def firings(conditions: Sequence[Condition], r: list[int], p: list[int]) -> Iterator[Firing]:
    """One Firing for all sibling rules, and one for all adjacent ones."""
    for adjacent in (False, True):
        fires = applied("or", *(each.fires for each in conditions if each.adjacent == adjacent))
        if fires != NEVER:
            yield Firing(fires, adjacent, r, p)


class FreeTimes:
    """The times at which the machine can fall free. Few jobs have few of them, however long they are.

    Keeping variables to these values stops bounds from creeping, which on large times would never end.
    """

    def __init__(self, r: list[int], p: list[int]) -> None:
        self._horizon = max(r) + sum(p)
        self.listed = None
        if len(p) <= _MOST_JOBS_TO_LIST and len(p) * 2 ** len(p) < self._horizon:
            # A busy stretch starts with some job at its release, and goes on with any of the others.
            times = {0}
            for first in range(len(p)):
                ends = {r[first] + p[first]}
                for job in range(len(p)):
                    if job != first:
                        ends |= {end + p[job] for end in ends}
                times |= ends
            self.listed = np.array(sorted(times))

    def __len__(self) -> int:
        return self._horizon + 1 if self.listed is None else len(self.listed)

    def between(self, earliest: int, latest: int) -> Any:
        """The times from `low` to `high` in rising order, with both ends included."""
        if self.listed is None:
            return np.arange(earliest, latest + 1)
        return self.listed[(earliest <= self.listed) & (self.listed <= latest)]

    def variable(self, terms: Terms, name: str, latest: int) -> Ranged:
        """A new variable that takes only these times."""
        if self.listed is None:
            return terms.variable(name, 0, latest)
        domain = cp_model.Domain.from_values(self.between(0, latest).tolist())
        return Ranged(terms.model.new_int_var_from_domain(domain, name), 0, latest)


def spared(fired: Any, times: Any) -> Any:
    """Those of the times at which the rule does not fire, as a domain of intervals."""
    edges = np.flatnonzero(np.diff(~fired, prepend=False, append=False))
    return cp_model.Domain.from_intervals(times[edges.reshape(-1, 2) - [0, 1]].tolist())


def rearranged(order: list[int], conditions: Sequence[Condition], r: list[int], p: list[int]) -> list[int]:
    """The hint changed to fit the posted rules: jobs on which one fires are exchanged, if that costs nothing."""
    rules = [Firing(condition.fires, condition.adjacent, r, p) for condition in conditions]
    times = (np.array(r), np.array(p))
    jobs = np.array(order)
    for _ in range(_ROUNDS_PER_JOB * len(p)):
        ends = completions(*times, jobs)
        for a, b in _forbidden_pairs(rules, jobs, ends):
            exchanged = jobs.copy()
            exchanged[[a, b]] = jobs[[b, a]]
            if completions(*times, exchanged).sum() <= ends.sum():
                jobs = exchanged
                break
        else:
            break
    return jobs.tolist()


def _forbidden_pairs(rules: list[Firing], jobs: Any, ends: Any) -> Iterator[tuple[int, int]]:
    """The pairs of positions in the order on whose jobs a rule fires."""
    n = len(jobs)
    free = np.append(0, ends[:-1])
    for rule in rules:
        first, later = (np.arange(n - 1), np.arange(1, n)) if rule.adjacent else np.triu_indices(n, 1)
        fired = rule.on(jobs[first], jobs[later], first, free[first])
        yield from zip(first[fired].tolist(), later[fired].tolist(), strict=True)
