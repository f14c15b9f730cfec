"""Loading a user's rule file."""

import os
import traceback
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from flowcheck.models import Model
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet, RuleSpec, parse
from flowcheck.rules.theorems import BUILT_IN
from flowcheck.runtime import shipping
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, RuleError, quoted
from flowcheck.runtime.imports import users_modules
from flowcheck.runtime.script import Script, printing_to_stderr
from flowcheck.runtime.shipping import Shipped
from flowcheck.runtime.user_files import root_of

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


def _defined(path: Path, is_for_command: bool = False) -> Loaded:
    """Run a file, and return what it defines. For a command, other processes will import the file too."""
    try:
        path.read_bytes()
    except OSError as error:
        raise RuleError(f"cannot read the rule file {path}: {error.strerror}") from None

    file = path.resolve()
    root = root_of(file)
    with printing_to_stderr(), Script.of(file) as script:
        variables = vars(_run(script, path, file))
        source = Shipped.of(root, b"", list(map(vars, users_modules().values())))
    found = {each: name for name, each in variables.items() if isinstance(each, Rule | Model) and not _is_ours(each)}
    if is_for_command:
        for each, name in found.items():
            shipping.loaded[each.function] = replace(source, function=(file.relative_to(root).as_posix(), name))
    if not found:
        raise RuleError(f"{path} defines no rule or model; put @rules.sibling, @models.solver or the like above each")

    rules = {each.name: each for each in found if isinstance(each, Rule)}
    models = {each.name: each for each in found if isinstance(each, Model)}
    if len(rules) + len(models) < len(found):
        raise RuleError(f"{path} defines two rules or models whose functions have the same name; rename one")
    return Loaded(rules, models)


def _is_ours(each: Rule | Model) -> bool:
    return each in BUILT_IN.values() or (
        isinstance(each, Model) and str(each.function.__module__).startswith("flowcheck.solvers.")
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
        own = _defined(Path(path), is_for_command=True)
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


def _run(script: Script, path: Path, file: Path) -> ModuleType:
    """Import a file, which the user has named by `path`."""
    try:
        return script.run(file)
    except SyntaxError as error:
        place = path if error.filename in (str(file), None) else error.filename
        raise RuleError(f"{place}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise RuleError(f"{path}, line {lines[-1] if lines else 1}: {cause}") from None
