"""The key under which a run is stored, and whether a stored run may be reused unasked."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

from flowcheck.experiments.store.database import Store
from flowcheck.experiments.store.records import NTH_SEED, Config, digest
from flowcheck.logic.conditions import condition_of
from flowcheck.logic.packing import shipped_form
from flowcheck.rules import ruleset
from flowcheck.rules.rule import declaration_of
from flowcheck.runtime.shipping import Shipped
from flowcheck.runtime.sources import PACKAGE, source_digest
from flowcheck.solvers.registry import REFERENCE, Setup, solver_named


@cache
def code_key(solver: str) -> str:
    """A key for the solver's own source, and for the version of the package that does its work."""
    entry = solver_named(solver)
    if entry.speaks_protocol:  # The user's own files key its runs.
        return ""
    file = PACKAGE.parent.joinpath(*entry.module.split(".")).with_suffix(".py")
    return digest(entry.package and version(entry.package), source_digest(file))


def configs_of(
    setups: Iterable[Setup], program_digests: Callable[[str], dict[str, str]], repeat: int = 1, seeds: int = 1
) -> list[tuple[Config, Setup]]:
    """The setups as a store knows them, once for each of the `seeds` if they have a seed.

    `program_digests` looks at a program's files where it will run.
    """
    found = []
    for setup in setups:
        config = config_of(setup, program_digests, repeat, seeds if setup.has_seed else 1)
        if config.seeds == 1:
            found.append((config, setup))
            continue
        for nth in range(seeds):
            own = config._replace(key=f"{config.key}{NTH_SEED}{nth}")
            found.append((own, replace(setup, options=replace(setup.options, seed=own.own_seed or 0))))
    return found


def config_of(
    setup: Setup, program_digests: Callable[[str], dict[str, str]], repeat: int = 1, seeds: int = 1
) -> Config:
    """One setup as a store knows it, but for the number of its seed."""
    names = ("time_limit", "memory_limit", *setup.entry.settings(setup))
    settings = {name: getattr(setup.options, name) for name in names}
    if repeat > 1 and setup.solver != REFERENCE:
        settings["repeat"] = repeat
    if seeds > 1:
        settings["seeds"] = seeds

    sources = program_digests(setup.solver) if setup.entry.is_command else {}
    for shipped in users_code(setup):
        sources |= shipped.digests
    return Config(_key(setup, settings, sources), setup.solver, setup.rules_label, setup.trusted, settings, sources)


def _key(setup: Setup, settings: dict[str, Any], sources: dict[str, str]) -> str:
    rules = [(declaration_of(rule), condition_of(rule)) for rule in setup.rules or () if not ruleset.is_built_in(rule)]
    return digest(setup.label, json.dumps(settings), rules, sources, setup.own_params, code_key(setup.solver))


def with_other_settings(configs: Mapping[str, Config], setups: Mapping[str, Setup], store: Store) -> dict[str, Config]:
    """The stored configurations that have the very code of the user's that one of these has, under any settings."""
    own = [(setups[key], config) for key, config in configs.items() if not is_fully_known(setups[key])]
    stored = store.configs() if own else {}
    return {
        key: other
        for key, other in stored.items()
        for setup, config in own
        if other.label == config.label and other.pool == _key(setup, other.settings, config.sources)
    }


def users_code(setup: Setup) -> list[Shipped]:
    """The setup's function or model, and its rules that have no condition."""
    return list(filter(None, [setup.code, *map(shipped_form, setup.rules or ())]))


def is_fully_known(setup: Setup) -> bool:
    """Whether the key covers all that a run depends on. Nobody can know all that a user's code reads."""
    return not setup.entry.is_command and not users_code(setup)
