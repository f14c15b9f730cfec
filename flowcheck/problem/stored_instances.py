"""A result store as a source of instances. Its table of instances is the same in every version of the format."""

import json
import os
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from flowcheck.output.text import numbered
from flowcheck.problem.instance import Instance, renamed
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import header_of

APPLICATION_ID = int.from_bytes(b"FLCK")
BUSY_SECONDS = 120  # how long to wait for another command that writes to the store


def with_stores_read(sources: Iterable[Any], numbering: bool = False) -> list[Any]:
    """The sources of instances, with each store replaced by its instances. `numbering` tells its namesakes apart."""
    found = []
    for source in sources:
        if not is_store(source):
            found.append(source)
        else:
            instances = list(instances_in(source).values())
            found += with_distinct_names(instances) if numbering else instances
    return found


def with_distinct_names(instances: list[Instance]) -> list[Instance]:
    """The instances, with #1, #2, ... after a name that several have, as in a table."""
    names = numbered([each.name for each in instances])
    return [each if each.name == name else renamed(each, name) for each, name in zip(instances, names, strict=True)]


def is_store(source: object) -> bool:
    """Whether it is the path of a result store."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source) or not os.access(source, os.R_OK):
        return False
    header = header_of(source)
    return header is not None and header.application_id == APPLICATION_ID


def instances_in(store: str | os.PathLike[str]) -> dict[str, Instance]:
    """The instances of a store by their keys, oldest first."""
    try:
        with closing(sqlite3.connect(Path(store).absolute(), timeout=BUSY_SECONDS)) as connection:
            rows = connection.execute("SELECT key, name, data FROM instances ORDER BY rowid").fetchall()
        return {key: decoded(name, data) for key, name, data in rows}
    except (sqlite3.DatabaseError, ValueError, TypeError) as error:
        raise InputError(f"cannot read the instances of the store {os.fspath(store)}: {error}") from None


def decoded(name: str, data: str) -> Instance:
    """The instance in a row of a store."""
    return Instance(name=name, **json.loads(data, parse_float=Decimal))
