"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flowcheck.problem.limits import MAX_CELLS, MAX_COLUMNS, MAX_JOBS, MAX_OTHER_ROWS, MAX_UNPACKED_BYTES
from flowcheck.problem.readers import grid
from flowcheck.problem.readers.cells import Unsaved, refuse_unsaved
from flowcheck.problem.readers.grid import NoHeader
from flowcheck.problem.readers.hints import NeedsColumns
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.other_problems import Statement
from flowcheck.problem.readers.rows import Row, within_limits
from flowcheck.problem.readers.table import Table
from flowcheck.runtime.errors import InputError, quoted


def read(data: bytes, roles: Roles | None) -> list[Table]:
    """The instances on all sheets that show."""
    tables = []
    failures = []
    sheets, hidden = _sheets(data)
    for title, rows in sheets.items():
        try:
            tables += [replace(table, title=table.title or title) for table in grid.to_tables(rows, roles)]
        except InputError as error:
            located = NeedsColumns(f"sheet {quoted(title)}: {error}", getattr(error, "layouts", None))
            if not isinstance(error, NoHeader) and str(error) != "there are no jobs":
                raise located from None
            failures.append((title, located))
    if not tables:
        refuse_unsaved(cell for rows in sheets.values() for row in rows for cell in row.cells)
        raise failures[0][1] if failures else InputError("the workbook is empty")
    for title, _ in failures:
        values = [row.cells for row in sheets[title] if row.numbers] or [row.cells for row in sheets[title][1:]]
        said = [Statement(title, values), *grid.statements_in(sheets[title])]
        tables[0].beside += [each._replace(place=f"sheet {quoted(title)}") for each in said]
    tables[0].notes += [f"ignoring the hidden sheet {quoted(title)}" for title in hidden]
    tables[0].notes += [f"ignoring the sheet {quoted(title)}" for title, _ in failures]
    return tables


def _sheets(data: bytes) -> tuple[dict[str, list[Row]], list[str]]:
    """The sheets that show, and the names of the others. If none that shows holds anything, all count."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            plain = _unpacked(data)
            book = openpyxl.load_workbook(plain, read_only=True, data_only=True, keep_links=False)
            has_formulas = re.search(rb"<(\w+:)?f[ >/]", plain.getbuffer())
            source = openpyxl.load_workbook(plain, read_only=True, keep_links=False) if has_formulas else None
            # Libraries that cannot calculate save 0 or nothing, and ask the next program to do it.
            stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', plain.getbuffer()))
            sheets = {x.title: within_limits(_rows(x, source and source[x.title], stale)) for x in book.worksheets}
            hidden = [x.title for x in book.worksheets if x.sheet_state != "visible" and sheets[x.title]]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(f"this is not a readable xlsx workbook ({quoted(error)}); save it again") from None
    shown = {title: rows for title, rows in sheets.items() if rows and title not in hidden}
    return (shown, hidden) if shown else ({title: sheets[title] for title in hidden}, [])


def _rows(sheet: Any, formulas: Any, stale: bool) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs write wrong ones, which would cut jobs off.
    for number, cells in enumerate(_with_formulas(sheet, formulas, stale) if formulas else sheet.values, 1):
        values = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        is_comment = bool(values) and str(values[0]).startswith("# ")
        yield Row(f"row {number}", values, literal=not is_comment, blanks=MAX_COLUMNS)  # No cell of a sheet can slip.


def _with_formulas(sheet: Any, formulas: Any, stale: bool) -> Iterator[list[object]]:
    """The values in each row, with `Unsaved` for a formula whose result the file does not hold."""

    def value(saved: Any, source: Any) -> object:
        missing = (saved.value is None and saved.data_type not in ("s", "str")) or (stale and saved.value == 0)
        return Unsaved(source.coordinate) if source.data_type == "f" and missing else saved.value

    formulas.reset_dimensions()
    for saved, sources in zip(sheet.rows, formulas.rows, strict=True):
        yield list(map(value, saved, sources))


def _unpacked(data: bytes) -> io.BytesIO:
    """A copy without compression, made with bounded reads: the sizes that an archive declares may be false."""
    copy = io.BytesIO()
    room = MAX_UNPACKED_BYTES
    elements = 0
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(copy, "w") as plain:
        if len(packed.infolist()) > 1000:
            raise InputError("the workbook has more than 1,000 parts, which is the limit")
        for part in packed.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the archive is not compressed as a workbook is")
            with packed.open(part) as stream:
                content = stream.read(room + 1)
            room -= len(content)
            if room < 0:
                raise InputError(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB, the limit")
            # Counting here refuses in milliseconds what would take seconds to parse.
            elements += content.count(b"</") + content.count(b"/>")
            if elements > MAX_CELLS or len(re.findall(rb"</(?:\w+:)?v></(?:\w+:)?c></(?:\w+:)?row>", content)) > (
                MAX_JOBS + MAX_OTHER_ROWS
            ):
                raise InputError(f"the workbook is past the limit of {MAX_JOBS:,} jobs or {MAX_CELLS:,} XML elements")
            plain.writestr(part.filename, content)
    return copy
