"""The process that runs `scip:MODEL` and `highs:MODEL`. An engine's solution is checked, rebuilt and costed exactly."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from flowcheck.problem.instance import Ticks
from flowcheck.problem.result import Answer
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.child.calling import Unusable, import_before_timing
from flowcheck.solvers.child.decisions import NoSchedule, Positions, order_in
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.child.reporting import ModelReporter, total_of
from flowcheck.solvers.mip import engines
from flowcheck.solvers.mip.building import Formulation, formulate
from flowcheck.solvers.mip.engines import Values
from flowcheck.solvers.mip.fixing import admission, flaw_in, is_exact_solution, lp_bound
from flowcheck.solvers.mip.solver import engine_of

_EXACT_SECONDS = 0.8
_POLISH_SECONDS = 0.8
_UNKNOWN = "the cause may lie in the model or in the engine's tolerances"
_REMEDY = "use a smaller big-M, or a coarser unit of time"

_last_run: list["ModelRun"] = []  # so that the relaxation need not build the model again


def handle(request: Request, send: Callable[[Any], None]) -> None:
    """Answer one request of `solver`."""
    times = request.times
    if times is None:
        return
    if not request.orders and request.details != "relaxation":
        import_before_timing(request)
        send(Answer("interrupted", message="the model was still being built"))
        _last_run[:] = [ModelRun(request, times, send)]
        send(_last_run[0].run())
        return

    with suppress(Unusable, MemoryError):
        if request.orders:
            send(admission(request, formulate(request, times), times))
        elif _last_run and (run := _last_run.pop()).built:
            send(lp_bound(request, run.built, times, run.known_shift))
        else:
            send(lp_bound(request, formulate(request, times), times, None))


class ModelRun:
    """Builds one formulation on one instance, and solves it."""

    def __init__(self, request: Request, times: Ticks, send: Callable[[Answer], None]) -> None:
        self.built: Formulation | None = None
        self.known_shift: int | None = None  # what its objective lacks of the total, once an optimum has shown that
        self._request = request
        self._engine = engine_of(request)
        self._times = times
        self._reporter = ModelReporter(times, request.options.time_limit, send)

    def run(self) -> Answer:
        """Solve the formulation, and return the last answer."""
        with self._reporter.noting_failure("model"):
            self.built = formulate(self._request, self._times)
            self._solve(self.built)
        return self._reporter.current()

    def _solve(self, built: Formulation) -> None:
        reporter = self._reporter
        answer = reporter.answer
        model = built.model
        answer.stats = {
            "variables": model.get_num_variables(),
            "constraints": model.get_num_linear_constraints() + model.get_num_indicator_constraints(),
            "build_seconds": reporter.budget.elapsed,
            "lp_bound": None,
        }
        reporter.tell()

        result = engines.run_engine(model, self._engine, reporter.budget.left, self._request.options)
        answer.stats["nodes"] = result.solve_stats.node_count
        if engines.is_unbounded(model, result, self._engine, reporter.budget.left):
            raise Unusable("is unbounded; give each variable in its objective a lower bound")
        if engines.is_infeasible(result):
            answer.stopped = "finished"
            answer.fault = "has no solution"
        elif result.has_primal_feasible_solution():
            self._take_solution(built, result)
        elif result.termination.limit is None:
            self._fail(f"{self._engine} gave up: {result.termination.detail or result.termination.reason.name}")
        else:
            self._take_bound(result)

    def _take_solution(self, built: Formulation, result: Any) -> None:
        """Judge the engine's solution. A fault counts against the model only if exact arithmetic confirms it."""
        reporter = self._reporter
        answer = reporter.answer
        values = engines.rounded(result)
        if not self._is_tight(built, values):
            values = engines.polished(built.model, values, self._engine, _POLISH_SECONDS) or values
        is_allowed = cache(lambda: is_exact_solution(built, values, self._times, Budget(_EXACT_SECONDS)))

        # Rounding can hide an overlap, or make one, so the solution is first judged as it is.
        flaw = flaw_in(built, values, self._times)
        if flaw and is_allowed():
            reporter.take_non_schedule(flaw)
            answer.stopped = "finished"
            return

        objective = self._objective(built, values)
        is_proof = engines.is_optimal(result) and engines.whole_bound(result.dual_bound()) == objective
        try:
            reporter.take_solution(self._order(built, values), self._own_objective(built, values))
            if is_proof and not answer.fault:
                reporter.take_optimum(objective)
        except NoSchedule as error:
            if not flaw and not isinstance(built.decisions, Positions):
                self._give_up(built, values, f"{self._engine}'s starts overlap once they are rounded; {_UNKNOWN}")
                return
            reporter.take_non_schedule(str(error))

        self._conclude_from(built, result, values, is_proof, is_allowed)

    def _conclude_from(
        self, built: Formulation, result: Any, values: Values, is_proof: bool, is_allowed: Callable[[], bool | None]
    ) -> None:
        """End the run once its solution is taken. `is_allowed` asks whether the model allows it in exact arithmetic."""
        reporter = self._reporter
        answer = reporter.answer
        # A violated row could also make the objective seem to lack a constant.
        needs_check = answer.fault or (reporter.shift and not is_proof)
        if needs_check and is_allowed() is None:
            self._give_up(
                built, values, f"{self._engine}'s solution seems wrong, but checking it took too long; {_UNKNOWN}"
            )
        elif needs_check and not is_allowed():
            cause = f"{self._engine}'s tolerances let through a solution that the model forbids in exact arithmetic"
            self._give_up(built, values, f"{cause}, so this run says nothing of the model; {_REMEDY}")
        elif answer.fault or is_proof:
            answer.stopped = "finished"
            self.known_shift = None if answer.fault else reporter.shift
        elif engines.is_optimal(result):
            own = self._own_objective(built, values)
            proved = f"{self._engine} proved {result.dual_bound():.15g} for a solution whose objective is {own:.15g}"
            self._fail(f"{proved}; {_UNKNOWN}. If it is the tolerances, {_REMEDY}")
        else:
            self._take_bound(result)

    def _take_bound(self, result: Any) -> None:
        if math.isfinite(result.dual_bound()):
            self._reporter.raise_bound(engines.whole_bound(result.dual_bound()) + self._reporter.shift)

    def _is_tight(self, built: Formulation, values: Values) -> bool:
        """Whether the values are a schedule whose objective is just its total."""
        if flaw_in(built, values, self._times):
            return False
        try:
            return total_of(self._order(built, values), self._times) == self._objective(built, values)
        except NoSchedule:
            return False

    def _order(self, built: Formulation, values: Values) -> list[int]:
        return order_in(built.decisions, lambda term: engines.nearest(term.evaluate(values)), self._times)

    def _objective(self, built: Formulation, values: Values) -> int:
        return engines.nearest(self._own_objective(built, values))

    def _own_objective(self, built: Formulation, values: Values) -> float:
        return float(built.model.objective.as_linear_expression().evaluate(values))

    def _give_up(self, built: Formulation, values: Values, message: str) -> None:
        """Fail, but keep the schedule that runs the jobs in the order of their starts, even if those overlap."""
        if not isinstance(built.decisions, Positions):
            starts = [start.evaluate(values) for start in built.decisions]
            self._reporter.offer(sorted(range(len(starts)), key=starts.__getitem__))
        self._fail(message)

    def _fail(self, message: str) -> None:
        answer = self._reporter.answer
        answer.stopped = "error"
        answer.message = message
        answer.bound = answer.fault = None
