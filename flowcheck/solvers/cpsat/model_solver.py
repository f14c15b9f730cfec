"""The solvers `cpsat:MODEL`: one model as it is written, with the rules that are posted on it."""

from typing import Any, NamedTuple

from flowcheck.logic.conditions import Condition
from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.rules.ruleset import RuleSet, known_safe
from flowcheck.runtime.child import Service
from flowcheck.runtime.shipping import Shipped
from flowcheck.solvers.child.driver import Admission, Request, await_reply, follow
from flowcheck.solvers.cpsat.params_text import parse_params
from flowcheck.solvers.cpsat.posting.forms import postable, posted_rules
from flowcheck.solvers.cpsat.progress import with_integral

BUILT_IN_MODELS = ("interval", "positional", "disjunctive", "time-indexed")
OBJECTIVE_SHIFT = "objective_shift"  # In a run's statistics: the ticks that a model's objective lacks of the total.

_WORKER = Service[Request, Any]("flowcheck.solvers.cpsat.model_worker", keep=True)


class Details(NamedTuple):
    """What a request holds for CP-SAT."""

    conditions: tuple[Condition, ...]  # of the posted rules
    legal: bool  # whether an optimal schedule is known to survive them
    own_params: str  # those of a user's model
    run_params: str  # those of --params
    stops_at_root: bool = False  # whether only the bound of the objective at the root is wanted


def request_for(solver: str, code: Shipped | None, own_params: str, rules: RuleSet, options: Options) -> Request:
    """What the child needs to run that model."""
    details = Details(
        conditions=tuple(map(postable, posted_rules(rules, options.guarded))),
        legal=known_safe(rules, options.guarded),
        own_params=parse_params(own_params).text,
        run_params=parse_params(options.params).text,
    )
    return Request(solver, code, options, details=details)


def prepare(request: Request) -> None:
    """Start the child, and refuse parameters that CP-SAT would refuse."""
    with _WORKER.call(request, owner=request.code) as call:
        call.wait()


def solve(times: Ticks, request: Request, options: Options) -> Answer:
    """Run the model on one instance."""
    call = _WORKER.call(request._replace(times=times, options=options), options.verbose, request.code)
    return with_integral(follow(call, request.solver, options, "CP-SAT"))


def further_stats(times: Ticks, answer: Answer, request: Request) -> dict[str, Any]:
    """The bound before any branching, from a run that stops there. That has its own time limit, and is not timed."""
    if answer.bound is None or answer.fault:  # The run itself has not got so far, or its bounds mean nothing.
        return {}
    request = request._replace(times=times, details=request.details._replace(stops_at_root=True))
    objective = await_reply(_WORKER.call(request, owner=request.code), request.options)
    if objective is None:
        return {}
    return {"root_bound": (objective + answer.stats.get(OBJECTIVE_SHIFT, 0)) / 10**times.decimals}


def admits(request: Request) -> Admission:
    """Whether one of the request's schedules is a solution of the model."""
    return await_reply(_WORKER.call(request, owner=request.code), request.options) or Admission(None)
