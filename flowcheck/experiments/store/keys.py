"""Fingerprints. A stored run is reused only if nothing that could affect it has changed."""

import json
from collections.abc import Callable
from functools import cache
from importlib.metadata import version

from flowcheck.experiments.store.records import Config, digest
from flowcheck.logic.conditions import condition_of
from flowcheck.rules import ruleset
from flowcheck.rules.rule import Rule, declaration_of
from flowcheck.runtime.reach import Reach
from flowcheck.runtime.shipping import source_of
from flowcheck.runtime.sources import PACKAGE, source_digest
from flowcheck.solvers.registry import PROGRAM, Setup, solver_named


@cache
def code_key(solver: str) -> str:
    """A key for the solver's own source, and for the version of the package that does its work."""
    entry = solver_named(solver)
    file = PACKAGE.parent.joinpath(*entry.module.split(".")).with_suffix(".py")
    return digest(version(entry.package), source_digest(file)) if entry.package else ""


def config_of(setup: Setup, program_digests: Callable[[str], dict[str, str]]) -> Config:
    """The setup as a store knows it. `program_digests` looks at a program's files where it will run."""
    names = ("time_limit", "memory_limit", *setup.entry.settings(setup))
    settings = {name: getattr(setup.options, name) for name in names}

    loaded = _loaded_rules(setup)
    sources = {rule.name: source_of(rule.function) for rule in loaded}
    code: list[object] = [(declaration_of(rule), condition_of(rule) or _reach(rule).fingerprint) for rule in loaded]
    if setup.entry is PROGRAM:
        sources = program_digests(setup.solver)
        code = [sources]
    if setup.code:
        sources[setup.solver] = setup.code.source
        code += [setup.code.source, setup.code.fingerprint, setup.own_params]

    key = digest(setup.label, json.dumps(settings), code, code_key(setup.solver))
    return Config(key, setup.solver, setup.rules_label, setup.trusted, settings, sources)


def incomparable(setup: Setup) -> str | None:
    """Why an equal key does not show that the user's code is unchanged, if it does not."""
    reasons = [_reach(rule).incomparable for rule in _loaded_rules(setup) if not condition_of(rule)]
    if setup.code:
        reasons.append(setup.code.incomparable)
    return next(filter(None, reasons), None)


def _loaded_rules(setup: Setup) -> list[Rule]:
    return [rule for rule in setup.rules or () if not ruleset.is_built_in(rule)]


def _reach(rule: Rule) -> Reach:
    return Reach(rule.function, enter_installed=True)
