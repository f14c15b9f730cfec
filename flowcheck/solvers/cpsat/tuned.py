"""The child process of `cpsat`. It sends every improvement, so that killing it loses nothing."""

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from time import perf_counter
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.problem.trace import Trace
from flowcheck.runtime.budget import Stopped
from flowcheck.solvers.cpsat import heuristics, tuned_models
from flowcheck.solvers.cpsat.magnitudes import LARGEST_ROW, LARGEST_TOTAL, TOO_LARGE, params_for
from flowcheck.solvers.cpsat.parameters import Listener, solver_with, whole_bound
from flowcheck.solvers.cpsat.windows import LENGTHS, MOST_JOBS, PARAMS, WindowCuts, effort_for

_MOST_BOOLEANS = 150_000
_FIRST_TRY = 0.15  # in CP-SAT's deterministic seconds, so that a run can be repeated


def handle(request: tuple[Ticks, Options], send: Callable[[Answer], None]) -> None:
    """Solve one instance, and send each improvement."""
    send(Answer("interrupted"))
    send(_TunedRun(*request, send).run())


class _TunedRun:
    def __init__(self, times: Ticks, options: Options, send: Callable[[Answer], None]) -> None:
        self._start = perf_counter()
        self._options = options
        self._send = send
        origin = min(times.r)
        self._unit = math.gcd(*times.p, *(r - origin for r in times.r))
        self._shift = origin * len(times.p)
        self._r = (np.array(times.r) - origin) // self._unit
        self._p = np.array(times.p) // self._unit
        self._floors = heuristics.preemptive_completions(self._r.tolist(), self._p.tolist())
        self._bound = sum(self._floors)
        self._value = math.inf
        self._order: list[int] = []
        self._stats: dict[str, Any] = {"model": None, "workers": options.threads, "seed": options.seed}
        self._stats |= {"branches": 0, "conflicts": 0, "work": 0.0}
        self._message: str | None = None
        self._trace = Trace()

    def run(self) -> Answer:
        """Solve the instance, and return the last answer.

        Most instances need only a short first try. For the others a better hint is sought, as it shrinks the model.
        """
        self._offer(np.argsort(self._r, kind="stable"))
        self._offer(heuristics.greedy(self._r, self._p))
        self._offer(heuristics.descended(self._r, self._p, np.array(self._order), self._deadline(0.2)))
        ended = self._search(_FIRST_TRY)
        if self._bound < self._value and not ended:
            self._offer(heuristics.good_order(self._r, self._p, self._deadline(0.4)))
            if self._options.model == "interval" or len(self._p) > MOST_JOBS or not self._by_windows():
                ended = self._search(math.inf)
        answer = self._answer()
        if ended or self._bound == self._value:
            answer.stopped = ended or "finished"
        return answer

    def _deadline(self, share: float) -> float:
        return self._start + share * self._options.time_limit

    def _answer(self) -> Answer:
        """The answer so far, in the instance's own times."""
        value, bound = (int(total) * self._unit + self._shift for total in (self._value, self._bound))
        seconds = perf_counter() - self._start
        self._trace.note(seconds, value, bound)
        stats = self._stats
        if self._options.threads > 1:  # CP-SAT counts only one of the workers.
            stats = stats | {"branches": None, "conflicts": None}
        return Answer("time_limit", self._order, value, bound, seconds, stats, self._message, self._trace.points)

    def _offer(self, order: Any) -> None:
        value = int(heuristics.completions(self._r, self._p, np.array(order)).sum())
        if value < self._value:
            self._order = [int(job) for job in order]
            self._value = value
            self._stats["seconds_to_best"] = perf_counter() - self._start
            self._tell()

    def _raise_bound(self, bound: int) -> None:
        if bound > self._bound:
            self._bound = bound
            self._tell()

    def _tell(self) -> None:
        self._send(self._answer())

    def _build(self, first_try: bool) -> tuned_models.Built:
        """The positional or the interval model, whichever is asked for or suits the instance."""
        ends = heuristics.completions(self._r, self._p, np.array(self._order)).tolist()
        data = tuned_models.Data(self._r.tolist(), self._p.tolist(), self._floors, self._order, ends)
        name = self._options.model
        if name != "interval" and (len(data.p) + 2) * data.gap > LARGEST_ROW:
            if name == "positional":
                self._message = "the times are too large for the positional model, so the interval model ran"
            name = "interval"
        if name == "auto":
            sizes = accumulate(map(len, tuned_models.windows(data)))
            plain = (first_try and _sparse(data)) or any(size > _MOST_BOOLEANS for size in sizes)
            name = "interval" if plain else "positional"
        self._stats["model"] = name
        self._tell()
        return tuned_models.positional(data) if name == "positional" else tuned_models.interval(data)

    def _search(self, effort: float) -> Stopped | None:
        """Run CP-SAT once, and say how the run ends if there is no use in going on."""
        built = self._build(effort < math.inf)
        solver = self._new_solver(effort)
        exact = self._value < LARGEST_TOTAL
        if exact:
            solver.best_bound_callback = lambda bound: self._raise_bound(built.offset + whole_bound(bound))
        status = solver.solve(built.model, Listener(lambda solution: self._offer(built.read_order(solution))))
        self._count(solver)
        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            self._bound = sum(self._floors)
            self._message = f"CP-SAT answered {solver.status_name(status)}, although the hint is a schedule"
            return "error"
        if status != cp_model.UNKNOWN:
            self._offer(built.read_order(solver))
            if exact:  # The status alone proves nothing: OPTIMAL has been seen after a stop.
                self._raise_bound(built.offset + solver.response_proto.inner_objective_lower_bound)
        if not exact and status == cp_model.OPTIMAL and self._bound < self._value:
            self._message = TOO_LARGE
            return "finished"
        return None

    def _by_windows(self) -> bool:
        """Prove penalties on longer and longer windows, and at last solve the whole.

        False if the numbers are too large for that.
        """
        windows = WindowCuts(self._r, self._p, np.array(self._order))
        floor = sum(self._floors)
        n = len(self._p)
        if not windows.usable or self._value >= LARGEST_TOTAL:
            return False
        self._stats["model"] = "positional"
        for length in LENGTHS:
            if 1.2 * length >= n:
                break
            for solver in windows.tighten(length, partial(self._window_solver, effort_for(length))):
                self._count(solver)
                self._raise_bound(floor + int(windows.least()))
                if self._bound >= self._value or perf_counter() > self._deadline(1):
                    return True
        if self._bound < self._value:
            (model, x) = windows.relaxed(0, n)
            solver = self._window_solver(math.inf)
            own = windows.gap

            def take(solution: Any) -> None:
                self._offer([job for job, _ in sorted((at for at in x if solution.value(x[at])), key=lambda at: at[1])])

            solver.best_bound_callback = lambda bound: self._raise_bound(floor + min(own, whole_bound(bound)))
            status = solver.solve(model, Listener(take))
            self._count(solver)
            self._raise_bound(floor + windows.proved(solver, status, own))
        return True

    def _new_solver(self, effort: float) -> Any:
        if self._stats["model"] == "positional":
            return self._solver(effort, PARAMS, "add_lp_constraints_lazily:false")
        times = Ticks(tuple(self._r.tolist()), tuple(self._p.tolist()), 0)
        return self._solver(effort, "linearization_level:2", params_for(times))

    def _window_solver(self, effort: float) -> Any:
        return self._solver(effort, PARAMS)

    def _solver(self, effort: float, *texts: str) -> Any:
        # The small portfolios leave out the full relaxation.
        portfolio = "extra_subsolvers:'max_lp'" if self._options.threads > 1 else None
        seconds = self._deadline(1) - perf_counter()
        return solver_with(self._options, seconds, *texts, f"max_deterministic_time:{effort}", portfolio)

    def _count(self, solver: Any) -> None:
        self._stats["branches"] += solver.num_branches
        self._stats["conflicts"] += solver.num_conflicts
        self._stats["work"] += solver.deterministic_time


def _sparse(data: tuned_models.Data) -> bool:
    """Whether few jobs compete. The interval model then either is the faster or stalls, so it gets the first try."""
    return max(data.r) >= 2.5 * sum(data.p)
