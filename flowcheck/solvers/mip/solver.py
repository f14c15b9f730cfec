"""The solvers `scip:MODEL` and `highs:MODEL`. The engines run in a child process."""

from typing import Any

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.child import Service
from flowcheck.solvers.child.driver import Admission, Request, await_reply, follow

BUILT_IN_MODELS = ("disjunctive", "time-indexed", "ordering", "positional")
ENGINES = {"scip": "SCIP", "highs": "HiGHS"}

_WORKER = Service[Request, Any]("flowcheck.solvers.mip.worker", keep=True)


def engine_of(request: Request) -> str:
    """The name of a solver's engine, as in "SCIP"."""
    return ENGINES[request.solver.partition(":")[0]]


def prepare(request: Request) -> None:
    """Start the child, and let it load its engines."""
    with _WORKER.call(request, owner=request.code) as call:
        call.wait()


def solve(times: Ticks, request: Request, options: Options) -> Answer:
    """Run the formulation on one instance."""
    call = _WORKER.call(request._replace(times=times, options=options), options.verbose, request.code)
    return follow(call, request.solver, options, engine_of(request), options.margin)


def admits(request: Request) -> Admission:
    """Whether one of the request's schedules is a solution of the formulation."""
    return await_reply(_WORKER.call(request, owner=request.code), request.options) or Admission(None)


def further_stats(times: Ticks, _: Answer, request: Request) -> dict[str, Any]:
    """The bound of the LP relaxation. It has a time limit of its own, and is not timed."""
    call = _WORKER.call(request._replace(times=times, details="relaxation"), owner=request.code)
    return {"lp_bound": await_reply(call, request.options)}
