"""Every solver, once. Other modules ask its entry, or use the names of the three roles below."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Literal

from flowcheck.problem.instance import Instance, Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer, Result, checked, run_label
from flowcheck.rules import ruleset
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime import commands
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.shipping import Shipped, check_unchanged
from flowcheck.solvers.child.driver import Admission, Request
from flowcheck.solvers.cpsat import magnitudes, model_solver
from flowcheck.solvers.cpsat.params_text import parse_params
from flowcheck.solvers.cpsat.posting.forms import posted_rules
from flowcheck.solvers.mip import solver as mip
from flowcheck.solvers.program import LOG, RULES

REFERENCE = "dp"  # proves the optima against which everything else is checked
SEARCH = "bnb"  # the paper's algorithm, which runs the rules
TUNED_CPSAT = "cpsat"  # confirms the reference, with no code of ours that prunes


_PLACEHOLDERS = {"program": "PROGRAM {file}", "model": "MODEL", "function": "NAME"}
_EVERY_SIZE = tuple(10**power for power in range(4, 14))


@dataclass(frozen=True)
class Solver:
    """One entry of the registry. By default it is not trusted, runs only if it is named, and is keyed by its source.

    Its module has `prepare(*arguments)`, which is not timed, and `solve(times, *arguments, options)`. It may have
    `further_stats(times, answer, *arguments)`, for figures that are not timed.
    """

    name: str  # One that ends in a colon stands for all names that start with it.
    module: str
    noun: str = "solver"  # what messages call it
    package: str | None = None  # whose version keys stored runs, with the module's sources
    engine: str | None = None  # Two solvers with the same engine do not confirm each other.
    trusted: Callable[["Setup"], bool] = lambda _: False
    is_doubtful: Callable[[Ticks], bool] = lambda _: False  # whether its engine can err on such times
    default: bool = False  # whether it runs if no solver is named
    companions: tuple[str, ...] = ()  # the solvers that are added if all that were named need some

    # What it takes.
    settings: Callable[["Setup"], list[str]] = lambda _: []  # those that affect it, besides the limits
    arguments: Callable[["Setup"], tuple[Any, ...]] = lambda _: ()
    takes_rules: Literal["--rules", "--post"] | None = None
    with_own_rules: Callable[[str, str], str] | None = None  # from its name and "a,b", the name that uses these rules
    takes_params: bool = False
    threads_alone: int = 1  # how many it may take when nothing runs beside it
    decorator: str | None = None  # the one in `flowcheck.models` whose functions it runs
    built_in: tuple[str, ...] = ()  # the names that may follow the colon without --load

    # What it can do.
    searches_tree: bool = False  # whether it deletes prefixes by our rules, so that its tree can be searched and drawn
    tries_schedules: bool = False  # whether its module has `admits(request)`, as that of a model has
    speaks_protocol: bool = False  # whether its answers go through `child.protocol`, as the user wrote them
    logs_deletions: Callable[["Setup"], bool] = lambda _: False
    is_command: bool = False  # whether each run starts a process anew, from files on the machine that does the run
    hunted_up_to: tuple[int, ...] = _EVERY_SIZE  # the sizes of times on which `validate` tests it
    exporter: str | None = None  # the module that writes a model as a file
    suffixes: tuple[str, ...] = ()  # those of that file

    @property
    def is_users(self) -> bool:
        """Whether it stands for many solvers, which are tested and not relied on."""
        return self.name.endswith(":")


def _search_settings(setup: "Setup") -> list[str]:
    """The names of the options that affect this run of `bnb`, and so tell its stored runs apart."""
    matter = {
        "depth": ruleset.uses_depth(setup.rules or ()),
        "rules_before_bound": setup.options.rules_before_bound,
        "heuristics_depth": setup.options.heuristics == "nodes",
    }
    return ["heuristics", "order", "bound", *(name for name, matters in matter.items() if matters)]


def _has_safe_rules(setup: "Setup") -> bool:
    return ruleset.known_safe(setup.rules or (), setup.options.guarded)


def _request(setup: "Setup") -> tuple[Request]:
    return (Request(setup.solver, setup.code, setup.options),)


def _cpsat_request(setup: "Setup") -> tuple[Request]:
    return (model_solver.request_for(setup.solver, setup.code, setup.own_params, setup.rules or (), setup.options),)


PROGRAM = Solver(
    commands.PREFIX,
    "flowcheck.solvers.program",
    arguments=lambda setup: (setup.solver,),
    noun="program",
    companions=(REFERENCE, TUNED_CPSAT),
    speaks_protocol=True,
    logs_deletions=lambda setup: LOG in setup.solver,
    with_own_rules=lambda solver, names: solver.replace(RULES, names),
    is_command=True,
)
CPSAT_MODEL = Solver(
    "cpsat:",
    "flowcheck.solvers.cpsat.model_solver",
    package="ortools",
    engine="CP-SAT",
    settings=lambda setup: ["threads", "seed", *(["params"] if setup.options.params else [])],
    arguments=_cpsat_request,
    trusted=lambda setup: setup.is_right_model,
    is_doubtful=magnitudes.are_large,
    takes_rules="--post",
    takes_params=True,
    noun="model",
    companions=(REFERENCE,),
    tries_schedules=True,
    decorator="cpsat",
    built_in=model_solver.BUILT_IN_MODELS,
    hunted_up_to=(100, 10**4, 10**6),  # Past these it is CP-SAT that would be tested.
    exporter="flowcheck.solvers.cpsat.saving",
    suffixes=(".pb", ".pb.txt"),
)
FUNCTION = Solver(
    "py:",
    "flowcheck.solvers.function",
    arguments=_request,
    noun="function",
    companions=(REFERENCE, TUNED_CPSAT),
    speaks_protocol=True,
    logs_deletions=lambda _: True,
    with_own_rules=lambda solver, names: f"{solver.split()[0]} {names}",
    decorator="solver",
)
MIP_MODELS = [
    Solver(
        f"{prefix}:",
        "flowcheck.solvers.mip.solver",
        package="ortools",
        engine=engine,
        settings=lambda _: ["seed"],
        arguments=_request,
        is_doubtful=lambda _: True,
        noun="model",
        companions=(REFERENCE,),
        tries_schedules=True,
        decorator="mip",
        built_in=mip.BUILT_IN_MODELS,
        hunted_up_to=(100, 1000),  # Past these it is the engine's tolerances that would be tested.
        exporter="flowcheck.solvers.mip.saving",
        suffixes=(".mps",),
    )
    for prefix, engine in mip.ENGINES.items()
]

# In the order in which they run.
SOLVERS = [
    Solver(
        REFERENCE,
        "flowcheck.solvers.dp.solver",
        package="numba",
        settings=lambda _: ["threads"],
        trusted=lambda _: True,
        default=True,
        threads_alone=8,
    ),
    Solver(
        SEARCH,
        "flowcheck.solvers.bnb.solver",
        package="numba",
        settings=_search_settings,
        arguments=lambda setup: (setup.rules or (),),
        trusted=_has_safe_rules,
        default=True,
        takes_rules="--rules",
        searches_tree=True,
    ),
    PROGRAM,
    FUNCTION,
    *MIP_MODELS,
    CPSAT_MODEL,
    Solver(
        TUNED_CPSAT,
        "flowcheck.solvers.cpsat.solver",
        package="ortools",
        engine="CP-SAT",
        settings=lambda _: ["threads", "seed", "model"],
        trusted=lambda _: True,
        default=True,
    ),
]


_UNKNOWN = Solver("", "")


def entry_of(name: str) -> Solver:
    """The entry for a solver's name. A store from a later release may hold an unknown one, which can do nothing."""
    for solver in SOLVERS:
        if name == solver.name or (solver.is_users and name.startswith(solver.name)):
            return solver
    return _UNKNOWN


