"""The store's file format, and telling it from any other file. docs/tables.md describes the tables."""

import os
import sqlite3
from pathlib import Path

from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import check_writable, header_of

VERSION = 1
APPLICATION_ID = int.from_bytes(b"FLCK")
_BUSY_SECONDS = 120

# A time has no declared type, so that SQLite keeps a decimal as the exact text that it was given.
_TABLES = (
    """CREATE TABLE instances (
        key TEXT PRIMARY KEY, name TEXT NOT NULL, family TEXT, jobs INTEGER NOT NULL, spread REAL,
        data TEXT NOT NULL)""",
    """CREATE TABLE configs (
        key TEXT PRIMARY KEY, solver TEXT NOT NULL, rules TEXT, trusted INTEGER NOT NULL,
        settings TEXT NOT NULL, sources TEXT NOT NULL)""",
    """CREATE TABLE hosts (
        key TEXT PRIMARY KEY, cpu TEXT NOT NULL, cores INTEGER NOT NULL, system TEXT NOT NULL,
        versions TEXT NOT NULL)""",
    """CREATE TABLE runs (
        instance TEXT NOT NULL REFERENCES instances, config TEXT NOT NULL REFERENCES configs,
        host TEXT REFERENCES hosts, status TEXT NOT NULL, stopped TEXT NOT NULL,
        total_completion, lower_bound, seconds REAL NOT NULL, stats TEXT NOT NULL, fault TEXT, message TEXT,
        sequence TEXT, stored_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, PRIMARY KEY (instance, config))""",
    """CREATE TABLE checks (
        instance TEXT NOT NULL REFERENCES instances, config TEXT NOT NULL REFERENCES configs,
        survives INTEGER, explanation TEXT, PRIMARY KEY (instance, config))""",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)


# A store is whole without these tables, so the first batch that writes to an older one adds them.
_LATER_TABLES = (
    """CREATE TABLE IF NOT EXISTS traces (
        instance TEXT NOT NULL REFERENCES instances, config TEXT NOT NULL REFERENCES configs, points TEXT NOT NULL,
        PRIMARY KEY (instance, config))""",
    """CREATE TABLE IF NOT EXISTS earlier_runs (
        instance, config, host, status, stopped, total_completion, lower_bound, seconds, stats, fault, message,
        sequence, stored_at, survives, explanation, points)""",
)


def connect(path: Path, create: bool) -> sqlite3.Connection:
    """Open the file, and with `create` give it the tables that it lacks.

    The rollback journal, unlike WAL, keeps the store in one file.
    """
    check_store(path, create)
    connection = sqlite3.connect(path.absolute(), timeout=_BUSY_SECONDS, isolation_level=None)
    try:
        connection.execute("BEGIN IMMEDIATE" if create else "BEGIN")
        if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            if not create:  # A first batch was killed before it stored anything.
                connection.close()
                connection = sqlite3.connect(":memory:", isolation_level=None)
            for statement in _TABLES:
                connection.execute(statement)
        for statement in _LATER_TABLES if create else ():
            connection.execute(statement)
        connection.commit()
    except BaseException:
        connection.close()
        raise
    return connection


def check_store(path: str | os.PathLike[str], create: bool = True) -> None:
    """Refuse a file that is no store of this version or an earlier one.

    This comes before the file is opened for work, as SQLite may write to a database merely by opening it.
    """
    if create and not os.path.exists(path):
        return check_writable(path, adding=True)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path} is not a flowcheck result store, nor a regular file")
        empty = not os.path.getsize(path)
        header = header_of(path)
    except OSError as error:
        raise InputError(f"cannot read the store {path}: {error.strerror}") from None
    if not empty and (header is None or header.application_id != APPLICATION_ID):
        raise InputError(f"{path} is not a flowcheck result store, and is left untouched")
    if header and header.user_version > VERSION:
        raise InputError(
            f"{path} is from a newer flowcheck (store version {header.user_version}; this one reads {VERSION}), "
            "and is left untouched; upgrade flowcheck"
        )
    return check_writable(path, adding=True) if create else None
