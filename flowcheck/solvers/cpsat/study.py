"""The process that runs `cpsat:MODEL`. Only what the model's own solutions and bounds show is reported."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.problem.instance import Ticks
from flowcheck.problem.result import Answer
from flowcheck.problem.trace import Trace
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.cpsat.building import Formulation, formulate, own_params
from flowcheck.solvers.cpsat.decisions import BadModel, NoSchedule, order_in
from flowcheck.solvers.cpsat.heuristics import completions
from flowcheck.solvers.cpsat.parameters import (
    LARGEST_TOTAL,
    TOO_LARGE,
    Listener,
    check_params,
    solver_with,
    whole_bound,
)
from flowcheck.solvers.cpsat.subject import Study

_check = cache(check_params)


def handle(study: Study, send: Callable[[Answer], None]) -> None:
    for text in (own_params(study), study.options.params or ""):
        _check(text)
    if study.times:
        send(Answer("interrupted", message="the model was still being built"))
        send(Attempt(study, study.times, send).run())


def _objective(solution: Any, model: Any) -> int:
    """CP-SAT's own figure is a double that its presolve has scaled, and may be 9.999999999999998 for 10."""
    objective, values = model.proto.objective, solution.response_proto.solution
    return int(objective.offset) + sum(x * values[k] for k, x in zip(objective.vars, objective.coeffs, strict=True))


class Attempt:
    def __init__(self, study: Study, times: Ticks, send: Callable[[Answer], None]) -> None:
        self._study, self._times, self._send, self._budget = study, times, send, Budget(study.options.time_limit)
        self._r, self._p, self._trace = list(times.r), list(times.p), Trace()
        self._answer = Answer("time_limit")

    def run(self) -> Answer:
        try:
            self._solve(formulate(self._study, self._times))
        except BadModel as error:
            self._answer = Answer("error", message=f"the model {error}")
        except MemoryError as error:
            self._answer = Answer(
                "memory_limit", message=f"the model is too large to build{f': {error}' if error.args else ''}"
            )
        return replace(self._answer, seconds=self._budget.elapsed, trace=self._trace.points)

    def _solve(self, built: Formulation) -> None:
        study, answer, proto = self._study, self._answer, built.model.proto
        solver = solver_with(study.options, self._budget.left, own_params(study), study.options.params)
        workers = solver.parameters.num_search_workers or solver.parameters.num_workers
        answer.stats = {"variables": len(proto.variables), "constraints": len(proto.constraints), "workers": workers}
        answer.stats |= {"seed": solver.parameters.random_seed, "build_seconds": self._budget.elapsed}
        answer.stats |= {"notes": "; ".join(built.notes) or None, "model_params": own_params(study) or None}
        self._tell()
        solver.best_bound_callback = lambda bound: self._raise_bound(whole_bound(bound))
        status = solver.solve(built.model, Listener(lambda solution: self._take(solution, built)))
        answer.stats |= {"conflicts": solver.num_conflicts, "branches": solver.num_branches if workers == 1 else None}
        if status == cp_model.MODEL_INVALID:
            raise BadModel(f"is invalid, says CP-SAT: {solver.response_proto.solution_info[:200]}")
        if answer.fault:
            answer.stopped = "finished"
        elif status == cp_model.INFEASIBLE:
            answer.stopped, answer.bound = "finished", None
            answer.fault = "has no solution" + (f", {built.notes[0]}" if built.notes else "")
        elif status != cp_model.UNKNOWN:
            self._take(solver, built)
            self._conclude(solver, status == cp_model.OPTIMAL, built.model)

    def _conclude(self, solver: Any, claims_optimum: bool, model: Any) -> None:
        """The status alone proves nothing: OPTIMAL has been seen after a stop."""
        answer, objective = self._answer, _objective(solver, model)
        bound = solver.response_proto.inner_objective_lower_bound + int(model.proto.objective.offset)
        if max(answer.value or 0, objective) >= LARGEST_TOTAL:
            answer.message = TOO_LARGE
        elif bound == objective != answer.value:
            answer.fault = answer.fault or self._mismatch(bound, answer.value or 0)
        else:
            self._raise_bound(bound)
        if answer.fault or answer.bound == answer.value or (claims_optimum and answer.message):
            answer.stopped = "finished"
        elif self._budget.left > 0.05 * self._budget.seconds and self._study.options.params:
            answer.stopped, answer.message = "finished", "its parameters ended the search"

    def _take(self, solution: Any, built: Formulation) -> None:
        answer = self._answer
        try:
            order = order_in(solution, built.decisions, self._r, self._p)
            value = int(completions(np.array(self._r), np.array(self._p), np.array(order)).sum())
            if (objective := _objective(solution, built.model)) < value < LARGEST_TOTAL:
                raise NoSchedule(self._mismatch(objective, value))
        except NoSchedule as error:
            answer.fault = answer.fault or str(error)
            solution.stop_search()
            return
        if answer.value is None or value < answer.value:
            answer.order, answer.value, answer.stats["seconds_to_best"] = order, value, self._budget.elapsed
            answer.bound = answer.bound if value < LARGEST_TOTAL else None
            self._tell()

    def _mismatch(self, objective: int, total: int) -> str:
        return f"has the objective {objective} for an order whose total completion time is {total}"

    def _raise_bound(self, bound: int) -> None:
        if (self._answer.bound or 0) < bound and max(bound, self._answer.value or 0) < LARGEST_TOTAL:
            self._answer.bound = bound
            self._tell()

    def _tell(self) -> None:
        self._trace.note(self._budget.elapsed, self._answer.value, self._answer.bound)
        self._send(replace(self._answer, trace=self._trace.points))
