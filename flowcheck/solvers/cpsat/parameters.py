"""CP-SAT's parameters, in its own text form."""

import difflib
import math
import re
from collections.abc import Callable
from typing import Any

from google.protobuf import text_format
from ortools.sat import sat_parameters_pb2
from ortools.sat.python import cp_model

from flowcheck.problem.options import Options
from flowcheck.runtime.child import solver_log
from flowcheck.runtime.errors import InputError

LARGEST_TOTAL = 2**53  # CP-SAT compares objective values as doubles.
TOO_LARGE = "the total passes 2^53, where CP-SAT's bound is not exact; use a coarser unit"


def check_params(text: str) -> None:
    parsed = sat_parameters_pb2.SatParameters()
    try:
        text_format.Parse(text, parsed)
    except text_format.ParseError as error:
        if name := re.search(r'no field named "(\w+)"', str(error)):
            close = difflib.get_close_matches(name[1], parsed.DESCRIPTOR.fields_by_name, n=1)
            raise InputError(
                f"CP-SAT has no parameter {name[1]}" + (f". Did you mean {close[0]}?" if close else "")
            ) from None
        cause = str(error).split(" : ", 1)[-1].removeprefix(f"'{text}': ")
        raise InputError(
            f"cannot read the parameters {text!r} ({cause}); write them as 'cut_level:0 random_seed:7'"
        ) from None
    solver = cp_model.CpSolver()
    solver.parameters.merge_text_format(str(parsed))
    solver.parameters.log_search_progress = solver.parameters.catch_sigint_signal = False
    if solver.solve(cp_model.CpModel()) == cp_model.MODEL_INVALID:
        raise InputError(f"CP-SAT refuses the parameters {text!r}: {solver.response_proto.solution_info}")


def solver_with(options: Options, seconds: float, *texts: str | None) -> Any:
    """Later texts override earlier ones, and all override the options, but none extends the time."""
    solver = cp_model.CpSolver()
    given = solver.parameters
    given.num_workers, given.random_seed, given.absolute_gap_limit = options.threads, options.seed, 0
    for text in filter(None, texts):
        given.merge_text_format(text)
    given.max_time_in_seconds = max(0.0, min(seconds, given.max_time_in_seconds))
    given.catch_sigint_signal = given.log_to_stdout = False
    if given.log_search_progress:
        solver.log_callback = _log
    return solver


def whole_bound(reported: float) -> int:
    """A bound that is reported during the search is a scaled double, so its last bits may be too high."""
    return math.floor(reported) - (int(abs(reported)) >> 48)


def _log(text: str) -> None:
    for line in text.split("\n"):
        solver_log.warning("%s", line)


class Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, found: Callable[[Any], None]) -> None:
        super().__init__()
        self._found = found

    def on_solution_callback(self) -> None:
        self._found(self)
