"""Penalties that CP-SAT proves on windows of positions: by how much at least their completion times exceed ΣL_k.

Several hard stretches of a schedule multiply each other's search. Alone each is quick, and its penalty then saves that
work in every longer window. No dominance rule enters: a window is the positional model with the rest relaxed.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.problem.generators import Array
from flowcheck.problem.options import Options
from flowcheck.runtime.errors import CheckFailed
from flowcheck.solvers.cpsat.heuristics import completions
from flowcheck.solvers.cpsat.magnitudes import LARGEST_ROW
from flowcheck.solvers.cpsat.parameters import solver_with
from flowcheck.solvers.cpsat.positions import PositionCosts, PositionRows

# The LP does all the work on positions. Probing and cutting planes cost more than they prune.
PARAMS = "linearization_level:2 cp_model_probing_level:0 symmetry_level:0 cut_level:0"
MOST_JOBS = 250
LENGTHS = (6, 12, 21, 36, 60, 100, 160)
_SHORT = LENGTHS[:4]
_SHORT_EFFORT = 8.0
_weighted = cp_model.LinearExpr.weighted_sum


def effort_for(length: int) -> float:
    """The effort that one window may take, in CP-SAT's deterministic seconds."""
    return length**2 / 500


class Relaxed(NamedTuple):
    """The model of one window, with its literals."""

    model: Any
    x: dict[tuple[int, int], Any]  # by job and position


class WindowCuts:
    """The penalties that have been proved so far.

    All holds for the schedules that are no worse than `order`. A window is its first position and its end.
    """

    def __init__(self, r: Array, p: Array, order: Array) -> None:
        self._r = r
        self._p = p
        self._n = len(p)
        self.costs = PositionCosts(r, p)
        self._late = completions(r, p, order) - self.costs.floors
        self.gap = int(self._late.sum())
        self.penalties: dict[tuple[int, int], int] = {}
        self.fits = self.costs.total <= self.gap  # by job and position

    @property
    def usable(self) -> bool:
        """Whether the instance is small enough in jobs and times."""
        return self._n <= MOST_JOBS and max((self._n + 2) * self.gap, self._r.max() + 2 * self._p.sum()) <= LARGEST_ROW

    def least(self, first: int = 0, stop: int | None = None, late_at: Callable[[int], Any] = lambda _: 0) -> Any:
        """A lower bound on the total lateness of some positions.

        Each position counts by itself or within one penalty, whichever gives most.
        """
        best: list[Any] = [0]
        for end in range(first + 1, (stop or self._n) + 1):
            inside = (
                best[a - first] + penalty for (a, b), penalty in self.penalties.items() if b == end and a >= first
            )
            best.append(reduce(np.maximum, inside, best[-1] + late_at(end - 1)))
        return best[-1]

    def _late_at(self, position: int) -> Array:
        """How late that position is at least, by job and its own position."""
        costs = self.costs
        places = np.arange(self._n)
        late = np.where(places > position, costs.ahead[:, [position]], costs.behind[:, [position]])
        late[:, position] = costs.end[:, position] - costs.floors[position]
        return late

    def tighten(self, length: int, new_solver: Callable[[], Any]) -> Iterator[Any]:
        """Prove a penalty on overlapping windows of that length, and give each solver once it has run."""
        stride = max(2, length // 3)
        for first in range(0, max(1, self._n - length + stride), stride):
            stop = min(self._n, first + length)
            known = int(self.least(first, stop))
            own = int(self._late[first:stop].sum())
            if known < own:
                solver = new_solver()
                status = solver.solve(self.relaxed(first, stop).model)
                if (penalty := self.proved(solver, status, own)) > known:
                    self.penalties[first, stop] = penalty
                yield solver
        self.fits &= self.least(late_at=self._late_at) <= self.gap

    def prove_short_ones(self) -> int:
        """Prove penalties on the short windows, with an effort that depends on no clock. Return how many there are."""
        effort = 0.0
        for length in _SHORT:
            limit = f"max_deterministic_time:{effort_for(length)}"
            for solver in self.tighten(length, partial(solver_with, Options(), math.inf, PARAMS, limit)):
                if (effort := effort + solver.deterministic_time) > _SHORT_EFFORT:
                    return len(self.penalties)
        return len(self.penalties)

    @staticmethod
    def proved(solver: Any, status: Any, own: int) -> int:
        """The penalty that a solver's run on a window shows. `own` is the known schedule's lateness there."""
        if status == cp_model.MODEL_INVALID:
            raise CheckFailed(f"CP-SAT calls a window's model invalid: {solver.response_proto.solution_info}")
        return own if status == cp_model.INFEASIBLE else min(own, solver.response_proto.inner_objective_lower_bound)

    def relaxed(self, first: int, stop: int) -> Relaxed:
        """The model that asks for a schedule which is less late in the window than the known one.

        Of the positions up to the first, only the set of jobs is chosen. The later ones are left open.
        """
        model = cp_model.CpModel()
        floors = self.costs.floors
        most = int(self._late[first:stop].sum()) - 1
        fits = self.fits & (self.least(first, stop, self._late_at) <= most)
        chosen_from = first + 1 if first else 0

        x = {(j, k + chosen_from): model.new_bool_var("") for j, k in np.argwhere(fits[:, chosen_from:stop]).tolist()}
        early = {j: model.new_bool_var("") for j in np.flatnonzero(fits[:, :chosen_from].any(axis=1)).tolist()}
        late = {k: model.new_int_var(0, most, "") for k in range(first, stop)}

        for j in range(self._n):
            places = [x[j, k] for k in late if (j, k) in x]
            if j in early:
                places.append(early[j])
            if fits[j, stop:].any():
                model.add_at_most_one(places)
            else:
                model.add_exactly_one(places)
        if first:
            model.add(sum(early.values()) == chosen_from)
            self._end_after_work(model, early, late[first], int(floors[first]))

        rows = PositionRows(model, self._p.tolist(), floors.tolist(), late, most)
        for k in range(chosen_from, stop):
            rows.add(k, {j: x[j, k] for j in np.flatnonzero(fits[:, k]).tolist()}, self.costs.end[:, k].tolist())
        self.add_cuts(model, late)
        model.add(sum(late.values()) <= most)
        model.minimize(sum(late.values()))
        return Relaxed(model, x)

    def add_cuts(self, model: Any, late: Mapping[int, Any]) -> None:
        """Add to a model each penalty whose window it has."""
        for (first, stop), penalty in self.penalties.items():
            if first in late and stop - 1 in late:
                model.add(sum(late[k] for k in range(first, stop)) >= penalty)

    def _end_after_work(self, model: Any, early: dict[int, Any], late: Any, floor: int) -> None:
        """Add that a set of jobs ends no sooner than any release date plus the work of those released from then on."""
        jobs = sorted(early, key=lambda j: -self._r[j])
        literals = [early[j] for j in jobs]
        lengths = self._p[jobs].tolist()
        for size, j in enumerate(jobs, 1):
            work = _weighted(literals[:size], lengths[:size])
            lead = int(self._r[j]) - floor
            if lead + sum(lengths[:size]) > 0:
                model.add(late >= work + (lead * early[j] if lead > 0 else lead))
