"""Building one model on one instance: the model's own function, the objective, and the posted rules."""

from contextlib import nullcontext
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from flowcheck.output.text import counted
from flowcheck.problem.instance import Ticks
from flowcheck.problem.numbers import plain
from flowcheck.runtime.shipping import receive
from flowcheck.solvers.child.blame import noting_lines
from flowcheck.solvers.child.calling import Unusable, built_in_model, function_of
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.child.reporting import total_of
from flowcheck.solvers.cpsat.decisions import decisions_of, ends_by_position, hint_order, starts_of
from flowcheck.solvers.cpsat.model_solver import Details
from flowcheck.solvers.cpsat.posting.firing import rearranged
from flowcheck.solvers.cpsat.posting.pairs import PairPosting
from flowcheck.solvers.cpsat.posting.tables import PositionPosting
from flowcheck.solvers.cpsat.posting.terms import Terms

_BUILT_IN = "flowcheck.solvers.cpsat.models"


class Formulation(NamedTuple):
    """A model that is ready to be solved."""

    model: Any
    decisions: list[Any]
    notes: list[str]  # what helps the model or limits it, besides its constraints
    places: list[str]  # if asked for, the line that added each of the model's own constraints
    first_posted: int  # the index of the first constraint that comes from a rule

    def place_of(self, constraint: int) -> str:
        """Where a constraint comes from."""
        if constraint >= self.first_posted:
            return "the posted rules"
        return self.places[constraint] if constraint < len(self.places) else "the model"


def own_params(request: Request) -> str:
    """The parameters that belong to the model."""
    return str(request.details.own_params if request.code else built_in_model(_BUILT_IN, request.name).params)


def objective_of(solution: Any, model: Any) -> int:
    """The exact objective of a solution. CP-SAT's own figure is a double, and may be 9.999999999999998 for 10."""
    objective = model.proto.objective
    values = solution.response_proto.solution
    terms = zip(objective.vars, objective.coeffs, strict=True)
    return int(objective.offset) + sum(factor * values[variable] for variable, factor in terms)


def formulate(request: Request, times: Ticks) -> Formulation:
    """Call the model's function, and add what flowcheck adds. Raise Unusable if that cannot be done."""
    r = list(times.r)
    p = list(times.p)
    model = cp_model.CpModel()

    tracing: Any = nullcontext([])
    if request.names_constraints and request.code:
        tracing = noting_lines(receive(request.code).files, lambda: len(model.proto.constraints))
    with function_of(request, _BUILT_IN) as function, tracing as places:
        decisions = decisions_of(function(model, r.copy(), p.copy()), model, len(p))
    model.name = model.name or request.name
    _set_objective(model, decisions, r, p)

    notes = _notes_on_hint(model, decisions, times)
    first_posted = len(model.proto.constraints)
    try:
        notes += _post(request.details, Terms(model), decisions, r, p)
    except OverflowError:
        raise Unusable(
            "cannot take its rules: on times this large, their numbers would pass CP-SAT's 64 bits"
        ) from None
    if problem := model.validate():
        cause = "the times are too large for it" if "overflow" in problem else "is invalid, says CP-SAT"
        lead = "cannot run, as " if "overflow" in problem else ""
        raise Unusable(f"{lead}{cause}: {' '.join(problem.split())[:200]}")
    return Formulation(model, decisions, notes, places, first_posted)


def _set_objective(model: Any, decisions: list[Any], r: list[int], p: list[int]) -> None:
    """Give the model the total completion time as its objective, unless it has its own."""
    if model.proto.has_floating_point_objective() or model.proto.objective.scaling_factor not in (0, 1):
        raise Unusable("must minimize the total completion time in whole numbers, or set no objective")
    if model.proto.objective.vars:
        return
    if isinstance(decisions, Positions):
        model.minimize(sum(ends_by_position(decisions, model, r, p)))
    else:
        model.minimize(sum(decisions) + sum(p))


def _notes_on_hint(model: Any, decisions: list[Any], times: Ticks) -> list[str]:
    if not isinstance(decisions, Positions) or not decisions.order:
        return ["with the model's own hint"] if model.proto.solution_hint.vars else []
    total = times.in_units(total_of(decisions.order, times))
    notes = [f"hinted and capped by a heuristic's schedule worth {plain(total)}"]
    if decisions.penalties:
        notes.append(f"{counted(decisions.penalties, 'bound')} proved on windows while it was built")
    return notes


def _post(details: Details, terms: Terms, decisions: list[Any], r: list[int], p: list[int]) -> list[str]:
    """Add the rules to the model as constraints, and return notes on how that was done."""
    rest = list(details.conditions)
    notes = []
    if rest and isinstance(decisions, Positions):
        by_position = PositionPosting(terms, r, p, decisions)
        simple = list(filter(by_position.can_post, rest))
        rest = [condition for condition in rest if condition not in simple]
        # Leaving some of a legal set out is sound, but leaving out some of another could hide that it is not legal.
        whole = not (details.legal and decisions.order and simple)
        by_position.post(simple, whole)
        if not whole:
            notes.append("rules posted only where they fire at every time")
        if decisions.order:
            hint_order(terms.model, decisions, rearranged(decisions.order, simple, r, p))
    if rest:
        starts = starts_of(decisions, terms.model, r, p) if isinstance(decisions, Positions) else decisions
        PairPosting(terms, r, p, starts).post(rest)
    return notes
