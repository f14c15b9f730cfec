"""The result store: one SQLite file, to which rows are only ever added, unless failed ones are retried."""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from flowcheck.experiments.store import schema
from flowcheck.experiments.store.records import Check, Config, Entry, Host, Row
from flowcheck.problem.exact_json import to_json
from flowcheck.problem.generators import origin
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time, plain
from flowcheck.problem.result import Result
from flowcheck.runtime.errors import InputError

_decode = json.JSONDecoder().raw_decode  # json.loads takes twice as long on short texts.
_SURVIVED = Check(True)
_ROWS = """SELECT instance, config, status, stopped, total_completion, lower_bound, seconds, stats, fault, message,
    checks.rowid, survives, explanation, sequence IS NOT NULL FROM runs LEFT JOIN checks USING (instance, config)"""


@contextmanager
def open_store(path: str | os.PathLike[str], create: bool = False) -> Iterator["Store"]:
    """A reader sees one state of the file throughout."""
    try:
        connection = schema.connect(Path(path), create)
        try:
            if not create:
                connection.execute("PRAGMA cache_size = -65536")  # KB; a reader joins by keys in random order.
                connection.execute("BEGIN")
            yield Store(connection)
        finally:
            connection.close()
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot use the store {os.fspath(path)}: {error}") from None


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection, self._sql = connection, connection.execute

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._sql("BEGIN IMMEDIATE")
        with self._connection:
            yield

    def add_config(self, config: Config) -> None:
        self._insert("configs", *config[:4], json.dumps(config.settings), json.dumps(config.sources))

    def add_instance(self, key: str, instance: Instance) -> None:
        family, spread = origin(instance) or (None, None)
        data = to_json({"ids": instance.ids, "r": instance.r, "p": instance.p})
        self._insert("instances", key, instance.name, family, len(instance), spread, data)

    def add_run(self, instance: str, config: str, result: Result, host: Host | None, retry: bool) -> None:
        """The first row for a key stays, so that two batches at once double nothing."""
        host_key = None
        if host is not None:
            versions = json.dumps(host.versions)
            host_key = self._host_key(*host[:3], versions)
        if retry:
            self._sql("DELETE FROM runs WHERE instance = ? AND config = ? AND stopped = 'error'", (instance, config))
        sequence = None if result.sequence is None else json.dumps(result.sequence)
        outcome = (result.status, result.stopped, _stored(result.total_completion), _stored(result.lower_bound))
        details = (result.seconds, json.dumps(result.stats), result.fault, result.message, sequence)
        self._sql(
            f"INSERT OR IGNORE INTO runs VALUES ({'?, ' * 12}CURRENT_TIMESTAMP)",
            (instance, config, host_key, *outcome, *details),
        )

    def add_check(self, instance: str, config: str, check: Check) -> None:
        self._sql("DELETE FROM checks WHERE instance = ? AND config = ? AND survives IS NULL", (instance, config))
        self._insert("checks", instance, config, *check)

    def rows(self, instance: str, configs: Mapping[str, Config], labels: Mapping[str, str]) -> list[Row]:
        """The runs of one instance under the given configurations, in their order."""
        found = {values[1]: values for values in self._sql(f"{_ROWS} WHERE instance = ?", (instance,)).fetchall()}
        return [_row(found[key], config, labels[key]) for key, config in configs.items() if key in found]

    def configs(self) -> dict[str, Config]:
        """Those that have runs, oldest first."""
        found = self._sql("SELECT * FROM configs WHERE key IN (SELECT DISTINCT config FROM runs) ORDER BY rowid")
        return {
            key: Config(key, solver, rules, bool(trusted), json.loads(settings), json.loads(sources))
            for key, solver, rules, trusted, settings, sources in found
        }

    def entries(self, configs: Mapping[str, Config], labels: Mapping[str, str]) -> list[Entry]:
        found = self._sql("SELECT key, name, family, jobs, spread FROM instances ORDER BY jobs, spread, rowid")
        entries = {key: Entry(key, name, family, jobs, spread, []) for key, name, family, jobs, spread in found}
        by_config: dict[str, list[Any]] = {key: [] for key in configs}
        for values in self._sql(_ROWS).fetchall():
            by_config.get(values[1], []).append(values)
        for key, config in configs.items():
            for values in by_config[key]:
                entries[values[0]].rows.append(_row(values, config, labels[key]))
        return [entry for entry in entries.values() if entry.rows]

    def instance(self, key: str) -> Instance:
        name, data = self._sql("SELECT name, data FROM instances WHERE key = ?", (key,)).fetchone()
        return Instance(name=name, **json.loads(data, parse_float=Decimal))

    def hosts(self) -> list[Host]:
        found = self._sql("SELECT cpu, cores, system, versions FROM hosts ORDER BY rowid")
        return [Host(cpu, cores, system, json.loads(versions)) for cpu, cores, system, versions in found]

    def _host_key(self, *facts: object) -> str:
        key = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
        self._insert("hosts", key, *facts)
        return key

    def _insert(self, table: str, *values: object) -> None:
        self._sql(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(values))})", values)


def _stored(time: Time | None) -> int | str | None:
    return time if time is None or (isinstance(time, int) and abs(time) < 2**63) else plain(time)


def _row(values: tuple[Any, ...], config: Config, label: str) -> Row:
    _, _, status, stopped, value, bound, seconds, stats, fault, message, checked, survives, explanation, scheduled = (
        values
    )
    if isinstance(value, str) or isinstance(bound, str):
        value, bound = (Decimal(time) if isinstance(time, str) else time for time in (value, bound))
    check = (
        None if checked is None else _SURVIVED if survives else Check(None if survives is None else False, explanation)
    )
    outcome = (status, stopped, value, bound, seconds, _decode(stats)[0], fault, message, check, bool(scheduled))
    return Row._make((config, config.solver, config.rules, config.trusted, label, *outcome))
