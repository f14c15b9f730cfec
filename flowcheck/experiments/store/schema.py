"""The store's file format, and telling it from any other file.

The version is SQLite's `user_version`. A row of each table holds:

- batches: its host, start and end, and its plan: the command, solvers, instances, the rules' conditions, and the paths
  and hashes of the user's files.
- instances: a name, family, size and spread, and the jobs as JSON.
- configs: a solver, its rules and settings, and the hashes of the user's files. With --seeds, each seed has a row,
  whose key ends in +0, +1 and so on.
- hosts: a processor, its cores, the system, and the versions of packages.
- runs: a batch, instance, config and host, with the outcome. A run that `ablate` times again gets a further row if it
  is faster.
- traces and checks: a run's value and bound over time; its survival check, with the explanation of a loss.
- reused and redone: a run, and a later batch that took it or set out to do it again.

To change the tables, raise VERSION, add a step to `migration.py`, and add a store of the new version beside
tests/data/store-2.db. The old ones stay, with their tests. `problem/stored_instances.py` reads the table of instances
without a migration.
"""

import os

from flowcheck.problem.stored_instances import APPLICATION_ID
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import check_writable, header_of

VERSION = 2

# A time has no declared type, so that SQLite keeps a decimal as the exact text that it was given.
TABLES = (
    """CREATE TABLE IF NOT EXISTS instances (
        key TEXT PRIMARY KEY, name TEXT NOT NULL, family TEXT, jobs INTEGER NOT NULL, spread REAL,
        data TEXT NOT NULL)""",
    """CREATE TABLE IF NOT EXISTS configs (
        key TEXT PRIMARY KEY, solver TEXT NOT NULL, rules TEXT, trusted INTEGER NOT NULL,
        settings TEXT NOT NULL, sources TEXT NOT NULL)""",
    """CREATE TABLE IF NOT EXISTS hosts (
        key TEXT PRIMARY KEY, cpu TEXT NOT NULL, cores INTEGER NOT NULL, system TEXT NOT NULL,
        versions TEXT NOT NULL)""",
    """CREATE TABLE batches (
        number INTEGER PRIMARY KEY, host TEXT REFERENCES hosts, plan TEXT NOT NULL, resumes INTEGER NOT NULL,
        started_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, finished_at TEXT)""",
    """CREATE TABLE runs (
        id INTEGER PRIMARY KEY, batch INTEGER NOT NULL REFERENCES batches,
        instance TEXT NOT NULL REFERENCES instances, config TEXT NOT NULL REFERENCES configs,
        host TEXT REFERENCES hosts, trusted INTEGER NOT NULL, status TEXT NOT NULL, stopped TEXT NOT NULL,
        total_completion, lower_bound, seconds REAL NOT NULL, stats TEXT NOT NULL, fault TEXT, message TEXT,
        sequence TEXT, stored_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP)""",
    "CREATE INDEX runs_by_instance ON runs (instance)",
    "CREATE TABLE traces (run INTEGER PRIMARY KEY REFERENCES runs, points TEXT NOT NULL)",
    "CREATE TABLE checks (run INTEGER NOT NULL REFERENCES runs, survives INTEGER, explanation TEXT)",
    "CREATE INDEX checks_by_run ON checks (run)",
    """CREATE TABLE reused (
        batch INTEGER REFERENCES batches, run INTEGER REFERENCES runs, PRIMARY KEY (batch, run)) WITHOUT ROWID""",
    "CREATE TABLE redone (run INTEGER PRIMARY KEY REFERENCES runs, batch INTEGER NOT NULL REFERENCES batches)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)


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
