"""CSV, TSV, Markdown and whitespace tables."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flowcheck.problem.limits import MAX_CELLS
from flowcheck.problem.readers import grid, names
from flowcheck.problem.readers.cells import is_date, is_number
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.rows import Row, within_limits
from flowcheck.problem.readers.table import Table
from flowcheck.runtime.errors import InputError

_SEPARATORS = "\t;|,"
_WIDE_GAP = "  "
_ANY_GAP = " "
_SAMPLE = 40_000
_SAMPLED_CELLS = 50


def read(text: str, roles: Roles | None) -> list[Table]:
    """The tables of a text, under the separator that reads it best."""
    if declared := re.match(r'"?sep=(.)"?[^\n]{0,40}\n', text, re.IGNORECASE):
        text = "\n" + text[declared.end() :]
        separator = declared[1]
    else:
        separator = _separator(text[:_SAMPLE] + "\n" + text[_SAMPLE:][-2000:], roles)
    if (text.count(separator) if separator.strip(" ") else len(text.split(maxsplit=MAX_CELLS))) > MAX_CELLS:
        raise InputError(f"there are more than {MAX_CELLS:,} cells, which is the limit")
    tables = grid.to_tables(
        within_limits(_rows(text, separator)), roles, aligned=separator not in (_WIDE_GAP, _ANY_GAP)
    )
    return [replace(table, separator=separator) for table in tables]


def _separator(sample: str, roles: Roles | None) -> str:
    """The separator that shows a header and the most rows of numbers. Earlier ones win a tie."""
    if roles is not None and len(roles) == 1:
        return _ANY_GAP
    candidates = [separator for separator in _SEPARATORS if separator in sample]
    return max([*candidates, _WIDE_GAP, _ANY_GAP], key=lambda separator: _merit(sample, separator, roles))


def _merit(sample: str, separator: str, roles: Roles | None) -> tuple[bool, int, bool]:
    """Whether a separator shows the names of the times, how many rows of numbers, and whether those are all as wide."""
    try:
        rows = [row.cells for row in _rows(sample, separator) if len(row.cells) > 1]
    except InputError:
        rows = [line.split(separator) for line in sample.splitlines()]  # type: ignore[misc]
    headers = [cells for cells in rows if names.names_both_times(cells)]
    first_cells = (next(filter(None, cells), "") for cells in rows)
    is_named = bool(headers) or names.names_both_times(first_cells)

    # Splitting "A;0,5;9" at the comma, or "0, 9" at the space, leaves pieces that are no numbers.
    numeric = list(filter(_has_two_times, rows))
    if roles:
        widths = {len(roles)}
    elif headers:  # A leading # may mark a comment, and name no column.
        widths = {len(headers[-1]), len(headers[-1]) - (headers[-1][0] == "#")}
    else:
        widths = set(map(len, numeric))
    return is_named and not roles, len(numeric), all(len(cells) in widths for cells in numeric)


def _has_two_times(cells: Sequence[object]) -> bool:
    return sum(is_number(cell) or is_date(cell) for cell in cells[:_SAMPLED_CELLS]) > 1


def _rows(text: str, separator: str) -> Iterator[Row]:
    """The text's rows, split into cells at the separator."""
    if separator in (_WIDE_GAP, _ANY_GAP):
        for number, line in enumerate(io.StringIO(text), 1):
            cells = _split_at_gaps(line, separator)
            indent = len(line) - len(line.lstrip(" "))
            yield Row(f"line {number}", cells, literal=line.lstrip().startswith('"'), indent=indent)
        return
    starts: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            starts.append(line.lstrip()[:1])
            # A stray quote in a comment would swallow the lines after it.
            yield line.replace('"', "'") if line.startswith("# ") and line.count('"') % 2 else line

    try:
        reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
        first = 0
        for fields in reader:
            if any(cell.count(separator) > 1 and "\n" in cell for cell in fields):
                raise InputError(f"line {first + 1}: a quotation mark is not closed on its line")
            yield Row(f"line {first + 1}", [cell.strip() for cell in fields], literal=starts[first] == '"')
            first = reader.line_num
    except (csv.Error, ValueError) as error:
        raise InputError(str(error)) from None


def _split_at_gaps(line: str, separator: str) -> list[object]:
    line = re.split(r"(?<=\d)\s{1,40}(?:#|//)(?=\s|[^\W\d])", line.strip(), maxsplit=1)[0]
    if separator == _WIDE_GAP:
        return [cell.strip().strip('"') for cell in re.split(r"\s{2,}|\t", line)]
    cells: list[str] = []
    for word in re.findall(r'"[^"]*"|\S+', line):
        # "Arrival Time (ms)" is one name, and "r = 0 5 8" has no cell "=".
        if cells and names.continues(cells[-1], word):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return list(cells)
