"""Reading instances as people save them. Each format becomes a `Table`, and one function makes the instance."""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

from flowcheck.problem.instance import Instance
from flowcheck.problem.limits import MAX_FILE_BYTES
from flowcheck.problem.readers import delimited, dzn, frame, lekin, names, nested, xlsx
from flowcheck.problem.readers.encoding import decode
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.table import Table, build
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

SUFFIXES = (".json", ".jsonl", ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".dzn", ".job")


class DataFrame(Protocol):
    @property
    def iloc(self) -> Any: ...


Source = Instance | str | os.PathLike[str] | DataFrame | Mapping[str, Any]


def read(source: Source, columns: str | Iterable[str] | None = None) -> Instance:
    """Read a file, "-" for standard input, a DataFrame or a dict. docs/input.md lists the layouts.

    `columns`, as "id,r,p,_", says what each column holds where there is no header, or an odd one.
    """
    if isinstance(source, Instance):
        return source
    roles = None if columns is None else names.parse_columns(columns)
    label, stem = _label(source)
    try:
        table = _table(source, roles)
        instance = build(table, roles, table.name or stem)
    except InputError as error:
        joint = ", " if re.match(r"(line|row|column|record|sheet) ", str(error)) else ": "
        raise InputError(f"{label}{joint}{error}") from None
    for note in dict.fromkeys(table.notes):
        notices.warning("%s: %s", label, note)
    return instance


def _label(source: Source) -> tuple[str, str]:
    if not isinstance(source, str | os.PathLike):
        return f"the {type(source).__name__}", ""
    return ("standard input", "stdin") if source == "-" else (os.fspath(source), Path(source).stem)


def _table(source: Source, roles: Roles | None) -> Table:
    if isinstance(source, Mapping):
        return nested.from_value(dict(source), roles)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return frame.read(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{quoted(source)} is not a path, DataFrame or dict; for lists, use Instance(r, p)")
    data, suffix = _bytes(source), Path(source).suffix.lower()
    if data.startswith(b"PK\x03\x04"):
        return xlsx.read(data, roles)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a locked workbook; save it as plain .xlsx or CSV")
    if suffix == ".xlsx":
        raise InputError("this is not an xlsx workbook; if it is text, give it the ending .csv or .txt")
    text, notes = decode(data)
    text = _unfenced(text)
    if not text.strip():
        raise InputError("the file is empty")
    if suffix == ".json" or nested.looks_like(text):
        table = nested.read(text, roles)
    elif suffix == ".job" or lekin.looks_like(text):
        table = lekin.read(text)
    elif suffix == ".dzn" or dzn.looks_like(text):
        table = dzn.read(text, roles)
    else:
        table = delimited.read(text, roles)
    table.notes += notes
    return table


def _unfenced(text: str) -> str:
    """Without a Markdown code fence around it all. Line numbers stay as they are."""
    opening, body = re.match(r"(\s*)```\w*(?=\n)", text), text.rstrip()
    return opening[1] + body[opening.end() : -3] if opening and body.endswith("\n```") else text


def _bytes(source: str | os.PathLike[str]) -> bytes:
    try:
        if source == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
        else:
            with open(source, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than {MAX_FILE_BYTES // 2**20} MB, which is the limit")
    return data
