"""Fingerprints. A stored run is reused only if nothing that could affect it has changed."""

import json
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from flowcheck.experiments.store.records import Config, digest
from flowcheck.rules import ruleset
from flowcheck.rules.snapshot import contents, source_of
from flowcheck.runtime import commands
from flowcheck.validation.solvers import Setup

_PACKAGE = Path(__file__).parents[2]
_CODE = {
    "bnb": ("numba", "bnb", "rules"),
    "dp": ("numba", "dp"),
    "cpsat": ("ortools", "cpsat"),
}


@cache
def code_key(solver: str) -> str:
    """Of the solver's own source, and of the version of the package that does its work."""
    if solver not in _CODE:
        return ""
    package, *folders = _CODE[solver]
    paths = [path for folder in folders for path in sorted((_PACKAGE / folder).glob("*.py"))]
    return digest(version(package), [path.read_text("utf-8") for path in paths])


def config_of(setup: Setup, program_digests: Callable[[str], dict[str, str]]) -> Config:
    """`program_digests` looks at a program's files where it will run."""
    settings = {name: getattr(setup.options, name) for name in _settings_that_matter(setup)}
    loaded = [rule for rule in setup.rules or () if not ruleset.is_built_in(rule)]
    sources = {rule.name: source_of(rule.function) for rule in loaded}
    if setup.solver.startswith(commands.PREFIX):
        sources = program_digests(setup.solver)
    reachable = [contents(rule).fingerprint for rule in loaded]
    key = digest(setup.label, json.dumps(settings), sources, reachable, code_key(setup.solver))
    return Config(key, setup.solver, setup.rules_label, setup.trusted, settings, sources)


def _settings_that_matter(setup: Setup) -> list[str]:
    names = ["time_limit", "memory_limit"]
    if setup.solver == "bnb":
        names += ["heuristics", "order", "bound"]
        names += ["depth"] * ruleset.uses_depth(setup.rules or ())
        names += ["rules_before_bound"] * setup.options.rules_before_bound
        names += ["heuristics_depth"] * (setup.options.heuristics == "nodes")
    return names + {"dp": ["threads"], "cpsat": ["threads", "seed", "model"]}.get(setup.solver, [])
