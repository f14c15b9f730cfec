"""Loading a user's rule file."""

import os
import sys
import traceback
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from flowcheck.models import Model
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet, RuleSpec, parse
from flowcheck.rules.theorems import BUILT_IN
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, RuleError, quoted
from flowcheck.runtime.imports import Neighbours

RuleFiles = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class Loaded(NamedTuple):
    """What a command's files define, with the built-in rules."""

    rules: dict[str, Rule]
    models: dict[str, Model]


def load(path: str | os.PathLike[str]) -> dict[str, Rule]:
    """Run a Python file, and return the rules that it defines.

    Args:
        path: The file. Modules beside it can be imported from it.

    Returns:
        Each `Rule`, by name.

    Raises:
        RuleError: If the file cannot be read, raises, or defines nothing.

    Example:
        >>> "ends_first" in flowcheck.rules.load("examples/my_rules.py")
        True
    """
    return _defined(Path(path)).rules


def _defined(path: Path) -> Loaded:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise RuleError(f"cannot read the rule file {path}: {error.strerror}") from None

    values = vars(_run(path, source)).values()
    found = {each: None for each in values if isinstance(each, Rule | Model) and not _is_ours(each)}
    if not found:
        raise RuleError(f"{path} defines no rule or model; put @rules.sibling, @models.solver or the like above each")

    rules = {each.name: each for each in found if isinstance(each, Rule)}
    models = {each.name: each for each in found if isinstance(each, Model)}
    if len(rules) + len(models) < len(found):
        raise RuleError(f"{path} defines two rules or models whose functions have the same name; rename one")
    return Loaded(rules, models)


def _is_ours(each: Rule | Model) -> bool:
    return each in BUILT_IN.values() or (
        isinstance(each, Model) and str(each.function.__module__).startswith("flowcheck.")
    )


def paths_of(files: RuleFiles) -> list[str | os.PathLike[str]]:
    """One path or several, as a list without repeats."""
    paths: list[Any] = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{quoted(path)} is not the path of a file")
    return list(dict.fromkeys(paths))


def available(files: RuleFiles = ()) -> Loaded:
    """Run the files, and return what they define together with the built-in rules."""
    known = Loaded(dict(BUILT_IN), {})
    for path in paths_of(files):
        own = _defined(Path(path))
        reserved = {"none", *map(str.lower, known.rules)}
        taken = [f"rule name {name}" for name in own.rules if name.lower() in reserved]
        taken += [f"model name {name}" for name in own.models if name in known.models]
        if taken:
            raise RuleError(f"{os.fspath(path)}: the {taken[0]} is taken; rename the function")
        known.rules.update(own.rules)
        known.models.update(own.models)
    return known


def choose(specs: Iterable[RuleSpec], files: RuleFiles | Loaded) -> list[RuleSet]:
    """The rule sets of a command. It warns if none has a loaded rule, as the verdict would pass for one on those."""
    known = files if isinstance(files, Loaded) else available(files)
    snapshots: dict[Rule, Rule] = {}
    sets = [parse(spec, known.rules, snapshots) for spec in specs]

    loaded = [name for name in known.rules if name not in BUILT_IN]
    if loaded and sets and set(loaded).isdisjoint(rule.name for rules in sets for rule in rules):
        notices.warning("Warning: no loaded rule is in use. Name it in the rule set: %s.", ", ".join(loaded))
    return sets


def _run(path: Path, source: bytes) -> ModuleType:
    module = ModuleType(f"_flowcheck_rules_{os.urandom(4).hex()}")
    module.__file__ = str(path)
    neighbours = Neighbours(path.resolve().parent)
    neighbours.adopt(module)
    sys.modules[module.__name__] = module
    try:
        with neighbours.importable(), redirect_stdout(sys.stderr):  # Standard output may be JSON.
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise RuleError(f"{path}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise RuleError(f"{path}, line {lines[-1] if lines else 1}: {cause}") from None
    finally:
        del sys.modules[module.__name__]
    return module
