"""The result store: one SQLite file, which loses no finished run."""

import hashlib
import json
import math
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path
from types import NoneType
from typing import Any

from flowcheck.experiments.store import cells, schema
from flowcheck.experiments.store.records import Check, Config, Entry, Host, StoredRun
from flowcheck.experiments.store.rejudging import TRUSTED, rejudged
from flowcheck.problem.exact_json import to_json
from flowcheck.problem.generators import origin
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time, plain
from flowcheck.problem.result import Result
from flowcheck.problem.trace import Point
from flowcheck.runtime.errors import InputError

_SURVIVED = Check(True)
_ROWS = """SELECT instance, config, runs.rowid, status, stopped, total_completion, lower_bound, seconds, stats,
    fault, message, checks.rowid, survives, explanation, sequence IS NOT NULL
    FROM runs LEFT JOIN checks USING (instance, config)"""


@contextmanager
def open_store(path: str | os.PathLike[str], create: bool = False) -> Iterator["Store"]:
    """Open a store for the block, to read it or with `create` to add to it.

    A reader sees one state of the file throughout.
    """
    try:
        connection = schema.connect(Path(path), create)
        try:
            if not create:
                connection.execute("PRAGMA cache_size = -65536")  # KB; a reader joins by keys in random order.
                connection.execute("BEGIN")
            yield Store(connection, os.fspath(path))
        finally:
            connection.close()
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot use the store {os.fspath(path)}: {error}") from None


