"""From the solvers, rules and settings that a user names to the runs that are meant."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from types import FunctionType
from typing import Any

from flowcheck import models
from flowcheck.models import Model
from flowcheck.output.text import listing
from flowcheck.problem.options import Options, whole
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rule import Rule
from flowcheck.rules.rulefile import Loaded, RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.shipping import ship
from flowcheck.solvers.registry import REFERENCE, SEARCH, SOLVERS, Setup, engine_of, solver_named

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
    """The runs of a command: `bnb` once for each rule set, and a model once for each posted set and text of parameters.

    Unless they are to run `alone`, solvers that could not confirm each other get a trusted one beside them.
    """
    known = load if isinstance(load, Loaded) else rulefile.available(load)
    defaults = [solver.name for solver in SOLVERS if solver.default]
    named = _named(_listed(solvers, "solver") or defaults, known.models)

    searched = _specs(rules)
    posted = _specs(post)
    texts = list(dict.fromkeys(map(_tidied, _listed(params, "params"))))
    _check_taken(list(named), bool(posted), bool(texts))

    names = list(named) if alone else _with_companions(list(named), bool(searched))
    if SEARCH in names and not searched:
        searched = [ruleset.DEFAULT]
    sets: list[Any] = rulefile.choose([*searched, *posted], known)
    by_flag = {
        "--rules": sets[: len(searched)],
        "--post": sets[len(searched) :] or [None],
        None: [None],
    }

    setups = []
    for name in names:
        entry = solver_named(name)
        model = named.get(name)
        code = ship(model.function, f"the {entry.noun} {model.name}") if model else None
        own_texts = texts if texts and entry.takes_params else [None]
        for rule_set in dict.fromkeys(by_flag[entry.takes_rules]):
            for text in own_texts:
                setups.append(Setup(name, rule_set, replace(options, params=text), code, model.params if model else ""))
    return setups


def _check_taken(named: list[str], has_posts: bool, has_params: bool) -> None:
    """Refuse --post or --params if none of the named solvers takes it."""
    entries = [solver_named(name) for name in named]
    is_unused = {
        "--post": has_posts and not any(entry.takes_rules == "--post" for entry in entries),
        "--params": has_params and not any(entry.takes_params for entry in entries),
    }
    if flag := next(filter(is_unused.get, is_unused), None):
        refusing = f"{listing(named)} {'takes' if len(named) == 1 else 'take'} none"
        raise InputError(f"{flag} is for a CP-SAT model, as in --solver cpsat:interval; {refusing}")


def _with_companions(asked: list[str], has_rules: bool) -> list[str]:
    """The solvers in the order in which they run, with those that are needed for a verdict."""
    names = list(asked)
    entries = [solver_named(name) for name in asked]
    if all(entry.companions for entry in entries):
        names += dict.fromkeys(name for entry in entries for name in entry.companions)
    if has_rules and SEARCH not in names:
        names.append(SEARCH)
    names.sort(key=lambda name: SOLVERS.index(solver_named(name)))

    if len(names) > 1 and len(set(map(engine_of, names))) == 1:
        names.append(REFERENCE)  # Last, so that the rows that were asked for keep their order and ratios.
    return names


def one_setup(
    solver: SolverSpec,
    rules: RuleSpec | None,
    load: RuleFiles,
    options: Options,
    post: RuleSpec | None,
    params: Params = None,
) -> Setup:
    """The run of a command that takes one solver."""
    rule_sets = None if rules is None else [_listed(rules)]
    posted_sets = None if post is None else [_listed(post)]
    first, *others = choose_setups([solver], rule_sets, load, options, posted_sets, params, alone=True)
    if rules is not None and first.entry.takes_rules == "--post":
        raise InputError(f"only the solver {SEARCH} takes --rules; put rules on a model with --post")
    if rules is not None and not first.entry.takes_rules:
        raise InputError(f"only the solver {SEARCH} takes rules, not {first.solver}")
    if others:
        raise InputError("one run takes one text of parameters; compare takes several")
    return first


def _listed(given: Any, what: str = "rules") -> list[Any]:
    """An argument that may be None, one item or several, as a list."""
    if given is None:
        return []
    if isinstance(given, str | int) or callable(given):
        return [given]
    if not isinstance(given, Iterable) or isinstance(given, bytes | Mapping):
        raise InputError(f"{what} cannot be {quoted(given)}; give a string or a list")
    return list(given)


def _specs(given: RuleSpecs) -> list[Any]:
    """The rule sets in an argument. A list that holds a rule itself is one set."""
    specs = _listed(given)
    return [specs] if any(isinstance(spec, Rule | int) for spec in specs) else specs


def _tidied(params: object) -> str | None:
    if not isinstance(params, str):
        raise InputError(f"params are CP-SAT's text, as in 'random_seed:7', not {quoted(params)}")
    return " ".join(params.split()) or None


def _named(solvers: list[Any], loaded: dict[str, Model]) -> dict[str, Model | None]:
    """Each solver's name, with the user's model or function if it is one."""
    chosen: dict[str, Model | None] = {}
    for solver in solvers:
        model: Model | None
        if isinstance(solver, str):
            name = solver
            model = _look_up(name, loaded)
        elif isinstance(solver, Model | FunctionType):
            own: Model = solver if isinstance(solver, Model) else models.cpsat(solver)
            name = _prefix_for(own) + own.name
            model = own
        else:
            raise InputError(f"a solver is a name, as 'dp', or a function under @models, not {quoted(solver)}")

        if (model and model.name in solver_named(name).built_in) or chosen.setdefault(name, model) is not model:
            raise InputError(f"the name {name} is taken; rename the function")
    return chosen


def _prefix_for(model: Model) -> str:
    return next(entry.name for entry in SOLVERS if entry.decorator == model.kind)


def _look_up(name: str, loaded: dict[str, Model]) -> Model | None:
    """The user's model or function that a solver's name refers to, or None if it is built in."""
    entry = solver_named(name)
    if entry.decorator is None:
        return None
    short = name.removeprefix(entry.name)
    if entry.with_own_rules:
        short = short.partition(" ")[0]
    fitting = {key: model for key, model in loaded.items() if model.kind == entry.decorator}
    if short in fitting or short in entry.built_in:
        return fitting.get(short)
    if short in loaded:
        other = loaded[short]
        raise InputError(f"{short} is under @models.{other.kind}, so its name is {_prefix_for(other)}{short}")

    choices = [*entry.built_in, *fitting]
    listed = f"; the {entry.noun}s are {', '.join(choices)}" if choices else ""
    raise InputError(f"unknown {entry.noun} {quoted(short)}{listed}. Add yours with --load FILE.py")


def checked_seeds(seeds: object, setups: list[Setup]) -> int:
    """The number of --seeds, unless several would be the same run again."""
    count = whole("seeds", seeds, 1, 1000)
    if count > 1 and not any(setup.has_seed for setup in setups):
        raise InputError(f"--seeds is for CP-SAT and the MIP engines; there is no seed in {listing(_names_of(setups))}")
    if count > 1 and (
        fixed := [each for each in setups if "random_seed" in f"{each.own_params} {each.options.params}"]
    ):
        raise InputError(
            f"--seeds cannot vary the seed of {listing(_names_of(fixed))}; take random_seed out of its params"
        )
    return count


def _names_of(setups: list[Setup]) -> list[str]:
    return list(dict.fromkeys(setup.solver for setup in setups))


def prepare_all(setups: Iterable[Setup]) -> None:
    """Compile and start all the solvers, in the order that costs least time.

    Those that are listed last only start a process, or refuse a bad program, so they go first. Where both `bnb` and
    `dp` must be compiled, another process compiles `dp` meanwhile.
    """
    from flowcheck.solvers.bnb.meaning import check_rules
    from flowcheck.solvers.dp.solver import preparing_dp

    setups = list(setups)
    check_rules(tuple(rule for setup in setups if setup.entry.searches_tree for rule in setup.rules or ()))
    has_both = {REFERENCE, SEARCH} <= {setup.solver for setup in setups}
    with preparing_dp() if has_both else nullcontext():
        for setup in reversed(setups):
            if setup.solver != REFERENCE:
                setup.prepare()
    for setup in setups:
        if setup.solver == REFERENCE:
            setup.prepare()