def solver_named(name: str) -> Solver:
    """The entry for a name that a user gave."""
    if (entry := entry_of(name)) is not _UNKNOWN:
        return entry
    forms = [solver.name + (_PLACEHOLDERS[solver.noun] if solver.is_users else "") for solver in SOLVERS]
    raise InputError(f"unknown solver {quoted(name)}; use {', '.join(forms[:-1])} or {forms[-1]}")


def engine_of(name: str) -> str:
    """The engine that does a solver's work, or else its own name. Agreement needs two different ones."""
    return entry_of(name).engine or name


@dataclass(frozen=True)
class Setup:
    """A solver with all its settings. `run` in comparison/running.py runs it, and checks what it says."""

    solver: str
    rules: RuleSet | None
    options: Options
    code: Shipped | None = None  # the user's model or function
    own_params: str = ""  # what its decorator gives

    @property
    def entry(self) -> Solver:
        """The solver's entry in the registry."""
        return solver_named(self.solver)

    @property
    def rules_label(self) -> str | None:
        """The name of its rule set, as in "A,F", or None if it has none."""
        return None if self.rules is None else ruleset.label(self.rules)

    @property
    def label(self) -> str:
        """The name of its row."""
        return run_label(self.solver, self.rules_label, self.options.params)

    @property
    def trusted(self) -> bool:
        """Whether its optimum counts as proved, unless a run gives cause for doubt."""
        return self.entry.trusted(self)

    @property
    def has_seed(self) -> bool:
        """Whether the option `seed` affects it."""
        return "seed" in self.entry.settings(self)

    @property
    def is_sound_model(self) -> bool:
        """Whether it is a built-in model, with no parameter that could change what is proved."""
        return self.code is None and not parse_params(self.options.params).unsafe

    @property
    def is_right_model(self) -> bool:
        """Whether an optimal schedule is known to be among its solutions, with the rules posted."""
        return self.is_sound_model and _has_safe_rules(self)

    @property
    def posted_rules(self) -> RuleSet:
        """Its rules in the form in which a model gets them."""
        return posted_rules(self.rules or (), self.options.guarded)

    def prepare(self) -> None:
        """Compile and start what is needed, and refuse a rule or program that cannot run."""
        import_module(self.entry.module).prepare(*self.entry.arguments(self))

    def answer(self, times: Ticks) -> Answer:
        """What the solver says of these times, unchecked."""
        if self.code:
            check_unchanged(self.code)
        return import_module(self.entry.module).solve(times, *self.entry.arguments(self), self.options)

    def result(self, instance: Instance, answer: Answer) -> Result:
        """The checked result of one of its answers."""
        return checked(instance, answer, self.solver, self.rules_label, self.trusted, self.options.params)

    def further_stats(self, times: Ticks, answer: Answer) -> dict[str, Any]:
        """The figures that its solver computes after the run, if there are any."""
        compute = getattr(import_module(self.entry.module), "further_stats", None)
        return compute(times, answer, *self.entry.arguments(self)) if compute else {}

    def admits(
        self, times: Ticks, orders: Sequence[tuple[int, ...]], ceiling: float, seconds: float, blame: bool
    ) -> Admission:
        """Whether the model has one of the schedules at an objective of at most `ceiling`.

        With `blame`, it also finds the constraints that forbid them.
        """
        (request,) = self.entry.arguments(self)
        options = replace(self.options, time_limit=seconds)
        request = request._replace(
            times=times, orders=tuple(orders), ceiling=ceiling, options=options, names_constraints=blame
        )
        return import_module(self.entry.module).admits(request)
