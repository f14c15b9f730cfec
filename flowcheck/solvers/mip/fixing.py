"""Questions about a formulation with a part of it fixed or relaxed."""

import math
from collections.abc import Sequence
from typing import Any

from flowcheck.problem.instance import Ticks
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.child.driver import Admission, Request
from flowcheck.solvers.child.reporting import allowed_shifts, starts_in, total_of
from flowcheck.solvers.mip.building import Formulation
from flowcheck.solvers.mip.engines import Values, copy_of, is_optimal, nearest, run_engine, whole_bound
from flowcheck.solvers.mip.exact import ExactModel, Row, row_of
from flowcheck.solvers.mip.solver import engine_of

_NOISE = 1e-6  # of an objective, as a share of it


def admission(request: Request, built: Formulation, times: Ticks) -> Admission:
    """Whether one of the request's schedules is a solution within its ceiling, and if not, what forbids the first."""
    budget = Budget(request.options.time_limit)
    model = ExactModel(built.model, times, lenient=True)
    within_ceiling = _objective_up_to(built, request.ceiling)
    for order in request.orders:
        if (is_allowed := model.allows([*_rows_for(built, order, times), within_ceiling], budget)) is not False:
            return Admission(is_allowed)

    if not request.names_constraints or model.allows(_rows_for(built, request.orders[0], times), budget) is not False:
        return Admission(False)
    places = dict(enumerate(built.places))
    names = [row.name or places.get(row.id, "the model") for row in model.guilty_constraints()]
    others = "its indicator constraints or " if built.model.get_num_indicator_constraints() else ""
    return Admission(False, tuple(dict.fromkeys(names)) or (f"{others}the bounds of its variables",))


def is_exact_solution(built: Formulation, values: Values, times: Ticks, budget: Budget) -> bool:
    """Whether the model itself allows the engine's integer values and its rounded starts, at no higher objective."""
    rows = [Row({variable: 1}, value, value) for variable, value in values.items() if variable.integer]
    if not isinstance(built.decisions, Positions):
        rounded = [nearest(start.evaluate(values)) for start in built.decisions]
        rows += [row_of(start, time, time) for start, time in zip(built.decisions, rounded, strict=True)]
    rows.append(_objective_up_to(built, built.model.objective.as_linear_expression().evaluate(values)))
    return ExactModel(built.model, times, lenient=False).allows(rows, budget) is True


def _objective_up_to(built: Formulation, ceiling: float) -> Row:
    noise = min(0.25, _NOISE * (1 + abs(ceiling)))
    return row_of(built.model.objective.as_linear_expression(), -math.inf, ceiling + noise)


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


def _rows_for(built: Formulation, order: Sequence[int], times: Ticks) -> list[Row]:
    """The rows that fix a schedule in which no job waits without need."""
    if isinstance(built.decisions, Positions):
        pairs = [(built.decisions[job][k], 1) for k, job in enumerate(order)]
    else:
        pairs = list(zip(built.decisions, starts_in(order, times), strict=True))
    return [Row({}, value, value) if decision is False else row_of(decision, value, value) for decision, value in pairs]


def _with_order(built: Formulation, order: Sequence[int], times: Ticks) -> Any:
    model = copy_of(built.model)
    for terms, lower, upper in _rows_for(built, order, times):
        row = model.add_linear_constraint(lb=lower, ub=upper)
        for variable, factor in terms.items():
            row.set_coefficient(model.get_variable(variable.id), factor)
    return model
