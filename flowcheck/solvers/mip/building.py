"""Building one formulation on one instance: the model's own function, and the objective."""

from contextlib import nullcontext
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

from ortools.math_opt.python import mathopt

from flowcheck.problem.instance import Ticks
from flowcheck.runtime.shipping import receive
from flowcheck.solvers.child.blame import noting_lines
from flowcheck.solvers.child.calling import Unusable, function_of
from flowcheck.solvers.child.decisions import Positions, decisions_of
from flowcheck.solvers.child.driver import Request

LARGEST_EXACT = 2**53  # From here on, a float cannot hold every whole number.
_MOST_TERMS = 5 * 10**6


def check_size(terms: int) -> None:
    """Refuse at once to build a built-in formulation that would have too many terms in its rows."""
    if terms > _MOST_TERMS:
        raise MemoryError(f"it would have about {terms:,} terms, and the limit is {_MOST_TERMS:,}")


class Formulation(NamedTuple):
    """A model that is ready to be solved."""

    model: Any
    decisions: list[Any]  # each a flat linear expression, or False
    has_own_objective: bool
    places: list[str]  # if asked for, the line that added each constraint, by its id


def formulate(request: Request, times: Ticks) -> Formulation:
    """Call the model's function, and give it an objective if it has none. Raise Unusable if that cannot be done."""
    if max(times.r) + sum(times.p) >= LARGEST_EXACT:
        raise Unusable("cannot hold times this large, as a MIP's floats are exact only up to 2^53")
    model = mathopt.Model(name=request.name)
    tracing: Any = nullcontext([])
    if request.names_constraints and request.code:
        tracing = noting_lines(receive(request.code).files, model.get_next_linear_constraint_id)
    with function_of(request, "flowcheck.solvers.mip.models") as function, tracing as places:
        returned = function(model, list(times.r), list(times.p))
        decisions = decisions_of(returned, len(times.p), partial(_as_start, model), partial(_as_literal, model))

    if model.get_num_quadratic_constraints() or any(True for _ in model.quadratic_objective_terms()):
        raise Unusable("must be linear, but has a product of variables")
    if model.objective.is_maximize or model.num_auxiliary_objectives():
        raise Unusable("must minimize the total completion time, or set no objective")

    has_own_objective = any(True for _ in model.linear_objective_terms())
    if not has_own_objective:
        model.minimize(mathopt.fast_sum(_completions(model, decisions, times)))
    return Formulation(model, decisions, has_own_objective and request.code is not None, places)


def _as_start(model: Any, entry: Any, _job: int) -> Any:
    """What a model returned for a job as a linear expression for its start, or None if it is not one."""
    if not isinstance(entry, mathopt.LinearBase | Real):
        return None
    flat = mathopt.as_flat_linear_expression(entry)
    if any(variable.elemental is not model._elemental for variable in flat.terms):
        raise Unusable("returned a variable of another Model; build on the one that it is given")
    return flat


def _as_literal(model: Any, cell: Any, job: int, _position: int) -> Any:
    if isinstance(cell, Real) and cell != 1:
        return False if cell == 0 else None
    return _as_start(model, cell, job)


def _completions(model: Any, decisions: list[Any], times: Ticks) -> list[Any]:
    """Terms that are at least the completion times, by job or by position."""
    if not isinstance(decisions, Positions):
        return [start + length for start, length in zip(decisions, times.p, strict=True)]

    ends: list[Any] = []
    for k, column in enumerate(zip(*decisions, strict=True)):
        release = mathopt.fast_sum(x * r for x, r in zip(column, times.r, strict=True))
        length = mathopt.fast_sum(x * p for x, p in zip(column, times.p, strict=True))
        end = model.add_variable(lb=0, name=f"end_at_{k + 1}")
        model.add_linear_constraint(end >= release + length)
        model.add_linear_constraint(end >= (ends[-1] if ends else 0) + length)
        ends.append(end)
    return ends
