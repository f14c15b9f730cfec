"""Solving a model with its schedule fixed: to try its hint, or to see whether it has an optimal schedule at all."""

from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.child.blame import fewest_that_forbid
from flowcheck.solvers.child.calling import Unusable
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.child.driver import Admission, Request
from flowcheck.solvers.child.reporting import starts_in
from flowcheck.solvers.cpsat.building import Formulation, formulate, objective_of
from flowcheck.solvers.cpsat.magnitudes import SAFE_PARAMS
from flowcheck.solvers.cpsat.parameters import solver_with


def hinted_solution(model: Any, seconds: float) -> Any:
    """A solver that holds the model's hint as its solution, if the hint is complete and feasible.

    CP-SAT would report that solution only after its presolve, which a short limit can cut off.
    """
    proto = model.proto
    fixed = sum(1 for variable in proto.variables if len(set(variable.domain)) == 1) if proto.solution_hint.vars else 0
    if not proto.solution_hint.vars or len(proto.solution_hint.vars) + fixed < len(proto.variables):
        return None
    only_the_hint = "fix_variables_to_their_hinted_value:true stop_after_first_solution:true symmetry_level:0"
    solver = solver_with(Options(), seconds, SAFE_PARAMS, only_the_hint)
    return solver if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def admission(request: Request, times: Ticks) -> Admission:
    """Whether one of the request's schedules is a solution within its ceiling, and if not, what forbids the first."""
    try:
        built = formulate(request, times)
    except (Unusable, MemoryError):
        return Admission(None)

    budget = Budget(request.options.time_limit)
    statuses = set()
    for order in request.orders:
        model = _with_order(built, order, times)
        solver = solver_with(Options(), budget.left, SAFE_PARAMS)
        status = solver.solve(model)
        statuses.add(status)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and objective_of(solver, model) <= request.ceiling:
            return Admission(True)

    if statuses == {cp_model.INFEASIBLE} and request.names_constraints:
        return Admission(False, _blamed(built, request.orders[0], times, budget))
    return Admission(False if statuses <= {cp_model.INFEASIBLE, cp_model.OPTIMAL} else None)


def _with_order(built: Formulation, order: Sequence[int], times: Ticks) -> Any:
    """A copy of the model that allows only this order of the jobs."""
    model = built.model.clone()
    model.clear_hints()
    if isinstance(built.decisions, Positions):
        model.add_bool_and([built.decisions[job][k] for k, job in enumerate(order)])
    else:
        for start, time in zip(built.decisions, starts_in(order, times), strict=True):
            model.add(start == time)
    return model


def _blamed(built: Formulation, order: Sequence[int], times: Ticks, budget: Budget) -> tuple[str, ...]:
    """The names, or else the lines, of constraints that together forbid the order, with none that is needless."""
    fixed = _with_order(built, order, times)
    fixed.clear_objective()
    originals = built.model.proto.constraints
    # Other constraints refer to an interval by its index, so intervals stay.
    candidates = [k for k, constraint in enumerate(originals) if not constraint.has_interval()]
    owner = cp_model.CpModel()  # It needs a name, as OR-Tools frees a constraint together with its model.
    empty = owner.proto.constraints.add()

    def forbid(kept: list[int]) -> bool:
        model = fixed.clone()
        for k in set(candidates).difference(kept):
            model.proto.constraints[k].copy_from(empty)
        return bool(solver_with(Options(), budget.left, SAFE_PARAMS).solve(model) == cp_model.INFEASIBLE)

    needed = fewest_that_forbid(candidates, forbid, budget)
    names = [originals[k].name or built.place_of(k) for k in needed]
    return tuple(dict.fromkeys(names)) or ("the bounds of its variables",)
