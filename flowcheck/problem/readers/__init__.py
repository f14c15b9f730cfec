"""Reading instances as people save them. Each format becomes a `Table`, and one function makes the instance.

To add a format:

1. Write a module that returns, for each instance, a `Table` of raw cells with their places. Leave names, numbers and
   checks to `table.build`. For rows of cells, `grid.to_tables` finds the header.
2. Raise only InputError, and stop at the limits in `problem/limits.py` before doing the work.
3. Choose it in `_tables_in_text` or `_whole_tables`, and add its suffix to SUFFIXES.
4. Save the paper's example in that format in tests/data/read/. The reading and fuzzing tests pick it up.
"""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from flowcheck.output.text import counted, printable
from flowcheck.problem.instance import Instance
from flowcheck.problem.limits import MAX_DECIMALS, MAX_FILE_BYTES
from flowcheck.problem.options import whole
from flowcheck.problem.readers import ampl, delimited, dzn, frame, grid, lekin, names, nested, xlsx
from flowcheck.problem.readers.hints import NeedsColumns
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.other_problems import features_in
from flowcheck.problem.readers.table import Table, build, by_instance
from flowcheck.problem.readers.text import decode
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

SUFFIXES = (".json", ".jsonl", ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".dzn", ".job")
_GAMS = r"(?im)^[ \t]{0,40}((sets?|parameters?)\s+\w[^;/=]{0,400}/[^;/]*/\s*;|table\s+\w+\([^;]*;)"
_MOST_NOTES = 12
_MOST_BYTES_TO_TRY = 2**19
_FEWEST_TRIES, _MOST_TRIES = 2, 30  # of values for --columns
_START_OF_XLSX = b"PK\x03\x04"
_START_OF_XLS = b"\xd0\xcf\x11\xe0"
_COUNT_LINE = r"\s*(\d{1,9})[ \t]*(?=\n)"
_SEARCHED_FOR_GAMS = 100_000  # characters


class DataFrame(Protocol):
    """What is taken for a pandas DataFrame, without importing pandas."""

    @property
    def iloc(self) -> Any:
        """Its access by position."""


Source = Instance | str | os.PathLike[str] | DataFrame | Mapping[str, Any]


Names = str | Iterable[str] | None  # as "id,r,p", or as a list


def read(
    source: Source, columns: Names = None, *, pick: int | None = None, ignore: Names = None, decimals: int | None = None
) -> Instance:
    """Read an instance. docs/input.md lists the formats.

    Args:
        source: A path, "-" for standard input, a DataFrame or a dict.
        columns: What each column holds, as "id,r,p,_", where there is no header or an odd one.
        pick: Which instance, from 1, if the source holds several.
        ignore: What to leave out of a file that states another problem, among "machines", "setups", "precedences",
            "deadlines" and "weights".
        decimals: Round every time to so many decimals, from 0 to 9. Without it, nothing is rounded.

    Returns:
        An `Instance`.

    Raises:
        InputError: If the source cannot be read without guessing. The message names the place and the cause.

    Example:
        >>> flowcheck.read({"release": [0, 1], "duration": [4, 1]}).p
        (4, 1)
    """
    instances = read_all(source, columns, ignore, decimals, echo=False)
    if pick is None and len(instances) > 1:
        listed = ", ".join(f"{k} is {quoted(instance.name)}" for k, instance in enumerate(instances[:3], 1))
        if len(instances) > 3:
            listed += ", ..."
        raise InputError(
            f"{_label(source)[0]} holds {len(instances):,} instances ({listed}); "
            "choose one with --pick 1, or pick=1 in Python. The commands compare and bench take them all"
        )
    instance = instances[0 if pick is None else whole("pick", pick, 1, len(instances)) - 1]
    if columns is not None and instance is not source:
        _echo(_label(source)[0], instance)
    return instance


def read_all(
    source: Source, columns: Names = None, ignore: Names = None, decimals: int | None = None, echo: bool = True
) -> list[Instance]:
    """Every instance of a source. With `echo`, a notice shows how --columns has read the first job."""
    if decimals is not None:
        decimals = whole("decimals", decimals, 0, MAX_DECIMALS)
    if isinstance(source, Instance):
        return [source] if decimals is None else read_all(source.to_dict(), decimals=decimals)
    roles = None if columns is None else names.parse_columns(columns)
    ignored = features_in(ignore)
    label, stem = _label(source)
    where = label
    instances = []
    data = b""
    try:
        data = _bytes(source) if isinstance(source, str | os.PathLike) else b""
        tables = _tables(source, data, roles)
        for k, table in enumerate(tables, 1):
            several = len(tables) > 1
            where = f"{label}, instance {k}" if several else label
            name = f"{stem}:{table.title or k}".removeprefix(":") if several else stem
            instances.append(build(table, roles, table.name or name, ignored, decimals))
    except InputError as error:
        told = _with_advice(error, partial(_first_job, source, data, ignored, decimals), len(data))
        raise InputError(f"{where}{told}") from None
    _tell_notes(label, tables)
    if roles is not None and echo:
        _echo(label, instances[0])
    return instances


