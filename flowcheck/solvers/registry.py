"""Every solver, once. Other modules ask its entry, or use the names of the three roles below."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer, Result, checked, run_label
from flowcheck.rules import ruleset
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.snapshot import PackedModel
from flowcheck.runtime import commands
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.cpsat import subject

REFERENCE, SEARCH, REFEREE = "dp", "bnb", "cpsat"


@dataclass(frozen=True)
class Solver:
    """Its module has `prepare(*arguments)`, which is not timed, and `solve(times, *arguments, options)`."""

    name: str  # One that ends in a colon stands for all names that start with it.
    module: str
    engine: str | None = None  # the package whose version keys stored runs, with the module's sources
    settings: Callable[["Setup"], list[str]] = lambda _: []  # those that affect it, besides the limits
    arguments: Callable[["Setup"], tuple[Any, ...]] = lambda _: ()
    trusted: Callable[["Setup"], bool] = lambda _: True
    takes_rules: Literal["--rules", "--post"] | None = None
    default: bool = True  # whether it runs if no solver is named

    threads_alone: int = 1  # how many it may take when nothing runs beside it


def _search_settings(setup: "Setup") -> list[str]:
    matter = {
        "depth": ruleset.uses_depth(setup.rules or ()),
        "rules_before_bound": setup.options.rules_before_bound,
        "heuristics_depth": setup.options.heuristics == "nodes",
    }
    return ["heuristics", "order", "bound", *(name for name, matters in matter.items() if matters)]


PROGRAM = Solver(
    commands.PREFIX,
    "flowcheck.solvers.program",
    arguments=lambda setup: (setup.solver,),
    trusted=lambda _: False,
    default=False,
)
MODEL = Solver(
    subject.PREFIX,
    "flowcheck.solvers.cpsat.subject",
    "ortools",
    lambda setup: ["threads", "seed", *(["params"] if setup.options.params else [])],
    arguments=lambda setup: (subject.study_of(setup.solver, setup.model, setup.rules or (), setup.options),),
    trusted=lambda setup: subject.is_trusted(setup.model, setup.rules or (), setup.options),
    takes_rules="--post",
    default=False,
)
# In the order in which they run.
SOLVERS = [
    Solver(REFERENCE, "flowcheck.solvers.dp.solver", "numba", lambda _: ["threads"], threads_alone=8),
    Solver(
        SEARCH,
        "flowcheck.solvers.bnb.solver",
        "numba",
        _search_settings,
        arguments=lambda setup: (setup.rules or (),),
        trusted=lambda setup: ruleset.known_safe(setup.rules or (), setup.options.guarded),
        takes_rules="--rules",
    ),
    PROGRAM,
    MODEL,
    Solver(REFEREE, "flowcheck.solvers.cpsat.solver", "ortools", lambda _: ["threads", "seed", "model"]),
]


def solver_named(name: str) -> Solver:
    for solver in SOLVERS:
        if name == solver.name or (solver.name.endswith(":") and name.startswith(solver.name)):
            return solver
    plain = ", ".join(solver.name for solver in SOLVERS if not solver.name.endswith(":"))
    raise InputError(f"unknown solver {quoted(name)}; use {plain}, cpsat:MODEL or 'cmd:PROGRAM {{file}}'")


@dataclass(frozen=True)
class Setup:
    """A solver with all its settings, and the checker behind it."""

    solver: str
    rules: RuleSet | None
    options: Options
    model: PackedModel | None = None  # the user's

    def __post_init__(self) -> None:
        if not self.entry.takes_rules and self.rules is not None:
            raise InputError(f"only the solver {SEARCH} takes rules, not {self.solver}")

    @property
    def entry(self) -> Solver:
        return solver_named(self.solver)

    @property
    def rules_label(self) -> str | None:
        return None if self.rules is None else ruleset.label(self.rules)

    @property
    def label(self) -> str:
        return run_label(self.solver, self.rules_label, self.options.params)

    @property
    def trusted(self) -> bool:
        return self.entry.trusted(self)

    def prepare(self) -> None:
        """Compile and start what is needed, and refuse a rule or program that cannot run."""
        import_module(self.entry.module).prepare(*self.entry.arguments(self))

    def run(self, instance: Instance) -> Result:
        answer = import_module(self.entry.module).solve(ticks(instance), *self.entry.arguments(self), self.options)
        return self.result(instance, answer)

    def result(self, instance: Instance, answer: Answer) -> Result:
        return checked(instance, answer, self.solver, self.rules_label, self.trusted, self.options.params)
