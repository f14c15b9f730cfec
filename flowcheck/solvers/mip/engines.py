"""Calling SCIP or HiGHS, and cleaning a solution of their rounding."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

from ortools.math_opt.python import mathopt

from flowcheck.problem.options import Options
from flowcheck.solvers.child.calling import Unusable

Values = Mapping[Any, float]  # by variable

_TYPES = {"SCIP": mathopt.SolverType.GSCIP, "HiGHS": mathopt.SolverType.HIGHS}
_LONGEST = 1e9  # seconds
_GAP = 0.5  # Every total is whole, so a gap below 1 is a proof. HiGHS would stop at a relative gap of 10^-4.


def run_engine(model: Any, engine: str, seconds: float, options: Options | None = None) -> Any:
    """MathOpt's result, on one thread. Raise Unusable if the engine refuses the model."""
    options = options or Options()
    parameters = mathopt.SolveParameters(
        time_limit=datetime.timedelta(seconds=min(seconds, _LONGEST)),
        relative_gap_tolerance=0,
        absolute_gap_tolerance=_GAP,
        random_seed=options.seed,
        enable_output=options.verbose,
    )
    parameters.highs.int_options["threads"] = 1
    try:
        return mathopt.solve(model, _TYPES[engine], params=parameters, remove_names=True)
    except Exception as error:  # MathOpt can fail while it translates the engine's error, which is then the context.
        cause = error.__context__ if isinstance(error, AttributeError) and error.__context__ else error
        raise Unusable(f"is refused by {engine}: {' '.join(str(cause).split())[:200]}") from None


def is_optimal(result: Any) -> bool:
    """Whether the engine claims an optimum."""
    return bool(result.termination.reason == mathopt.TerminationReason.OPTIMAL)


def is_infeasible(result: Any) -> bool:
    """Whether the engine claims that there is no optimum, and has not seen that the objective is unbounded."""
    reasons = mathopt.TerminationReason
    return result.termination.reason in (reasons.INFEASIBLE, reasons.INFEASIBLE_OR_UNBOUNDED)


def is_unbounded(model: Any, result: Any, engine: str, seconds: float) -> bool:
    """Whether the objective can fall without end. Where the engine cannot tell, it is asked for any solution."""
    if result.termination.reason != mathopt.TerminationReason.INFEASIBLE_OR_UNBOUNDED:
        return bool(result.termination.reason == mathopt.TerminationReason.UNBOUNDED)
    bare = copy_of(model)
    bare.objective.clear()
    return bool(run_engine(bare, engine, seconds).has_primal_feasible_solution())


def whole_bound(bound: float) -> int:
    """The least whole objective that a reported bound allows, with room for its last digits."""
    return math.ceil(bound - _GAP / 2)


def nearest(value: float) -> int:
    """The nearest whole number. Halves go up, so that two starts that are a whole length apart stay so."""
    return math.floor(value + 0.5 + 1e-6)


def copy_of(model: Any) -> Any:
    """Another model with the same variable and constraint ids."""
    return mathopt.Model.from_model_proto(model.export_model())


def rounded(result: Any) -> Values:
    """The engine's solution, with each integer variable at a whole value."""
    return {variable: round(x) if variable.integer else x for variable, x in result.variable_values().items()}


def polished(model: Any, values: Values, engine: str, seconds: float) -> Values | None:
    """The best solution with the same integer variables, if there is one. That takes out slack and big-M errors."""
    fixed = copy_of(model)
    for variable in model.variables():
        if variable.integer:
            twin = fixed.get_variable(variable.id)
            twin.lower_bound = twin.upper_bound = values[variable]
    result = run_engine(fixed, engine, seconds)
    if not is_optimal(result):
        return None
    return {model.get_variable(twin.id): x for twin, x in rounded(result).items()}
