"""Fingerprints. A stored run is reused only if nothing that could affect it has changed."""

import json
from collections.abc import Callable
from functools import cache
from importlib.metadata import version

from flowcheck.experiments.store.records import Config, digest
from flowcheck.rules import ruleset
from flowcheck.rules.snapshot import contents, source_of
from flowcheck.runtime.sources import PACKAGE, source_digest
from flowcheck.solvers.registry import PROGRAM, Setup, solver_named


@cache
def code_key(solver: str) -> str:
    """Of the solver's own source, and of the version of the package that does its work."""
    entry = solver_named(solver)
    file = PACKAGE.parent.joinpath(*entry.module.split(".")).with_suffix(".py")
    return digest(version(entry.engine), source_digest(file)) if entry.engine else ""


def config_of(setup: Setup, program_digests: Callable[[str], dict[str, str]]) -> Config:
    """`program_digests` looks at a program's files where it will run."""
    settings = {
        name: getattr(setup.options, name) for name in ("time_limit", "memory_limit", *setup.entry.settings(setup))
    }
    loaded = [rule for rule in setup.rules or () if not ruleset.is_built_in(rule)]
    sources = {rule.name: source_of(rule.function) for rule in loaded}
    if setup.entry is PROGRAM:
        sources = program_digests(setup.solver)
    reachable = [contents(rule).fingerprint for rule in loaded]
    if setup.model:
        sources[setup.solver], reachable = setup.model.source, [*reachable, setup.model.fingerprint]
    key = digest(setup.label, json.dumps(settings), sources, reachable, code_key(setup.solver))
    return Config(key, setup.solver, setup.rules_label, setup.trusted, settings, sources)
