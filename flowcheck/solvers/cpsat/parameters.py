"""CP-SAT's parameters, in its own text form."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from ortools.sat.python import cp_model

from flowcheck.problem.options import Options
from flowcheck.runtime.child import solver_log
from flowcheck.runtime.errors import InputError


@cache
def check_params(text: str) -> None:
    """Raise InputError for values that CP-SAT would refuse."""
    solver = solver_with(Options(), math.inf, text, "log_search_progress:false")
    if solver.solve(cp_model.CpModel()) == cp_model.MODEL_INVALID:
        raise InputError(f"CP-SAT refuses the parameters {text!r}: {solver.response_proto.solution_info}")


def solver_with(options: Options, seconds: float, *texts: str | None) -> Any:
    """A solver with these parameters. A user's text must come through `parse_params`.

    Later texts override earlier ones, and all override the options, but none extends the time.
    """
    solver = cp_model.CpSolver()
    given = solver.parameters
    given.num_workers = options.threads
    given.random_seed = options.seed
    given.absolute_gap_limit = 0
    for text in filter(None, texts):
        if not given.merge_text_format(text):
            raise InputError(f"CP-SAT cannot take the parameters {text!r}")
    given.max_time_in_seconds = min(max(0.0, seconds), given.max_time_in_seconds)
    given.catch_sigint_signal = given.log_to_stdout = False
    if given.log_search_progress:
        solver.log_callback = _log
    return solver


def whole_bound(reported: float) -> int:
    """The whole number that a reported bound surely reaches.

    A bound that is reported during the search is a scaled double, so its last bits may be too high.
    """
    return math.floor(reported) - (int(abs(reported)) >> 48)


def _log(text: str) -> None:
    for line in text.split("\n"):
        solver_log.warning("%s", line)


class Listener(cp_model.CpSolverSolutionCallback):
    """Calls a function with each solution that CP-SAT finds."""

    def __init__(self, found: Callable[[Any], None]) -> None:
        super().__init__()
        self._found = found

    def on_solution_callback(self) -> None:
        """Pass a solution on. CP-SAT calls this for each one."""
        self._found(self)
