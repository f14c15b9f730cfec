"""A copy of a store that holds no path of the author's machine, and no source code."""

import hashlib
import json
import os
import re
import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowcheck.experiments.pack.sources import SHA_256, Sources
from flowcheck.experiments.pack.study import Experiment
from flowcheck.experiments.store import cells
from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.records import Config, Plan
from flowcheck.output.text import without_paths
from flowcheck.runtime import commands

# The columns that can hold words of the user's, or of their solvers.
_TEXTS = {"instances": ["name"], "configs": ["solver"], "runs": ["fault", "message"], "checks": ["explanation"]}
_JSON = {"configs": ["settings", "sources"], "runs": ["stats"], "batches": ["plan"]}


def scrubbed(text: str, private: list[Path]) -> str:
    """The text with each absolute path cut down to its last part, and with no trace of the private folders."""
    if "/" not in text and "\\" not in text:
        return text
    for folder in sorted(map(str, private), key=len, reverse=True):
        text = text.replace(folder + os.sep, "")
        text = re.sub(rf"{re.escape(folder)}(?![\w-])", ".", text)
    return without_paths(text)


def copy_store(path: Path, target: Path, experiments: list[Experiment], sources: Sources) -> None:
    """Copy a store in today's format. Its commands and plans then name the files in src/."""
    with closing(sqlite3.connect(target)) as copy:
        with open_store(path) as store:
            store.connection.backup(copy)
            plans = {batch.number: Plan(batch.plan.command) for batch in store.batches()}  # for those without runs
            for each in (each for each in experiments if each.store == path):
                plans[each.batch] = _moved_plan(each, sources)
                store.view_batch(each.batch)
                for config in [*each.configs, *(store.configs().values() if each.plan.command else ())]:
                    change = "UPDATE configs SET solver = ?, sources = ? WHERE key = ?"
                    copy.execute(change, (*_config_in_pack(each, config, sources), config.key))

        for number, plan in plans.items():
            copy.execute("UPDATE batches SET plan = ? WHERE number = ?", (json.dumps(vars(plan)), number))
        in_use = {key for plan in plans.values() for key in plan.configs}
        without_runs = copy.execute("SELECT key FROM configs WHERE key NOT IN (SELECT config FROM runs)").fetchall()
        copy.executemany("DELETE FROM configs WHERE key = ?", [row for row in without_runs if row[0] not in in_use])

        copy.text_factory = lambda data: data.decode(errors="replace")
        _change(copy, _TEXTS, lambda text: scrubbed(text, sources.private))
        _change(copy, _JSON, lambda text: _scrubbed_json(text, sources.private))
        copy.commit()
        copy.execute("VACUUM")  # The old text would stay in the file's free space.


def _moved_plan(experiment: Experiment, sources: Sources) -> Plan:
    plan = experiment.plan
    files = []
    for file in plan.files:
        place = sources.place_of(experiment, f"{file['folder']}/{file['name']}")
        files.append(file | {"path": place, "folder": sources.place_of(experiment, file["folder"])})
    load = [sources.place_of(experiment, path) for path in plan.load]
    return replace(plan, solver=sources.solver_of(experiment, plan.solver), folder="../src", load=load, files=files)


def _config_in_pack(experiment: Experiment, config: Config, sources: Sources) -> tuple[str, str]:
    """A configuration's solver, and the hashes of its files as JSON, with each path as it is in src/.

    Release 0.1 stored source code in place of a hash.
    """
    solver = sources.solver_of(experiment, config.solver)
    new_paths = {}
    if solver != config.solver:
        new_paths = dict(zip(commands.split(config.solver), commands.split(solver), strict=True))
    hashes = {
        new_paths.get(name, name): value if SHA_256.fullmatch(value) else hashlib.sha256(value.encode()).hexdigest()
        for name, value in config.sources.items()
    }
    return solver, json.dumps(hashes)


def _change(copy: sqlite3.Connection, columns: dict[str, list[str]], change: Callable[[str], str]) -> None:
    """Change the cells of these columns, which are given by table."""
    for table, names in columns.items():
        for name in names:
            rows = copy.execute(f"SELECT rowid, CAST({name} AS TEXT) FROM {table} WHERE {name} IS NOT NULL")
            changed = [(new, row) for row, text in rows if (new := change(text)) != text]
            copy.executemany(f"UPDATE {table} SET {name} = ? WHERE rowid = ?", changed)


def _scrubbed_json(cell: str, private: list[Path]) -> str:
    def scrub(value: Any) -> Any:
        if isinstance(value, dict):
            return {scrub(name): scrub(each) for name, each in value.items()}
        if isinstance(value, list):
            return list(map(scrub, value))
        return scrubbed(value, private) if isinstance(value, str) else value

    try:
        return json.dumps(scrub(json.loads(cell)))
    except cells.DAMAGE:
        return scrubbed(cell, private)
