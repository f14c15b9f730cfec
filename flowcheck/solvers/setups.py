"""From the solvers, rules and settings that a user names to the runs that are meant."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from flowcheck.problem.options import Options, cores
from flowcheck.problem.readers import Source, read
from flowcheck.problem.result import Result
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rule import Rule
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.solvers.bnb.meaning import check_rules
from flowcheck.solvers.dp.ahead import preparing_dp
from flowcheck.solvers.registry import REFERENCE, SEARCH, SOLVERS, Setup, solver_named


def choose_setups(
    solvers: str | Iterable[str] | None,
    rules: RuleSpec | Iterable[RuleSpec] | None,
    load: RuleFiles,
    options: Options,
) -> list[Setup]:
    """The setups of a comparison: the reference first, CP-SAT last, and `bnb` once for each rule set."""
    specs: list[Any] = [] if rules is None else [rules] if isinstance(rules, str | Rule) else list(rules)
    if any(isinstance(spec, Rule | int) for spec in specs):
        specs = [specs]
    sets = dict.fromkeys(rulefile.choose(specs or [ruleset.DEFAULT], load))
    defaults = [solver for solver in SOLVERS if solver.default]
    names = [solvers] if isinstance(solvers, str) else list(solvers or (solver.name for solver in defaults))
    if all(solver_named(name).name.endswith(":") for name in names):
        names += [solver.name for solver in defaults if not solver.takes_rules]
    names += [SEARCH] if specs else []
    return [
        Setup(name, rule_set, options)
        for name in sorted(dict.fromkeys(names), key=lambda name: SOLVERS.index(solver_named(name)))
        for rule_set in (sets if solver_named(name).takes_rules else [None])
    ]


def prepare_all(setups: Iterable[Setup]) -> None:
    """A bad rule or program is refused before any long compilation, and CP-SAT starts while the others load."""
    setups = list(setups)
    check_rules(tuple(rule for setup in setups for rule in setup.rules or ()))
    with preparing_dp() if {REFERENCE, SEARCH} <= {setup.solver for setup in setups} else nullcontext():
        for setup in reversed(setups):
            if setup.solver != REFERENCE:
                setup.prepare()
    for setup in setups[:1]:
        setup.prepare()


def solve(
    instance: Source,
    solver: str | None = None,
    rules: RuleSpec | None = None,
    *,
    load: RuleFiles = (),
    **settings: Any,
) -> Result:
    """Solve with "dp", "bnb", "cpsat" or "cmd:PROGRAM". The default is "dp", or "bnb" if rules are given.

    A limit or Ctrl-C ends the run with the best schedule and bound so far; `Result.stopped` tells.
    """
    options = Options.of(settings)
    solver = solver or (REFERENCE if rules is None else SEARCH)
    if solver_named(solver).takes_rules and rules is None:
        rules = ruleset.DEFAULT
    if "threads" not in settings:
        options = replace(options, threads=min(cores(), solver_named(solver).threads_alone))
    sets = rulefile.choose([] if rules is None else [rules], load)
    return Setup(solver, sets[0] if sets else None, options).run(read(instance))
