"""The solvers `cpsat:MODEL`: one model as it is written, with the rules that are posted on it."""

import re
from typing import NamedTuple

from flowcheck.logic.conditions import Condition
from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.rules.ruleset import RuleSet, known_safe
from flowcheck.rules.snapshot import PackedModel
from flowcheck.runtime.child import Service
from flowcheck.solvers.cpsat.driver import follow
from flowcheck.solvers.cpsat.posting.forms import postable, posted_form

PREFIX = "cpsat:"
BUILT_IN_MODELS = ("interval", "positional", "disjunctive", "time-indexed")
# These steer the search. Others, such as fixing variables to their hints, can change what is proved.
_HARMLESS = frozenset(
    """
    num_workers random_seed permute_variable_randomly search_branching linearization_level cut_level symmetry_level
    add_lp_constraints_lazily cp_model_presolve cp_model_probing_level optimize_with_core use_phase_saving
    log_search_progress max_time_in_seconds max_deterministic_time max_number_of_conflicts
    """.split()  # noqa: SIM905 (a table)
)


class Study(NamedTuple):
    """What the child process is asked. Without times it only checks the parameters."""

    name: str
    model: PackedModel | None  # None for a built-in one
    conditions: tuple[Condition, ...]
    legal: bool  # whether an optimal schedule is known to survive them
    options: Options
    times: Ticks | None = None


_WORKER = Service[Study, Answer]("flowcheck.solvers.cpsat.study", keep=True)


def is_trusted(model: PackedModel | None, rules: RuleSet, options: Options) -> bool:
    harmless = _HARMLESS.issuperset(re.findall(r"(\w+)\s*[:{<]", options.params or ""))
    return model is None and harmless and known_safe(rules, options.guarded)


def study_of(solver: str, model: PackedModel | None, rules: RuleSet, options: Options) -> Study:
    conditions = tuple(postable(posted_form(rule) if options.guarded else rule) for rule in rules)
    return Study(solver.removeprefix(PREFIX), model, conditions, known_safe(rules, options.guarded), options)


def prepare(study: Study) -> None:
    with _WORKER.call(study) as call:
        call.wait()


def solve(times: Ticks, study: Study, _options: Options) -> Answer:
    return follow(_WORKER.call(study._replace(times=times)), PREFIX + study.name, study.options)