class Store:
    """An open store."""

    def __init__(self, connection: sqlite3.Connection, path: str) -> None:
        self._connection = connection
        self._sql = connection.execute
        self._cells = cells.Cells(path)
        self._damaged: set[tuple[str, str]] = set()  # runs, by instance and config

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that the block adds is stored, or nothing."""
        self._sql("BEGIN IMMEDIATE")
        with self._connection:
            yield

    def add_config(self, config: Config) -> None:
        """Store a solver's configuration, unless it is there."""
        self._insert("configs", *config[:4], json.dumps(config.settings), json.dumps(config.sources))

    def add_instance(self, key: str, instance: Instance) -> None:
        """Store an instance, unless it is there."""
        family, spread = origin(instance) or (None, None)
        data = to_json({"ids": instance.ids, "r": instance.r, "p": instance.p})
        self._insert("instances", key, instance.name, family, len(instance), spread, data)

    def add_run(self, instance: str, config: str, result: Result, host: Host | None, retry: bool) -> None:
        """Store a run with its trace.

        The first row for a key stays, so that two batches at once double nothing.
        """
        host_key = None
        if host is not None:
            versions = json.dumps(host.versions)
            host_key = self._host_key(*host[:3], versions)
        self._sql(
            "DELETE FROM runs WHERE instance = ? AND config = ? AND (stopped IN ('interrupted', ?) OR ?)",
            (instance, config, "error" if retry else None, retry and (instance, config) in self._damaged),
        )
        sequence = None if result.sequence is None else json.dumps(result.sequence)
        outcome = (result.status, result.stopped, _stored(result.total_completion), _stored(result.lower_bound))
        details = (
            result.seconds,
            json.dumps(result.stats | {TRUSTED: result.trusted}),
            result.fault,
            result.message,
            sequence,
        )
        added = self._sql(
            f"INSERT OR IGNORE INTO runs VALUES ({'?, ' * 12}CURRENT_TIMESTAMP)",
            (instance, config, host_key, *outcome, *details),
        )
        if added.rowcount:
            points = "".join(to_json(result.trace or ()).split())
            self._sql("INSERT OR REPLACE INTO traces VALUES (?, ?, ?)", (instance, config, points))

    def lower_time(self, instance: str, config: str, result: Result) -> bool:
        """Keep the lesser of a stored run's time and that of its repetition. False if their claims differ."""
        changed = self._sql(
            """UPDATE runs SET seconds = min(seconds, ?) WHERE instance = ? AND config = ?
            AND (? != 'optimal' OR total_completion = ?) AND ? IS NULL""",
            (
                result.seconds if result.status == "optimal" else math.inf,
                *(instance, config, result.status, _stored(result.total_completion), result.fault),
            ),
        )
        return changed.rowcount > 0

    def retire_run(self, instance: str, config: str) -> None:
        """Move a run, with its survival check and trace, to the table of earlier runs, to make room for a new one."""
        self._sql(
            """INSERT INTO earlier_runs SELECT runs.*, survives, explanation, points
            FROM runs LEFT JOIN checks USING (instance, config) LEFT JOIN traces USING (instance, config)
            WHERE instance = ? AND config = ?""",
            (instance, config),
        )
        for table in ("runs", "checks"):
            self._sql(f"DELETE FROM {table} WHERE instance = ? AND config = ?", (instance, config))

    def add_check(self, instance: str, config: str, check: Check) -> None:
        """Store a survival check. It replaces only one that gave no result."""
        unsettled = "coalesce(survives, 2) NOT IN (0, 1)"
        self._sql(f"DELETE FROM checks WHERE instance = ? AND config = ? AND {unsettled}", (instance, config))
        self._insert("checks", instance, config, *check)

    def rows(self, instance: str, configs: Mapping[str, Config], labels: Mapping[str, str]) -> list[StoredRun]:
        """The runs of one instance under the given configurations, in their order."""
        found = {values[1]: values for values in self._fetch(f"{_ROWS} WHERE instance = ?", instance)}
        rows = [self._row(found[key], config, labels[key]) for key, config in configs.items() if key in found]
        return rejudged(rows, partial(self.instance, instance))

    def instances_run(self, config: str) -> set[str]:
        """The keys of the instances that have a run under this configuration."""
        return {key for (key,) in self._fetch("SELECT instance FROM runs WHERE config = ?", config)}

    def configs(self) -> dict[str, Config]:
        """The configurations that have runs, oldest first."""
        found = {}
        query = "SELECT rowid, * FROM configs WHERE key IN (SELECT DISTINCT config FROM runs) ORDER BY rowid"
        for row, key, solver, rules, trusted, settings, sources in self._fetch(query):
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

    def entries(self, configs: Mapping[str, Config], labels: Mapping[str, str]) -> list[Entry]:
        """Every instance that has runs under these configurations, with those runs."""
        entries = {}
        by_config = {key: list[Any]() for key in configs}
        query = "SELECT rowid, key, name, family, jobs, spread FROM instances ORDER BY jobs, spread, rowid"
        for row, key, name, family, jobs, spread in self._fetch(query):
            facts = (name, family, jobs, spread)
            if tuple(map(type, facts)) not in ((str, str, int, float), (str, NoneType, int, NoneType)):
                self._cells.report("instances", row, "its runs are shown under n = 0")
                facts = (str(name), None, 0, None)
            entries[key] = Entry(key, *facts, [])
        known = {key for (key,) in self._fetch("SELECT key FROM configs")}
        for values in self._fetch(_ROWS):
            if values[0] not in entries or values[1] not in known:
                self._cells.report("runs", values[2], "the run belongs to nothing, and is left out")
            elif values[1] in by_config:
                by_config[values[1]].append(values)
        for key, config in configs.items():
            for values in by_config[key]:
                entries[values[0]].rows.append(self._row(values, config, labels[key]))
        return [entry for entry in entries.values() if entry.rows]

    def instance(self, key: str) -> Instance | None:
        """The instance with that key, unless it is missing or damaged."""
        found = self._fetch("SELECT rowid, name, data FROM instances WHERE key = ?", key)
        if not found:
            return None
        row, name, data = found[0]
        return self._cells.read("instances", row, partial(_instance, str(name)), data, None)

    def traces(self, instance: str) -> dict[str, list[Point]]:
        """The traces of one instance's runs, by configuration."""
        if not self._fetch("SELECT 1 FROM sqlite_master WHERE name = 'traces'"):
            return {}
        found = self._fetch("SELECT rowid, config, points FROM traces WHERE instance = ?", instance)
        return {config: self._cells.read("traces", row, cells.points, points, []) for row, config, points in found}

    def hosts(self) -> list[Host]:
        """The machines on which runs were made."""
        return [
            Host(str(cpu), cores, str(system), self._cells.read("hosts", row, cells.texts, versions, {}))
            for row, _, cpu, cores, system, versions in self._fetch("SELECT rowid, * FROM hosts ORDER BY rowid")
        ]

    def _fetch(self, query: str, *values: object) -> list[Any]:
        """All rows of a query, also where a damaged cell is not valid text."""
        try:
            return self._sql(query, values).fetchall()
        except sqlite3.OperationalError as error:
            if "decode" not in str(error):
                raise
            self._connection.text_factory = _text_or_bytes  # It is slower, so only a damaged store gets it.
            return self._sql(query, values).fetchall()

    def _row(self, values: tuple[Any, ...], config: Config, label: str) -> StoredRun:
        """A stored run from its cells. A damaged one is reported, and counts as failed."""
        checked, survives, explanation, scheduled = values[11:]
        check = _SURVIVED if survives == 1 else None
        if checked is not None and survives != 1:
            if survives not in (0, None):
                self._cells.report("checks", checked, "the check counts as unfinished, and bench --retry repeats it")
            check = Check(False if survives == 0 else None, explanation if isinstance(explanation, str) else None)
        try:
            outcome = cells.outcome(*values[3:11])
        except cells.DAMAGE:
            self._cells.report("runs", values[2], "the run counts as failed, and bench --retry repeats it")
            self._damaged.add(values[:2])
            outcome = ("none", "error", None, None, 0.0, {}, None, "its stored row is damaged")
            scheduled = False
        row = StoredRun._make(
            (config, config.solver, config.rules, config.trusted, label, *outcome, check, bool(scheduled))
        )
        return row._replace(trusted=False) if row.trusted and row.stats.get(TRUSTED) is False else row

    def _host_key(self, *facts: object) -> str:
        key = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
        self._insert("hosts", key, *facts)
        return key

    def _insert(self, table: str, *values: object) -> None:
        self._sql(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(values))})", values)


def _stored(time: Time | None) -> int | str | None:
    return time if time is None or (isinstance(time, int) and abs(time) < 2**63) else plain(time)


def _instance(name: str, data: str) -> Instance:
    return Instance(name=name, **json.loads(data, parse_float=Decimal))


def _text_or_bytes(data: bytes) -> str | bytes:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data
