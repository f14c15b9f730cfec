"""Questions about a formulation with a part of it fixed or relaxed."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flowcheck.problem.instance import Ticks
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.child.driver import Admission, Request
from flowcheck.solvers.child.reporting import allowed_shifts, starts_in, total_of
from flowcheck.solvers.mip.building import Formulation
from flowcheck.solvers.mip.engines import Values, copy_of, is_optimal, run_engine, whole_bound
from flowcheck.solvers.mip.exact import ExactModel, Row, row_of
from flowcheck.solvers.mip.solver import engine_of

_NOISE = 1e-6  # of an objective, as a share of it
_LEAST_FLAW = 1e-3  # A smaller overlap may come from the floats in which a right model is written.
_NEARBY = _LEAST_FLAW / 4  # Decisions that move no further keep a flaw.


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


def flaw_in(built: Formulation, values: Values, times: Ticks) -> str | None:
    """Why the engine's decisions are no schedule, as they are and before any rounding. It follows a model's name."""
    if isinstance(built.decisions, Positions):
        for job, row in enumerate(built.decisions):
            for position, literal in enumerate(row):
                share = 0 if literal is False else literal.evaluate(values)
                if abs(share - round(share)) > _LEAST_FLAW:
                    return f"puts {share:.3g} of job {job + 1} at position {position + 1}"
        return None

    starts = [round(start.evaluate(values), 6) + 0.0 for start in built.decisions]
    for job, start in enumerate(starts):
        if times.r[job] - start > _LEAST_FLAW:
            return f"starts job {job + 1} at {start:.15g}, before its release at {times.r[job]}"
    for a, b in pairwise(sorted(range(len(starts)), key=starts.__getitem__)):
        if times.p[a] - (starts[b] - starts[a]) > _LEAST_FLAW:
            return (
                f"lets jobs {a + 1} and {b + 1} overlap: one runs from {starts[a]:.15g} to "
                f"{starts[a] + times.p[a]:.15g}, and the other starts at {starts[b]:.15g}"
            )
    return None


def is_exact_solution(built: Formulation, values: Values, times: Ticks, budget: Budget) -> bool | None:
    """Whether the model itself allows the engine's integer values and its decisions, at no higher objective.

    A float cannot hold a third, so each decision may move a little. None if the time ran out.
    """
    rows = [Row({variable: 1}, value, value) for variable, value in values.items() if variable.integer]
    decisions = built.decisions
    if isinstance(decisions, Positions):
        decisions = [literal for row in decisions for literal in row if literal is not False]
    for decision in decisions:
        value = decision.evaluate(values)
        rows.append(row_of(decision, value - _NEARBY, value + _NEARBY))
    rows.append(_objective_up_to(built, built.model.objective.as_linear_expression().evaluate(values)))
    return ExactModel(built.model, times, lenient=False).allows(rows, budget)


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
