"""Posting through positions, for a rule that depends only on two jobs, the time and the position.

The condition is evaluated on every time that a position allows. That gives short clauses, which the LP can use.
"""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from flowcheck.logic.conditions import Condition
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.cpsat.posting.firing import Firing, FreeTimes, firings, is_simple, spared
from flowcheck.solvers.cpsat.posting.terms import Terms, Truth, denied, ranged

_MOST_VALUES = 10**9


class PositionPosting:
    """Posts simple rules on a model that has a literal for each job and position."""

    def __init__(self, terms: Terms, r: list[int], p: list[int], matrix: Positions) -> None:
        self._terms = terms
        self._model = terms.model
        self._x = matrix
        self._r = r
        self._p = p
        self._horizon = max(r) + sum(p)
        self._free = FreeTimes(r, p)

        self._fits = np.array([[cell is not False for cell in row] for row in matrix])
        self._first = self._fits.argmax(axis=1)  # by job, its first possible position
        self._last = len(p) - 1 - self._fits[:, ::-1].argmax(axis=1)
        self._earliest, self._latest = matrix.free_between or (0 * self._fits, self._horizon * self._fits)

        self._ends = [ranged(0)]  # of the first k jobs
        self._placed: dict[tuple[int, int], Any] = {}  # whether a job is among the first k

    def can_post(self, condition: Condition) -> bool:
        """Whether the rule is simple, and its tables are small enough."""
        spans = np.minimum(self._latest - self._earliest + 1.0, len(self._free))
        values = (spans * self._fits).sum() * len(self._p)
        return bool(values < _MOST_VALUES) and is_simple(condition, self._r, self._p)

    def post(self, conditions: Sequence[Condition], whole: bool) -> None:
        """Post the rules. Unless `whole`, one is left out for a pair on which it fires at some times only."""
        for firing in firings(conditions, self._r, self._p):
            for job, k in np.argwhere(self._fits[:, :-1]).tolist():
                self._forbid(firing, job, k, whole)

    def _forbid(self, firing: Firing, job: int, k: int, whole: bool) -> None:
        """Forbid the job at position k wherever the rule would delete it in favour of a later job.

        Unless `whole`, only rivals against which the rule fires at every possible time count.
        """
        times = self._free.between(self._earliest[job, k], self._latest[job, k])
        others = np.flatnonzero(self._fits[:, k + 1] if firing.adjacent else self._last > k)
        others = others[others != job]
        if not whole:
            others = others[firing.table(job, k, others, times[[0, -1]]).all(axis=1)]
        fired = firing.table(job, k, others, times)
        always = fired.all(axis=1)

        def comes_later(other: int) -> Truth:
            return self._x[other][k + 1] if firing.adjacent else denied(self._is_placed(other, k))

        here = self._x[job][k]
        excluded = [comes_later(other) for other in others[always].tolist()]
        if firing.adjacent and excluded:
            self._model.add_at_most_one([here, *excluded])
        elif excluded:
            self._model.add_bool_and(list(map(denied, excluded))).only_enforce_if(here)

        if whole:
            for row in np.flatnonzero(fired.any(axis=1) & ~always).tolist():
                allowed = self._model.add_linear_expression_in_domain(self._end_of(k), spared(fired[row], times))
                allowed.only_enforce_if([here, comes_later(int(others[row]))])

    def _is_placed(self, job: int, k: int) -> Truth:
        """Whether the job is among the first k."""
        if not self._first[job] < k <= self._last[job]:
            return bool(k > self._last[job])
        if (job, k) in self._placed:
            return self._placed[job, k]
        for size in range(self._first[job] + 1, k + 1):
            if (job, size) not in self._placed:
                placed = self._model.new_bool_var(f"job_{job + 1}_in_first_{size}")
                self._model.add(placed == self._placed.get((job, size - 1), 0) + self._x[job][size - 1])
                self._placed[job, size] = placed
        return self._placed[job, k]

    def _end_of(self, k: int) -> Any:
        """A term that equals the end of the first k jobs."""
        for size in range(len(self._ends), k + 1):
            column = [row[size - 1] for row in self._x]
            release = sum(map(operator.mul, column, self._r))
            length = sum(map(operator.mul, column, self._p))
            end = self._free.variable(self._terms, f"end_of_{size}", self._horizon)
            self._model.add_max_equality(end.term, [self._ends[-1].term + length, release + length])
            self._ends.append(end)
        return self._ends[k].term
