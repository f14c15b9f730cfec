"""The process that runs `cpsat:MODEL`. Only what the model's own solutions and bounds show is reported."""

import math
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from flowcheck.problem.instance import Ticks
from flowcheck.problem.result import Answer
from flowcheck.solvers.child.calling import Unusable, import_before_timing
from flowcheck.solvers.child.decisions import NoSchedule, order_in
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.child.reporting import ModelReporter
from flowcheck.solvers.cpsat import magnitudes
from flowcheck.solvers.cpsat.building import Formulation, formulate, objective_of, own_params
from flowcheck.solvers.cpsat.fixing import admission, hinted_solution
from flowcheck.solvers.cpsat.magnitudes import LARGEST_TOTAL, TOO_LARGE
from flowcheck.solvers.cpsat.model_solver import OBJECTIVE_SHIFT
from flowcheck.solvers.cpsat.parameters import Listener, check_params, solver_with, whole_bound
from flowcheck.solvers.cpsat.params_text import parse_params

_AT_ROOT = "stop_after_root_propagation:true num_workers:1 log_search_progress:false"
# CP-SAT does not say what stopped it, and heeds a limit early. A run within this share of it was not cut short.
_SURELY_UNCUT = 0.5


def handle(request: Request, send: Callable[[Any], None]) -> None:
    """Answer one request of `model_solver`."""
    check_params(own_params(request))
    check_params(request.details.run_params)
    if request.times and request.orders:
        send(admission(request, request.times))
    elif request.times and request.details.stops_at_root:
        send(_bound_at_root(request, request.times))
    elif request.times:
        import_before_timing(request)
        send(Answer("interrupted", message="the model was still being built"))
        send(ModelRun(request, request.times, send).run())


def _bound_at_root(request: Request, times: Ticks) -> int | None:
    """The bound of the model's objective after presolve and propagation, unless a limit comes first."""
    try:
        model = formulate(request, times).model
    except (Unusable, MemoryError):
        return None
    seconds = request.options.time_limit
    solver = solver_with(request.options, seconds, *_params_for(request, times), _AT_ROOT)
    status = solver.solve(model)
    is_cut = (
        solver.wall_time >= _SURELY_UNCUT * solver.parameters.max_time_in_seconds
        or solver.deterministic_time >= _SURELY_UNCUT * solver.parameters.max_deterministic_time
    )
    if is_cut or status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        return None
    bound = solver.response_proto.inner_objective_lower_bound + int(model.proto.objective.offset)
    return bound if abs(bound) < LARGEST_TOTAL else None


def _params_for(request: Request, times: Ticks) -> tuple[str, str | None, str]:
    """The model's parameters, then those that long times need, and then the user's."""
    return (
        own_params(request),
        magnitudes.params_for(times, bool(request.details.conditions)),
        request.details.run_params,
    )


