"""From the solvers, rules and settings that a user names to the runs that are meant."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from types import FunctionType
from typing import Any

from flowcheck import models
from flowcheck.models import Model
from flowcheck.problem.options import Options, cores
from flowcheck.problem.readers import Source, read
from flowcheck.problem.result import Result
from flowcheck.problem.trace import drawing_trace
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rule import Rule
from flowcheck.rules.rulefile import Loaded, RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.rules.snapshot import PackedModel, packed_model
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.bnb.meaning import check_rules
from flowcheck.solvers.cpsat.subject import BUILT_IN_MODELS
from flowcheck.solvers.dp.ahead import preparing_dp
from flowcheck.solvers.registry import MODEL, PROGRAM, REFEREE, REFERENCE, SEARCH, SOLVERS, Setup, solver_named

SolverSpec = str | Model | Callable[..., Any]
RuleSpecs = RuleSpec | Iterable[RuleSpec] | None
Params = str | Iterable[str] | None


def choose_setups(
    solvers: SolverSpec | Iterable[SolverSpec] | None,
    rules: RuleSpecs,
    load: RuleFiles | Loaded,
    options: Options,
    post: RuleSpecs = None,
    params: Params = None,
    alone: bool = False,
) -> list[Setup]:
    """`bnb` once for each rule set, and a model once for each posted set and text of parameters.

    Unless they are to run `alone`, programs and models get trusted solvers beside them.
    """
    known = load if isinstance(load, Loaded) else rulefile.available(load)
    defaults = [solver.name for solver in SOLVERS if solver.default]
    named = _named(_listed(solvers, "solver") or defaults, known.models)
    entries = [solver_named(name) for name in named]
    if not alone and all(entry.name.endswith(":") for entry in entries):
        named |= dict.fromkeys([REFERENCE, REFEREE] if PROGRAM in entries else [REFERENCE])
    searched, posted, texts = _specs(rules), _specs(post), _listed(params, "params")
    if (posted or texts) and MODEL not in entries:
        flag = "--post" if posted else "--params"
        raise InputError(f"{flag} is for a CP-SAT model, as in --solver cpsat:interval; plain cpsat is the referee")
    if searched and not alone:
        named.setdefault(SEARCH)
    searched = searched or ([ruleset.DEFAULT] if SEARCH in named else [])
    sets: list[Any] = rulefile.choose([*searched, *posted], known)
    by_flag = {
        "--rules": sets[: len(searched)],
        "--post": sets[len(searched) :] or [None],
        None: sets[: len(searched) if alone else 0] or [None],
    }
    return [
        Setup(name, rule_set, replace(options, params=text), named[name])
        for name in sorted(named, key=lambda name: SOLVERS.index(solver_named(name)))
        for rule_set in dict.fromkeys(by_flag[solver_named(name).takes_rules])
        for text in dict.fromkeys(map(_tidied, texts) if texts and solver_named(name) is MODEL else [None])
    ]


def one_setup(
    solver: SolverSpec,
    rules: RuleSpec | None,
    load: RuleFiles,
    options: Options,
    post: RuleSpec | None,
    params: Params = None,
) -> Setup:
    first, *others = choose_setups(
        [solver],
        rules if rules is None else [[*_listed(rules)]],
        load,
        options,
        post if post is None else [[*_listed(post)]],
        params,
        alone=True,
    )
    if rules is not None and first.entry is MODEL:
        raise InputError(f"only the solver {SEARCH} takes --rules; put rules on a model with --post")
    if others:
        raise InputError("one run takes one text of parameters; compare takes several")
    return first


def _listed(given: Any, what: str = "rules") -> list[Any]:
    if given is None or isinstance(given, str | int) or callable(given):
        return [] if given is None else [given]
    if not isinstance(given, Iterable) or isinstance(given, bytes | Mapping):
        raise InputError(f"{what} cannot be {quoted(given)}; give a string or a list")
    return list(given)


def _specs(given: RuleSpecs) -> list[Any]:
    """A list that holds a rule itself is one set."""
    specs = _listed(given)
    return [specs] if any(isinstance(spec, Rule | int) for spec in specs) else specs


def _tidied(params: object) -> str | None:
    if not isinstance(params, str):
        raise InputError(f"params are CP-SAT's text, as in 'random_seed:7', not {quoted(params)}")
    return " ".join(params.split()) or None


def _named(solvers: list[Any], loaded: dict[str, Model]) -> dict[str, PackedModel | None]:
    """Each solver's name, with the user's model if it is one."""
    chosen: dict[str, Model | None] = {}
    for solver in solvers:
        if isinstance(solver, Model | FunctionType):
            model: Any = solver if isinstance(solver, Model) else models.cpsat(solver)
            name = MODEL.name + model.name
        elif not isinstance(solver, str):
            raise InputError(f"a solver is a name, as 'dp', or a CP-SAT model, not {quoted(solver)}")
        else:
            name, short = solver, solver.removeprefix(MODEL.name)
            model = loaded.get(short) if short != name else None
            if short != name and not model and short not in BUILT_IN_MODELS:
                listed = ", ".join([*BUILT_IN_MODELS, *loaded])
                raise InputError(
                    f"unknown model {quoted(short)}; the models are {listed}. Add yours with --load FILE.py"
                )
        if (model and model.name in BUILT_IN_MODELS) or chosen.setdefault(name, model) is not model:
            raise InputError(f"the name {name} is taken; rename the function")
    return {name: packed_model(model) if model else None for name, model in chosen.items()}


def prepare_all(setups: Iterable[Setup]) -> None:
    """A bad rule or program is refused before any long compilation, and CP-SAT starts while the others load."""
    setups = list(setups)
    check_rules(tuple(rule for setup in setups if setup.solver == SEARCH for rule in setup.rules or ()))
    with preparing_dp() if {REFERENCE, SEARCH} <= {setup.solver for setup in setups} else nullcontext():
        for setup in reversed(setups):
            if setup.solver != REFERENCE:
                setup.prepare()
    for setup in setups[:1]:
        setup.prepare()


def solve(
    instance: Source,
    solver: SolverSpec | None = None,
    rules: RuleSpec | None = None,
    *,
    load: RuleFiles = (),
    post: RuleSpec | None = None,
    params: str | None = None,
    trace: PathLike | None = None,
    **settings: Any,
) -> Result:
    """Solve with "dp", "bnb", "cpsat", a CP-SAT model or "cmd:PROGRAM". The default is "dp", or "bnb" with rules.

    A limit or Ctrl-C ends the run with the best schedule and bound so far; `Result.stopped` tells.
    """
    default = REFERENCE if rules is None else SEARCH
    setup = one_setup(default if solver in (None, "") else solver, rules, load, Options.of(settings), post, params)
    if "threads" not in settings:
        setup = replace(setup, options=replace(setup.options, threads=min(cores(), setup.entry.threads_alone)))
    with drawing_trace(trace, instance) as draw:
        instance = read(instance)
        result = setup.run(instance)
        draw(instance.name, [result])
    return result
