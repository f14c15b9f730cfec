"""Fingerprints. A stored run is reused only if nothing that could affect it has changed."""

import hashlib
import inspect
import json
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from flowcheck.bnb.linking import names_in
from flowcheck.experiments.store.records import Config
from flowcheck.problem.instance import Instance, ticks
from flowcheck.rules import ruleset
from flowcheck.rules.rule import Rule
from flowcheck.runtime import commands
from flowcheck.validation.solvers import Setup

_PACKAGE = Path(__file__).parents[2]
_CODE = {
    "bnb": ("numba", "bnb", "rules"),
    "dp": ("numba", "dp"),
    "cpsat": ("ortools", "cpsat"),
}


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def instance_key(instance: Instance) -> str:
    return digest(instance.name, instance.ids, tuple(ticks(instance)))


@cache
def code_key(solver: str) -> str:
    """Of the solver's own source, and of the version of the package that does its work."""
    if solver not in _CODE:
        return ""
    package, *folders = _CODE[solver]
    paths = [path for folder in folders for path in sorted((_PACKAGE / folder).glob("*.py"))]
    return digest(version(package), [path.read_text("utf-8") for path in paths])


def config_of(setup: Setup) -> Config:
    settings = {name: getattr(setup.options, name) for name in _settings_that_matter(setup)}
    loaded = [rule for rule in setup.rules or () if not ruleset.is_built_in(rule)]
    sources = {rule.name: _source(rule) for rule in loaded}
    if setup.solver.startswith(commands.PREFIX):
        sources = dict(_file_digests(setup.solver))
    reachable = [list(_reachable(rule, set(), set())) for rule in loaded]
    key = digest(setup.label, json.dumps(settings), sources, reachable, code_key(setup.solver))
    return Config(key, setup.solver, setup.rules_label, setup.trusted, settings, sources)


def _settings_that_matter(setup: Setup) -> list[str]:
    names = ["time_limit", "memory_limit"]
    if setup.solver == "bnb":
        names += ["heuristics", "order", "bound"]
        names += ["depth"] * any(rule.kind == "reorder" for rule in setup.rules or ())
        names += ["heuristics_depth"] * (setup.options.heuristics == "nodes")
    return names + {"dp": ["threads"], "cpsat": ["threads", "seed", "model"]}.get(setup.solver, [])


def _source(rule: Rule) -> str:
    with suppress(OSError, SyntaxError, IndexError):
        return inspect.getsource(rule.function)
    return ""


def _file_digests(solver: str) -> Iterator[tuple[str, str]]:
    for word, path in commands.named_files(solver).items():
        with suppress(OSError), open(path, "rb") as file:
            yield word, hashlib.file_digest(file, "sha256").hexdigest()


def _reachable(value: Any, names: set[str], seen: set[int]) -> Iterator[object]:
    """All that a rule can read: its code, and the helpers and constants that the code names, and so on."""
    value = getattr(value, "py_func", value)
    if isinstance(value, Rule):
        yield value.kind, value.strict, value.adjacent
        yield from _reachable(value.function, names, seen)
    elif isinstance(value, types.CodeType):
        yield value.co_code, value.co_names
        yield from _reachable(value.co_consts, names, seen)
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _reachable(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield str(value.dtype), value.shape, value.tobytes()
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif not (callable(value) or isinstance(value, types.ModuleType)):
        yield repr(value)
    elif _is_installed(value) or not isinstance(value, types.FunctionType | types.ModuleType | type):
        yield getattr(value, "__name__", type(value).__name__)
    elif isinstance(value, types.FunctionType) and id(value) not in seen:
        seen.add(id(value))
        names = names_in(value.__code__)
        named = [(name, value.__globals__[name]) for name in sorted(names & value.__globals__.keys())]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _reachable((value.__code__, value.__defaults__, cells, named), names, seen)
    elif not isinstance(value, types.FunctionType):
        for name in sorted(names & vars(value).keys()):
            yield from _reachable((name, vars(value)[name]), names - {name}, seen)


def _is_installed(value: Any) -> bool:
    module = value if isinstance(value, types.ModuleType) else sys.modules.get(getattr(value, "__module__", None) or "")
    name = getattr(module, "__name__", "").partition(".")[0]
    standard = (getattr(module, "__file__", None) or sysconfig.get_path("stdlib")).startswith(
        sysconfig.get_path("stdlib")
    )
    return name in ("numpy", "numba") or (name in sys.stdlib_module_names and standard)