class ModelRun:
    """Builds one model on one instance, and solves it."""

    def __init__(self, request: Request, times: Ticks, send: Callable[[Answer], None]) -> None:
        self._request = request
        self._times = times
        self._reporter = ModelReporter(times, request.options.time_limit, send)

    def run(self) -> Answer:
        """Solve the model, and return the last answer. The others have been sent on the way."""
        with self._reporter.noting_failure("model"):
            self._solve(formulate(self._request, self._times))
        return self._reporter.current()

    def _solve(self, built: Formulation) -> None:
        reporter = self._reporter
        answer = reporter.answer
        answer.stats = {
            "variables": len(built.model.proto.variables),
            "constraints": len(built.model.proto.constraints),
            "build_seconds": reporter.budget.elapsed,
            "notes": "; ".join(built.notes) or None,
            "model_params": own_params(self._request) or None,
        }
        if hinted := hinted_solution(built.model, reporter.budget.left):
            self._take(hinted, built)

        solver = self._new_solver()
        answer.stats |= {"workers": solver.parameters.num_workers, "seed": solver.parameters.random_seed}
        reporter.tell()
        solver.best_bound_callback = lambda bound: self._raise_bound(whole_bound(bound))
        status = solver.solve(built.model, Listener(lambda solution: self._take(solution, built)))

        alone = solver.parameters.num_workers == 1  # With several workers, CP-SAT counts only one of them.
        answer.stats["conflicts"] = solver.num_conflicts if alone else None
        answer.stats["branches"] = solver.num_branches if alone else None
        answer.stats["work"] = solver.deterministic_time
        self._conclude(solver, status, built)
        self._note_shift()

    def _note_shift(self) -> None:
        if self._reporter.shift:
            self._reporter.answer.stats[OBJECTIVE_SHIFT] = self._reporter.shift

    def _new_solver(self) -> Any:
        """A solver with all parameters. The answer notes those that flowcheck has added, and any doubt."""
        request = self._request
        answer = self._reporter.answer
        own, for_times, users = _params_for(request, self._times)
        solver = solver_with(request.options, self._reporter.budget.left, own, for_times, users)

        answer.stats["params_for_long_times"] = for_times or None
        given = solver.parameters
        is_unsafe = (
            given.cp_model_presolve or given.cp_model_probing_level or given.auto_detect_greater_than_at_least_one_of
        )
        if is_unsafe and magnitudes.are_large(self._times):
            answer.doubt = f"its parameters turn a part of presolve on, and {magnitudes.DOUBT}"
        return solver

    def _conclude(self, solver: Any, status: Any, built: Formulation) -> None:
        """Turn CP-SAT's final status into the answer."""
        answer = self._reporter.answer
        if status == cp_model.MODEL_INVALID:
            raise Unusable(f"is invalid, says CP-SAT: {solver.response_proto.solution_info[:200]}")
        if status == cp_model.INFEASIBLE and not answer.fault:
            answer.bound = None
            answer.objective = math.inf
            answer.fault = "has no solution" + (f", {built.notes[0]}" if built.notes else "")
        elif status != cp_model.UNKNOWN and not answer.fault:
            self._take(solver, built)
            self._take_final_bound(solver, built.model)

        budget = self._reporter.budget
        texts = (self._request.details.run_params, own_params(self._request))
        proved = answer.value is not None and answer.bound == answer.value
        if answer.fault or proved or (status == cp_model.OPTIMAL and answer.message):
            answer.stopped = "finished"
        elif budget.left > 0.05 * budget.seconds and any(parse_params(text).has_limit for text in texts):
            answer.stopped = "finished"
            answer.message = "its parameters ended the search"

    def _take_final_bound(self, solver: Any, model: Any) -> None:
        """Take CP-SAT's bound at the end of the search.

        Its status alone proves nothing: OPTIMAL has been seen after a stop.
        """
        answer = self._reporter.answer
        objective = objective_of(solver, model)
        bound = solver.response_proto.inner_objective_lower_bound + int(model.proto.objective.offset)
        if max(answer.value or 0, objective) >= LARGEST_TOTAL:
            answer.message = TOO_LARGE
        elif bound == objective:
            if not answer.fault:
                self._reporter.take_optimum(objective)
        else:
            self._raise_bound(bound)

    def _take(self, solution: Any, built: Formulation) -> None:
        """Check and report one solution, and stop the search if it shows that the model is wrong."""
        answer = self._reporter.answer
        if answer.fault:
            return
        try:
            order = order_in(built.decisions, solution.value, self._times)
            self._reporter.take_solution(order, objective_of(solution, built.model))
        except NoSchedule as error:
            self._reporter.take_non_schedule(str(error))
        if answer.fault:
            solution.stop_search()
        if (answer.value or 0) >= LARGEST_TOTAL:
            answer.bound = None

    def _raise_bound(self, bound: int) -> None:
        reporter = self._reporter
        self._note_shift()
        if max(bound + reporter.shift, reporter.answer.value or 0) < LARGEST_TOTAL:
            reporter.raise_bound(bound + reporter.shift)
