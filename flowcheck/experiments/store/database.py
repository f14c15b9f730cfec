"""Opening and reading a result store: one SQLite file, which loses no finished run."""

import math
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from types import NoneType
from typing import Any

from flowcheck.experiments.store import cells, schema
from flowcheck.experiments.store.migration import migrate
from flowcheck.experiments.store.records import Check, Config, Entry, Host, Plan, StoredBatch, StoredRun
from flowcheck.problem.instance import Instance
from flowcheck.problem.stored_instances import BUSY_SECONDS, decoded
from flowcheck.problem.trace import Point
from flowcheck.runtime.errors import InputError

_CACHE_KB = 2**18  # A copy of an old store goes to disk only if it is larger.
_SURVIVED = Check(True)
_RUNS = """SELECT instance, config, id, batch, host, trusted, status, stopped, total_completion, lower_bound, seconds,
    stats, fault, message, checks.rowid, survives, explanation, sequence IS NOT NULL
    FROM runs LEFT JOIN checks ON run = id WHERE {} ORDER BY id, checks.rowid"""
_OF_BATCH = "(batch = {0} OR id IN (SELECT run FROM reused WHERE reused.batch = {0}))"
_FAILED_BY_DAMAGE: tuple[Any, ...] = ("none", "error", None, None, 0.0, {}, None, "its stored row is damaged")
_OF_THE_RUN, _OF_THE_OUTCOME, _OF_THE_CHECK = slice(2, 6), slice(6, 14), slice(14, None)  # cells of a selected run


@contextmanager
def open_store(path: str | os.PathLike[str], create: bool = False) -> Iterator["Store"]:
    """Open a store for the block, to read it or with `create` to add to it.

    A reader sees one state of the file throughout, and never changes it. The rollback journal, unlike WAL, keeps the
    store in one file.
    """
    schema.check_store(path, create)
    try:
        with ExitStack() as stack:
            connection = stack.enter_context(_connect(Path(path).absolute()))
            if create:
                _bring_up_to_date(connection)
            else:
                if _version(connection) != schema.VERSION:
                    file, connection = connection, stack.enter_context(_connect(""))  # That is a temporary database.
                    connection.execute(f"PRAGMA cache_size = -{_CACHE_KB}")
                    file.backup(connection)
                    _bring_up_to_date(connection)
                connection.execute("BEGIN")
            yield Store(connection, os.fspath(path))
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot use the store {os.fspath(path)}: {error}") from None


def _connect(path: Path | str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=BUSY_SECONDS, isolation_level=None))


def _version(connection: sqlite3.Connection) -> int:
    """The version of the format, or 0 for a file without tables, as when a first batch was killed at once."""
    return connection.execute("PRAGMA user_version").fetchone()[0]


