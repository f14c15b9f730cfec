"""Solving a changed copy of a formulation: with its schedule fixed, or with its integrality relaxed."""

import math
from collections.abc import Sequence
from typing import Any

from flowcheck.problem.instance import Ticks
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.child.blame import fewest_that_forbid
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.child.driver import Admission, Request
from flowcheck.solvers.child.reporting import allowed_shifts, starts_in, total_of
from flowcheck.solvers.mip.building import Formulation
from flowcheck.solvers.mip.engines import copy_of, is_infeasible, is_optimal, run_engine, whole_bound
from flowcheck.solvers.mip.solver import are_large, engine_of


def admission(request: Request, built: Formulation, times: Ticks) -> Admission:
    """Whether one of the request's schedules is a solution at its true cost, and if none is, what forbids the first."""
    budget = Budget(request.options.time_limit)
    results = []
    for order in request.orders:
        results.append(run_engine(_with_order(built, order, times), engine_of(request), budget.left))
        if (shift := _shift_in(results[-1], order, times)) is not None:
            return Admission(total_of(order, times) - shift)
        if budget.spent():
            return Admission(None)

    if are_large(times):  # There the engine's word that a schedule is forbidden counts for nothing.
        return Admission(None)
    if all(map(is_infeasible, results)) and request.names_constraints:
        return Admission(None, forbids_all=True, blamed=_blamed(request, built, times, budget))
    return Admission(None, forbids_all=all(is_infeasible(result) or is_optimal(result) for result in results))


def lp_bound(request: Request, built: Formulation, times: Ticks, shift: int | None) -> float | None:
    """The optimum of the LP relaxation, as a total completion time in the instance's units.

    `shift` is what the objective lacks of that, if a run has shown it.
    """
    budget = Budget(request.options.time_limit)
    if shift is None and built.has_own_objective:
        order = sorted(range(len(times.p)), key=times.r.__getitem__)
        shift = _shift_in(run_engine(_with_order(built, order, times), engine_of(request), budget.left), order, times)
        if shift is None:
            return None
    if built.model.get_num_indicator_constraints():
        return None

    relaxed = copy_of(built.model)
    for variable in relaxed.variables():
        variable.integer = False
    result = run_engine(relaxed, "HiGHS", budget.left)
    if not is_optimal(result):
        return None
    return float(f"{(result.objective_value() + (shift or 0)) / 10**times.decimals:.12g}")


def _shift_in(result: Any, order: Sequence[int], times: Ticks) -> int | None:
    """What the objective of a fixed order lacks of its total, if an allowed objective lacks that."""
    if not is_optimal(result):
        return None
    shift = total_of(order, times) - whole_bound(result.dual_bound())
    return shift if shift in allowed_shifts(times) else None


def _with_order(built: Formulation, order: Sequence[int], times: Ticks) -> Any:
    if isinstance(built.decisions, Positions):
        pairs = [(built.decisions[job][k], 1) for k, job in enumerate(order)]
    else:
        pairs = list(zip(built.decisions, starts_in(order, times), strict=True))

    model = copy_of(built.model)
    for decision, value in pairs:
        offset, terms = (0, {}) if decision is False else (decision.offset, decision.terms)
        row = model.add_linear_constraint(lb=value - offset, ub=value - offset)
        for variable, factor in terms.items():
            row.set_coefficient(model.get_variable(variable.id), factor)
    return model


def _blamed(request: Request, built: Formulation, times: Ticks, budget: Budget) -> tuple[str, ...]:
    """The names, or else the lines, of constraints that forbid the order together, and of which none can be spared."""
    fixed = _with_order(built, request.orders[0], times)
    fixed.objective.clear()
    rows = {row.id: row for row in built.model.linear_constraints()}

    def forbid(kept: list[int]) -> bool:
        model = copy_of(fixed)
        for dropped in rows.keys() - set(kept):
            row = model.get_linear_constraint(dropped)
            row.lower_bound = -math.inf
            row.upper_bound = math.inf
        return is_infeasible(run_engine(model, engine_of(request), budget.left))

    def name_of(row: int) -> str:
        return rows[row].name or (built.places[row] if row < len(built.places) else "the model")

    needed = fewest_that_forbid(list(rows), forbid, budget)
    others = "its indicator constraints or " if built.model.get_num_indicator_constraints() else ""
    return tuple(dict.fromkeys(map(name_of, needed))) or (f"{others}the bounds of its variables",)
