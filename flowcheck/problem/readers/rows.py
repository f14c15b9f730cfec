"""Rows of cells, as text files and worksheets give them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flowcheck.problem.limits import MAX_CELLS
from flowcheck.problem.readers import names
from flowcheck.problem.readers.cells import is_empty, is_number
from flowcheck.runtime.errors import InputError

_MARKER = re.compile(r"(#+|//|%+(?=\s|$))\s*")
_RULE = re.compile(r"[-=:+ ]{3,}|:?-+:?")
HEADER_WITHIN = 200  # rows


class Row(NamedTuple):
    """One line or row of a file, and where it stands."""

    place: str
    cells: list[object]
    literal: bool = False  # Its first cell is data, even if it starts like a comment.
    after_gap: bool = False
    blanks: int = 0  # how many empty cells are known to follow its last one
    indent: int = 0  # the white space before it, in a table without separators

    @property
    def is_comment(self) -> bool:
        """Whether it starts with #, // or %."""
        return not self.literal and isinstance(self.cells[0], str) and bool(_MARKER.match(self.cells[0]))

    @property
    def uncommented(self) -> list[object]:
        """Its cells without the mark of a comment."""
        if not self.is_comment:
            return self.cells
        first = _MARKER.sub("", str(self.cells[0]), count=1)
        return [first, *self.cells[1:]] if first else self.cells[1:]

    @property
    def words(self) -> str:
        """Its cells as one text."""
        return " ".join(str(cell) for cell in self.uncommented if not is_empty(cell))

    @property
    def numbers(self) -> int:
        """How many of its cells are numbers."""
        return sum(map(is_number, self.cells))

    @property
    def job_count(self) -> int | None:
        """The count in a line such as "5" or "n = 5"."""
        if len(self.cells) > 3 or self.is_comment:
            return None
        match = re.fullmatch(r"(?:([A-Za-z_ ]{1,20})[\s:=]+)?([0-9]{1,9})(?:[.,]0+)?", self.words)
        if match and (match[1] is None or names.role(match[1]) == "count" or match[1].strip().lower() == "jobs"):
            return int(match[2])
        return None

    def cell(self, column: int) -> object:
        """The cell in that column, or None past the row's end."""
        return self.cells[column] if column < len(self.cells) else None


def within_limits(rows: Iterable[Row]) -> list[Row]:
    """The rows that hold something. Reading stops at the limit, so that a huge file is refused quickly."""
    kept: list[Row] = []
    cells = 0
    gap = False
    for row in rows:
        cells += max(len(row.cells), 4)
        if cells > MAX_CELLS:
            raise InputError(f"there are more than {MAX_CELLS:,} cells or {MAX_CELLS // 4:,} rows, which is the limit")
        if any(cell is not None and cell != "" for cell in row.cells):
            kept.append(row._replace(after_gap=True) if gap else row)
        gap = not kept or kept[-1].place != row.place
    return kept


def trimmed(rows: Sequence[Row]) -> list[Row]:
    """The rows without empty ones, ruled lines, and empty cells around the table."""
    kept = []
    gap = False
    for row in rows:
        size = len(row.cells)
        while size and is_empty(row.cells[size - 1]):
            size -= 1
        cells = row.cells[:size]
        if all(is_empty(cell) or (isinstance(cell, str) and _RULE.fullmatch(cell)) for cell in cells):
            gap = True
        else:
            blanks = row.blanks + len(row.cells) - size
            kept.append(row._replace(cells=cells, after_gap=gap or row.after_gap, blanks=blanks))
            gap = False
    margins = [next(k for k, cell in enumerate(row.cells) if not is_empty(cell)) for row in kept]
    margin = min((m for m, row in zip(margins, kept, strict=True) if len(row.cells) > m + 1), default=0)
    return [row._replace(cells=row.cells[min(m, margin) :]) for m, row in zip(margins, kept, strict=True)]


def with_labels_joined(rows: list[Row]) -> list[Row]:
    """Where r and p each have a label on a line of its own, a label and the numbers below it become one row."""
    if not any(names.role(row.words) in ("r", "p") for row in rows[:HEADER_WITHIN] if len(row.cells) < 6):
        return rows
    if not names.names_both_times(row.words for row in rows if len(row.cells) < 6 and not is_number(row.cells[-1])):
        return rows
    joined: list[Row] = []
    labelled = False
    for row in rows:
        if labelled and row.numbers == len(row.cells):
            joined[-1].cells.extend(row.cells)
        else:
            labelled = not row.numbers and not names.names_both_times(row.cells)
            joined.append(Row(row.place, [row.words], literal=True) if labelled else row)
    return joined
