"""Telling whether a file is an SQLite database, without changing it or disturbing those who use it."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote


class Header(NamedTuple):
    application_id: int
    user_version: int


def uri_of(path: PurePath) -> str:
    """SQLite refuses a server as the authority, so that of a Windows share goes into the path."""
    return (
        f"file://{'' if path.as_posix()[0] == '/' else '/'}{quote(os.fsencode(path.as_posix()), safe='/:')}?immutable=1"
    )


def header_of(path: str | os.PathLike[str]) -> Header | None:
    """None for a file that is empty or no database.

    Closing any descriptor of a file cancels all POSIX locks that the process holds on it, so only SQLite may open
    it: it keeps the descriptor until the locks are gone. As immutable, it neither waits nor replays a journal.
    """
    if os.path.getsize(path) < 100:
        return None
    try:
        with closing(sqlite3.connect(uri_of(Path(path).absolute()), uri=True)) as connection:
            connection.execute("PRAGMA writable_schema = ON")  # Accept a file that is cut short, or still growing.
            return Header(*(connection.execute(f"PRAGMA {name}").fetchone()[0] for name in Header._fields))
    except sqlite3.DatabaseError:
        with open(path, "rb") as file:  # Nobody works on a file that SQLite cannot read.
            return Header(0, 0) if file.read(15) == b"SQLite format 3" else None