def _bring_up_to_date(connection: sqlite3.Connection) -> None:
    """Make the tables, or migrate them, in one transaction."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        if _version(connection) == 0:
            for statement in schema.TABLES:
                connection.execute(statement)
        elif _version(connection) == 1:
            migrate(connection)


class Store:
    """An open store."""

    def __init__(self, connection: sqlite3.Connection, path: str) -> None:
        self.connection = connection
        self.path = path
        self._cells = cells.Cells(path)
        self._in_view = "1"  # the SQL condition on the runs that `configs`, `instance_keys` and `entries` see
        self._hosts: dict[str | None, Host | None] = {None: None}

    def view_batch(self, number: int) -> None:
        """From now on, see only the runs that this batch made or reused."""
        ((count,),) = self.fetch("SELECT count(*) FROM batches")
        if not isinstance(number, int) or not 1 <= number <= count:
            known = {0: "it has none", 1: "it has only batch 1"}.get(count, f"it has the batches 1 to {count}")
            raise InputError(f"the store {self.path} has no batch {number}; {known}")
        self._in_view = _OF_BATCH.format(number)

    def view_before(self, number: int) -> None:
        """From now on, see only the runs of the batches before this one."""
        self._in_view = f"batch < {int(number)}"

    def batches(self) -> list[StoredBatch]:
        """The batches, oldest first."""
        count = "SELECT batch, count(DISTINCT instance || config) FROM runs GROUP BY batch"
        made = dict(self.fetch(count))
        reused = dict(self.fetch("SELECT batch, count(*) FROM reused GROUP BY batch"))
        found = []
        for number, host, plan, _, started, finished in self.fetch("SELECT * FROM batches ORDER BY number"):
            plan = self._cells.read("batches", number, cells.plan, plan, Plan())
            counts = made.get(number, 0), reused.get(number, 0)
            found.append(StoredBatch(number, plan, self._host(host), str(started), finished is not None, *counts))
        return found

    def confirming(self) -> dict[int, set[str]]:
        """For each ablation, by the number of its batch, the instances on which it only confirmed its fastest set."""
        found = self.fetch("SELECT number, plan FROM batches")
        plans = {number: self._cells.read("batches", number, cells.plan, plan, Plan()) for number, plan in found}
        return {number: set(map(str, plan.confirming)) for number, plan in plans.items() if plan.confirming}

    def unfinished_batch(self) -> int | None:
        """The number of the last batch, if it has not finished."""
        found = self.fetch("SELECT number, finished_at FROM batches ORDER BY number DESC LIMIT 1")
        return next((number for number, finished in found if finished is None), None)

    def configs(self, wanted: Iterable[str] | None = None) -> dict[str, Config]:
        """The configurations with these keys, or else all that have runs, oldest first."""
        if wanted is None:
            wanted = [key for (key,) in self.fetch(f"SELECT DISTINCT config FROM runs WHERE {self._in_view}")]
        keys = set(wanted)
        found = {}
        for row, key, solver, rules, trusted, settings, sources in self.fetch("SELECT rowid, * FROM configs"):
            if key in keys:
                read = partial(self._cells.read, "configs", row)
                found[key] = Config(
                    key,
                    read(cells.of_type(str), solver, "damaged"),
                    read(cells.of_type(str, NoneType), rules, "damaged"),
                    trusted == 1,
                    read(cells.settings, settings, {"time_limit": math.inf}),
                    read(cells.texts, sources, {}),
                )
        return found

    def runs_on(self, instance: str, configs: Mapping[str, Config], labels: Mapping[str, str]) -> list[StoredRun]:
        """All runs on one instance under these configurations, oldest first."""
        found = self.fetch(_RUNS.format("instance = ?"), instance)
        return [self._run(row, configs[row[1]], labels[row[1]]) for row in found if row[1] in configs]

    def entries(self, configs: Mapping[str, Config], labels: Mapping[str, str]) -> list[Entry]:
        """Every instance that has runs under these configurations. Its runs are in their order, and then by age."""
        entries = {}
        query = "SELECT rowid, key, name, family, jobs, spread FROM instances ORDER BY jobs, spread, rowid"
        for row, key, name, family, jobs, spread in self.fetch(query):
            facts = (name, family, jobs, spread)
            if tuple(map(type, facts)) not in cells.INSTANCE_TYPES:
                self._cells.report("instances", row, "its runs are shown under n = 0")
                facts = (str(name), None, 0, None)
            entries[key] = Entry(key, *facts, [])

        by_config = {key: list[Any]() for key in configs}
        known = {key for (key,) in self.fetch("SELECT key FROM configs")}
        for values in self.fetch(_RUNS.format(self._in_view)):
            if values[0] not in entries or values[1] not in known:
                self._cells.report("runs", values[2], "the run belongs to nothing, and is left out")
            elif values[1] in by_config:
                by_config[values[1]].append(values)
        for key, config in configs.items():
            for values in by_config[key]:
                entries[values[0]].rows.append(self._run(values, config, labels[key]))
        return [entry for entry in entries.values() if entry.rows]

    def instance(self, key: str) -> Instance | None:
        """The instance with that key, unless it is missing or damaged."""
        found = self.fetch("SELECT rowid, name, data FROM instances WHERE key = ?", key)
        if not found:
            return None
        row, name, data = found[0]
        return self._cells.read("instances", row, partial(decoded, str(name)), data, None)

    def trace(self, run: int) -> list[Point]:
        """A run's value and bound over time."""
        found = self.fetch("SELECT points FROM traces WHERE run = ?", run)
        return self._cells.read("traces", run, cells.points, found[0][0], []) if found else []

    def instance_keys(self, config: str | None = None) -> list[str]:
        """The keys of the instances that have runs, under one configuration or any, oldest first."""
        having_runs = f"SELECT instance FROM runs WHERE {self._in_view} AND config = coalesce(?, config)"
        query = f"SELECT key FROM instances WHERE key IN ({having_runs}) ORDER BY rowid"
        return [key for (key,) in self.fetch(query, config)]

    def hosts(self, new_in: int | None = None) -> list[Host]:
        """The machines that the store knows, or those on which the new runs of one batch were made."""
        if new_in is None:
            found = self.fetch("SELECT key FROM hosts ORDER BY rowid")
        else:
            found = self.fetch("SELECT DISTINCT host FROM runs WHERE batch = ?", new_in)
        return list(filter(None, (self._host(key) for (key,) in found)))

    def fetch(self, query: str, *values: object) -> list[Any]:
        """All rows of a query, also where a damaged cell is not valid text."""
        try:
            return self.connection.execute(query, values).fetchall()
        except sqlite3.OperationalError as error:
            if "decode" not in str(error):
                raise
            self.connection.text_factory = cells.text_or_bytes  # It is slower, so only a damaged store gets it.
            return self.connection.execute(query, values).fetchall()

    def _host(self, key: str | None) -> Host | None:
        if key not in self._hosts:
            self._hosts[key] = None
            for row, _, cpu, cores, system, versions in self.fetch("SELECT rowid, * FROM hosts WHERE key = ?", key):
                versions = self._cells.read("hosts", row, cells.texts, versions, {})
                self._hosts[key] = Host(str(cpu), cores, str(system), versions)
        return self._hosts[key]

    def _other_check(self, row: int, survives: object, explanation: object) -> Check:
        """A survival check that has failed or did not finish. A damaged one is reported, and counts as unfinished."""
        if survives not in (0, None):
            self._cells.report("checks", row, "the check counts as unfinished, and bench --retry repeats it")
        return Check(False if survives == 0 else None, explanation if isinstance(explanation, str) else None)

    def _run(self, values: tuple[Any, ...], config: Config, label: str) -> StoredRun:
        """A stored run from its cells. A damaged one is reported, and counts as failed."""
        number, batch, host, trusted = values[_OF_THE_RUN]
        checked, survives, explanation, scheduled = values[_OF_THE_CHECK]
        check = _SURVIVED if survives == 1 else None
        if checked is not None and survives != 1:
            check = self._other_check(checked, survives, explanation)
        try:
            outcome = cells.outcome(*values[_OF_THE_OUTCOME])
        except cells.DAMAGE:
            self._cells.report("runs", number, "the run counts as failed, and bench --retry repeats it")
            outcome = _FAILED_BY_DAMAGE
            scheduled = False
        solver = (config, config.solver, config.rules, config.trusted and trusted == 1, label)
        return StoredRun._make((*solver, *outcome, check, bool(scheduled), self.path, number, batch, self._host(host)))
