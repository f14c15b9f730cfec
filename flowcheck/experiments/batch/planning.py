"""The plan of a batch: all that is needed to finish it later, or to repeat it elsewhere."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from flowcheck.experiments.batch.collection import Collection, Grid
from flowcheck.experiments.store.records import Config, Plan
from flowcheck.logic.notation import printed
from flowcheck.rules import ruleset
from flowcheck.rules.rule import Rule, declared
from flowcheck.rules.rulefile import RuleFiles, paths_of
from flowcheck.runtime import shipping
from flowcheck.runtime.files import PathLike
from flowcheck.runtime.shipping import Shipped
from flowcheck.solvers.registry import Setup


class Purpose(NamedTuple):
    """What a command tells of its batch, besides its solvers."""

    command: str
    instances: Sequence[Collection]
    load: RuleFiles = ()
    arguments: Sequence[str] = ()  # those of its words that name no solver, setting, file or output
    solver: str = ""  # that of an ablation, before any rules are filled in
    confirming: Sequence[str] = ()  # the keys of the instances on which it only confirms its fastest set


def plan_of(purpose: Purpose, setups: Sequence[Setup], configs: Iterable[Config], store: PathLike) -> Plan:
    """The plan of a batch that is about to begin."""
    rules = {rule.name: rule for setup in setups for rule in setup.rules or ()}
    code = {setup.solver: setup.code for setup in setups if setup.code}
    code_of_rules = {
        f"rule {name}": shipping.loaded.get(rule.function)
        for name, rule in rules.items()
        if not ruleset.is_built_in(rule)
    }
    files = {name: _files(shipped) for name, shipped in (code | code_of_rules).items()}
    loaded = [_relative(path) for path in paths_of(purpose.load)]
    paths = {name: {file["path"] for file in own} for name, own in files.items()}
    return Plan(
        command=purpose.command,
        arguments=list(purpose.arguments),
        solver=purpose.solver,
        configs=[config.key for config in configs],
        instances=[key for each in purpose.instances for key in each.listed],
        grids=[_fields(each.grid) for each in purpose.instances if each.grid],
        confirming=list(purpose.confirming),
        conditions={name: _condition(rule) for name, rule in rules.items()},
        folder=_relative(Path.cwd(), start=Path(store).resolve().parent),
        load=[path for path in loaded if any(path in own for own in paths.values())],
        files=list({repr(file): file for own in files.values() for file in own}.values()),
        objects=[name for name, own in paths.items() if own.isdisjoint(loaded)],
    )


def _condition(rule: Rule) -> str:
    return f"{declared(rule.kind, rule.strict)}: {printed(rule) or 'see its code'}"


def _fields(grid: Grid) -> dict[str, Any]:
    """The grid as plain data, though its numbers may be numpy's."""
    axes = {"jobs": list(map(int, grid.jobs)), "spreads": list(map(float, grid.spreads))}
    return vars(grid) | axes | {"families": list(grid.families)}


def _files(shipped: Shipped | None) -> list[dict[str, str]]:
    """The files of some code, as a plan lists them."""
    if shipped is None:
        return []
    digests = shipped.digests
    return [
        {"path": _relative(path), "folder": _relative(shipped.folder), "name": name, "sha256": digests[name]}
        for name, path in shipped.places.items()
    ]


def _relative(path: PathLike, start: PathLike = os.curdir) -> str:
    path = Path(path).resolve()
    with suppress(ValueError):  # On Windows, no relative path leads to another drive.
        path = Path(os.path.relpath(path, start))
    return path.as_posix()