def _first_job(source: Source, data: bytes, ignored: frozenset[str], decimals: int | None, columns: str) -> str | None:
    """Words on the first job as these `columns` would read it, or None if they would not read all of the data."""
    try:
        roles = names.parse_columns(columns)
        tables = _tables(source, data, roles)
        first, *_ = (build(table, roles, "", ignored, decimals) for table in tables)
    except InputError:
        return None
    is_text = data and not data.startswith(b"PK") and tables[0].places[0].startswith(("line", "column"))
    if is_text and grid.leaves_out_data(decode(data)[0], tables):
        return None
    return f"first job: r = {printable(first.r[0])}, p = {printable(first.p[0])}"


def _echo(label: str, instance: Instance) -> None:
    """Show how the first job was read. A wrong --columns can give a valid instance, and only the user can tell."""
    first = f"r = {printable(instance.r[0])}, p = {printable(instance.p[0])}"
    notices.info("%s: by --columns, the first of %s has %s.", label, counted(len(instance), "job"), first)


def _label(source: Source) -> tuple[str, str]:
    if not isinstance(source, str | os.PathLike):
        return f"the {type(source).__name__}", ""
    return ("standard input", "stdin") if source == "-" else (os.fspath(source), Path(source).stem)


def _tables(source: Source, data: bytes, roles: Roles | None) -> list[Table]:
    return [part for table in _whole_tables(source, data, roles) for part in by_instance(table)]


def _with_advice(error: InputError, first_job: Any, size: int) -> str:
    """The error as the rest of a message that begins with the file. It offers only such --columns as read the file."""
    tries = max(_FEWEST_TRIES, min(_MOST_TRIES, _MOST_BYTES_TO_TRY // (size + 1)))
    told = error.advised(first_job, tries) if isinstance(error, NeedsColumns) else error
    names_a_place = re.match(r"(line|row|column|record|sheet) ", str(error))
    return f"{', ' if names_a_place else ': '}{told}"


def _tell_notes(label: str, tables: list[Table]) -> None:
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES:,} more notes"]
    for note in notes:
        notices.warning("%s: %s", label, note)


def _whole_tables(source: Source, data: bytes, roles: Roles | None) -> list[Table]:
    """The tables in a source, from the reader that fits its format."""
    if isinstance(source, Mapping):
        return nested.from_value(dict(source), roles)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return [frame.read(source)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{quoted(source)} is not a path, DataFrame or dict; for lists, use Instance(r, p)")
    suffix = Path(source).suffix.lower()
    if data.startswith(_START_OF_XLSX):
        return xlsx.read(data, roles)
    if data.startswith(_START_OF_XLS):
        raise InputError("this is an old .xls or a locked workbook; save it as plain .xlsx or CSV")
    if suffix == ".xlsx":
        raise InputError("this is not an xlsx workbook; if it is text, give it the ending .csv or .txt")
    text, notes = decode(data)
    tables = _tables_in_text(_unfenced(text), suffix, roles)
    tables[0].notes += notes
    return tables


def _tables_in_text(text: str, suffix: str, roles: Roles | None) -> list[Table]:
    """The tables in a text, from the reader that its suffix or its look asks for."""
    if not text.strip():
        raise InputError("the file is empty")
    if (count := re.match(_COUNT_LINE, text)) and nested.looks_like(text[count.end() :]):
        return nested.read_counted(text, count, roles)
    if suffix == ".json" or nested.looks_like(text):
        return nested.read(text, roles)
    if suffix == ".job" or lekin.looks_like(text):
        return lekin.read(text)
    if ampl.looks_like(text):
        return ampl.read(text, roles)
    if suffix == ".dzn" or dzn.looks_like(text):
        return dzn.read(text, roles)
    if re.search(_GAMS, text[:_SEARCHED_FOR_GAMS]):
        raise InputError("GAMS is not read; save the release dates and processing times as CSV, or as AMPL data")
    return delimited.read(text, roles)


def _unfenced(text: str) -> str:
    """The text without a Markdown code fence around it. Line numbers stay as they are."""
    opening = re.match(r"(\s*)```\w*(?=\n)", text)
    body = text.rstrip()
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
