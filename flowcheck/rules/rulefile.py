"""Loading a user's rule file."""

import os
import sys
import traceback
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType

from flowcheck.rules.imports import importing_afresh
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet, RuleSpec, parse
from flowcheck.rules.theorems import BUILT_IN
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import RuleError

RuleFiles = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def load(path: str | os.PathLike[str]) -> dict[str, Rule]:
    """Run a Python file, and return the rules that it defines by name."""
    path = Path(path)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise RuleError(f"cannot read the rule file {path}: {error.strerror}") from None
    module = _run(path, source)
    found = [value for value in vars(module).values() if isinstance(value, Rule)]
    rules = {rule.name: rule for rule in found if rule not in BUILT_IN.values()}
    if not rules:
        raise RuleError(f"{path} defines no rule; put a decorator such as @rules.sibling above each function")
    if len(rules) < len(set(found) - set(BUILT_IN.values())):
        raise RuleError(f"{path} defines two rules whose functions have the same name; rename one")
    return rules


def paths_of(files: RuleFiles) -> list[str | os.PathLike[str]]:
    return list(dict.fromkeys([files] if isinstance(files, str | os.PathLike) else files))


def available(files: RuleFiles = ()) -> dict[str, Rule]:
    """The built-in rules and those of the files."""
    rules = dict(BUILT_IN)
    for path in paths_of(files):
        for name, rule in load(path).items():
            if name.lower() in ("none", *map(str.lower, rules)):
                raise RuleError(f"{os.fspath(path)}: the rule name {name} is taken; rename the function")
            rules[name] = rule
    return rules


def choose(specs: Iterable[RuleSpec], files: RuleFiles) -> list[RuleSet]:
    """The rule sets of a command. It warns if none has a loaded rule, as the verdict would pass for one on those."""
    known = available(files)
    sets, loaded = [parse(spec, known) for spec in specs], [name for name in known if name not in BUILT_IN]
    if loaded and set(loaded).isdisjoint(rule.name for rules in sets for rule in rules):
        notices.warning("Warning: no loaded rule is in use. Name it in the rule set: %s.", ", ".join(loaded))
    return sets


def _run(path: Path, source: bytes) -> ModuleType:
    module = ModuleType(f"_flowcheck_rules_{os.urandom(4).hex()}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        with importing_afresh(path.resolve().parent), redirect_stdout(sys.stderr):  # Standard output may be JSON.
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise RuleError(f"{path}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        cause = str(error) if isinstance(error, RuleError) else f"{type(error).__name__}: {error}"
        raise RuleError(f"{path}, line {lines[-1] if lines else 1}: {cause}") from None
    finally:
        del sys.modules[module.__name__]
    return module
