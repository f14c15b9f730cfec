"""Posting through positions, for a rule that depends only on two jobs, the time and the position.

The condition is evaluated on every time that a position allows. That gives short clauses, which the LP can use.
"""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from flowcheck.logic.conditions import Condition
from flowcheck.solvers.cpsat.decisions import Positions
from flowcheck.solvers.cpsat.posting.firing import firings, is_simple, spared
from flowcheck.solvers.cpsat.posting.terms import Terms, Truth, denied, ranged

_MOST_VALUES = 10**9


class Tables:
    def __init__(self, terms: Terms, r: list[int], p: list[int], matrix: Positions) -> None:
        self._terms, self._model, self._x, self._n = terms, terms.model, matrix, len(p)
        self._r, self._p = r, p
        self._fits = np.array([[cell is not False for cell in row] for row in matrix])
        self._first, self._last = self._fits.argmax(axis=1), self._n - 1 - self._fits[:, ::-1].argmax(axis=1)
        horizon = max(r) + sum(p)
        between: Any = matrix.free_between or (0 * self._fits, horizon * self._fits)
        self._earliest, self._latest = between
        self._horizon, self._times, self._placed = horizon, [ranged(0)], dict[tuple[int, int], Any]()

    def can_post(self, condition: Condition) -> bool:
        values = int(((self._latest - self._earliest + 1.0) * self._fits).sum()) * self._n
        return values < _MOST_VALUES and is_simple(condition, self._r, self._p)

    def post(self, conditions: Sequence[Condition], whole: bool) -> None:
        """Unless `whole`, a rule is left out for a pair on which it fires at some times only."""
        for firing in firings(conditions, self._r, self._p):
            for job, k in np.argwhere(self._fits[:, :-1]).tolist():
                others = np.flatnonzero(self._fits[:, k + 1] if firing.adjacent else self._last > k)
                others, times = others[others != job], np.arange(self._earliest[job, k], self._latest[job, k] + 1)
                if not whole:
                    others = others[firing.at(job, k, others, times[[0, -1]]).all(axis=1)]
                self._forbid(firing.adjacent, job, k, others, times, firing.at(job, k, others, times), whole)

    def _forbid(self, adjacent: bool, job: int, k: int, others: Any, times: Any, firing: Any, whole: bool) -> None:
        model, here, always = self._model, self._x[job][k], firing.all(axis=1)

        def behind(other: int) -> Truth:
            return self._x[other][k + 1] if adjacent else denied(self._is_placed(other, k))

        excluded = [behind(other) for other in others[always].tolist()]
        if adjacent and excluded:
            model.add_at_most_one([here, *excluded])
        elif excluded:
            model.add_bool_and(list(map(denied, excluded))).only_enforce_if(here)
        for row in np.flatnonzero(firing.any(axis=1) & ~always).tolist() if whole else ():
            allowed = model.add_linear_expression_in_domain(self._time(k), spared(firing[row], times[0]))
            allowed.only_enforce_if([here, behind(int(others[row]))])

    def _is_placed(self, job: int, k: int) -> Truth:
        """Whether the job is among the first k."""
        if not self._first[job] < k <= self._last[job]:
            return bool(k > self._last[job])
        for size in range(self._first[job] + 1, k + 1) if (job, k) not in self._placed else ():
            if (job, size) not in self._placed:
                self._placed[job, size] = placed = self._model.new_bool_var(f"job_{job + 1}_in_first_{size}")
                self._model.add(placed == self._placed.get((job, size - 1), 0) + self._x[job][size - 1])
        return self._placed[job, k]

    def _time(self, k: int) -> Any:
        """Just when the first k jobs end."""
        while (size := len(self._times)) <= k:
            column, end = [row[size - 1] for row in self._x], self._terms.variable(f"end_of_{size}", 0, self._horizon)
            release, length = (sum(map(operator.mul, column, times)) for times in (self._r, self._p))
            self._model.add_max_equality(end.term, [self._times[-1].term + length, release + length])
            self._times.append(end)
        return self._times[k].term
