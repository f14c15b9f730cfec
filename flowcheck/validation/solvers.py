"""One door to every solver, with the checker behind it."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, Unpack

from flowcheck.bnb import solver as bnb
from flowcheck.bnb.meaning import check_rules
from flowcheck.cpsat import solver as cpsat
from flowcheck.dp import solver as dp
from flowcheck.dp.ahead import preparing_dp
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options, Settings, cores
from flowcheck.problem.readers import Source, read
from flowcheck.problem.result import Result, checked, run_label
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rule import Rule
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSet, RuleSpec
from flowcheck.runtime import commands
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.validation import program

NAMES = ("dp", "bnb", "cpsat")


@dataclass(frozen=True)
class Setup:
    """A solver with all its settings."""

    solver: str
    rules: RuleSet | None
    options: Options

    def __post_init__(self) -> None:
        if not self.solver.startswith(commands.PREFIX) and self.solver not in NAMES:
            raise InputError(f"unknown solver {quoted(self.solver)}; use {', '.join(NAMES)} or 'cmd:PROGRAM {{file}}'")
        if self.rules is not None and self.solver != "bnb":
            raise InputError(f"only the solver bnb takes rules, not {self.solver}")

    @property
    def rules_label(self) -> str | None:
        return None if self.rules is None else ruleset.label(self.rules)

    @property
    def label(self) -> str:
        return run_label(self.solver, self.rules_label)

    @property
    def trusted(self) -> bool:
        return self.solver in NAMES and ruleset.known_safe(self.rules or (), self.options.guarded)

    def prepare(self) -> None:
        """Compile and start what is needed, and refuse a rule or program that cannot run."""
        if self.solver == "bnb":
            bnb.prepare(self.rules or ())
        elif self.solver == "dp":
            dp.prepare()
        elif self.solver == "cpsat":
            cpsat.prepare()
        else:
            program.words(self.solver)

    def run(self, instance: Instance) -> Result:
        times = ticks(instance)
        if self.solver == "bnb":
            answer = bnb.solve(times, self.rules or (), self.options)
        elif self.solver == "dp":
            answer = dp.solve(times, self.options)
        elif self.solver == "cpsat":
            answer = cpsat.solve(times, self.options)
        else:
            answer = program.solve(self.solver, times, self.options)
        return checked(instance, answer, self.solver, self.rules_label, self.trusted)


def choose_setups(
    solvers: str | Iterable[str] | None,
    rules: RuleSpec | Iterable[RuleSpec] | None,
    load: RuleFiles,
    options: Options,
    default: Iterable[str] = NAMES,
) -> list[Setup]:
    """The setups of a comparison: the reference first, CP-SAT last, and `bnb` once for each rule set."""
    specs: list[Any] = [] if rules is None else [rules] if isinstance(rules, str | Rule) else list(rules)
    if any(isinstance(spec, Rule | int) for spec in specs):
        specs = [specs]
    sets = dict.fromkeys(rulefile.choose(specs or [ruleset.DEFAULT], load))
    names = [solvers] if isinstance(solvers, str) else list(solvers or default)
    if all(name.startswith(commands.PREFIX) for name in names):
        names += [name for name in default if name != "bnb"]
    names += ["bnb"] if specs else []
    rank = {"dp": 0, "bnb": 1, "cpsat": 3}
    return [
        Setup(name, rule_set, options)
        for name in sorted(dict.fromkeys(names), key=lambda name: rank.get(name, 2))
        for rule_set in (sets if name == "bnb" else [None])
    ]


def prepare_all(setups: Iterable[Setup]) -> None:
    """A bad rule or program is refused before any long compilation, and CP-SAT starts while the others load."""
    setups = list(setups)
    check_rules(tuple(rule for setup in setups for rule in setup.rules or ()))
    solvers = {setup.solver for setup in setups}
    with preparing_dp() if {"dp", "bnb"} <= solvers else nullcontext():
        for setup in reversed(setups):
            if setup.solver != "dp":
                setup.prepare()
    if "dp" in solvers:
        dp.prepare()


def solve(
    instance: Source,
    solver: str | None = None,
    rules: RuleSpec | None = None,
    *,
    load: RuleFiles = (),
    **settings: Unpack[Settings],
) -> Result:
    """Solve with "dp", "bnb", "cpsat" or "cmd:PROGRAM". The default is "dp", or "bnb" if rules are given.

    A limit or Ctrl-C ends the run with the best schedule and bound so far; `Result.stopped` tells.
    """
    options = Options.of(settings)
    solver = solver or ("dp" if rules is None else "bnb")
    if solver == "bnb" and rules is None:
        rules = ruleset.DEFAULT
    if solver == "dp" and "threads" not in settings:
        options = replace(options, threads=min(cores(), 8))
    sets = rulefile.choose([] if rules is None else [rules], load)
    return Setup(solver, sets[0] if sets else None, options).run(read(instance))
