"""Building one model on one instance: the model's own function, the objective, and the posted rules."""

import pickle
import traceback
from importlib import import_module
from typing import Any, NamedTuple, cast

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.models import Model
from flowcheck.output.text import counted
from flowcheck.problem.instance import Ticks
from flowcheck.problem.numbers import plain
from flowcheck.rules.copying import NOWHERE
from flowcheck.solvers.cpsat.decisions import BadModel, Positions, decisions_of, ends_by_position, hint_order, starts_of
from flowcheck.solvers.cpsat.heuristics import completions
from flowcheck.solvers.cpsat.posting.hints import rearranged
from flowcheck.solvers.cpsat.posting.pairs import Pairs
from flowcheck.solvers.cpsat.posting.tables import Tables
from flowcheck.solvers.cpsat.posting.terms import Terms
from flowcheck.solvers.cpsat.subject import Study


class Formulation(NamedTuple):
    model: Any
    decisions: list[Any]
    notes: list[str]  # what helps the model or limits it, besides its constraints


def _built_in(name: str) -> Model:
    name = name.replace("-", "_")
    return getattr(import_module(f"flowcheck.solvers.cpsat.models.{name}"), name)


def own_params(study: Study) -> str:
    return (study.model or _built_in(study.name)).params


def formulate(study: Study, times: Ticks) -> Formulation:
    r, p, model = list(times.r), list(times.p), cp_model.CpModel()
    decisions = decisions_of(_call(study, model, r, p), model, len(p))
    model.name, notes = model.name or study.name, []
    if model.proto.has_floating_point_objective() or model.proto.objective.scaling_factor not in (0, 1):
        raise BadModel("must minimize the total completion time in whole numbers, or set no objective")
    if not model.proto.objective.vars:
        by_position = isinstance(decisions, Positions)
        model.minimize(
            sum(ends_by_position(cast(Positions, decisions), model, r, p)) if by_position else sum(decisions) + sum(p)
        )
    if isinstance(decisions, Positions) and decisions.order:
        total = completions(np.array(r), np.array(p), np.array(decisions.order)).sum()
        notes.append(f"hinted and capped by a heuristic's schedule worth {plain(times.in_units(int(total)))}")
        notes += [f"{counted(decisions.cuts, 'cut')} proved on windows while it was built"] if decisions.cuts else []
    elif model.proto.solution_hint.vars:
        notes.append("with the model's own hint")
    try:
        notes += _post(study, Terms(model), decisions, r, p)
    except OverflowError:
        raise BadModel("cannot take its rules: their numbers would pass CP-SAT's 64 bits") from None
    if problem := model.validate():
        raise BadModel(f"is invalid, says CP-SAT: {' '.join(problem.split())[:200]}")
    return Formulation(model, decisions, notes)


def _call(study: Study, model: Any, r: list[int], p: list[int]) -> Any:
    try:
        function = pickle.loads(study.model.code) if study.model else _built_in(study.name)
        return function(model, r.copy(), p.copy())
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_globals.get("__name__") == NOWHERE]
        where = f" at line {lines[-1]}" if lines else ""
        raise BadModel(f"raised {type(error).__name__}{where}: {' '.join(str(error).split())[:200]}") from None


def _post(study: Study, terms: Terms, decisions: list[Any], r: list[int], p: list[int]) -> list[str]:
    rest, notes = list(study.conditions), []
    if rest and isinstance(decisions, Positions):
        tables = Tables(terms, r, p, decisions)
        simple = list(filter(tables.can_post, rest))
        rest = [x for x in rest if x not in simple]
        # Leaving some of a legal set out is sound, but leaving out some of another could hide that it is not legal.
        whole = not (study.legal and decisions.order and simple)
        tables.post(simple, whole)
        notes += [] if whole else ["rules posted only where they fire at every time"]
        if decisions.order:
            hint_order(terms.model, decisions, rearranged(decisions.order, simple, r, p))
    if rest:
        starts = starts_of(decisions, terms.model, r, p) if isinstance(decisions, Positions) else decisions
        Pairs(terms, r, p, starts).post(rest)
    return notes
