"""Cutting rows of cells into one section for each instance that they hold."""

from itertools import pairwise
from typing import NamedTuple

from flowcheck.problem.readers import names
from flowcheck.problem.readers.cells import is_number
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.rows import HEADER_WITHIN, Row


class Section(NamedTuple):
    """The rows of one instance."""

    rows: list[Row]
    title: str = ""
    skipped: tuple[str, ...] = ()  # the places of numbers above it that belong to no instance


def cut(rows: list[Row], roles: Roles | None) -> list[Section]:
    """The rows of each instance. They are cut only at a repeated header, at repeated labels, or by counts that fit."""
    if starts := _repeated_headers(rows) or _repeated_labels(rows):
        cuts = [0, *(_with_lines_above(rows, start) for start in starts[1:]), len(rows)]
        return [Section(rows[first:last], _title(rows[first])) for first, last in pairwise(cuts) if first < last]
    return (_counted(rows, roles) if roles and len(roles) > 1 else []) or [Section(rows)]


def _repeated_headers(rows: list[Row]) -> list[int]:
    """The first of the headers that stand above each run of numbers."""
    starts: list[int] = []
    waiting = None
    for k, row in enumerate(rows):
        if not is_number(row.cells[-1]) and names.names_both_times(row.uncommented):
            waiting = k if waiting is None else waiting
        elif waiting is not None and not row.is_comment and row.numbers > 1:
            starts.append(waiting)
            waiting = None
    return starts if len(starts) > 1 else []


def _repeated_labels(rows: list[Row]) -> list[int]:
    """The rows at which an instance starts, in a file that has a row for each field and repeats them."""
    if not names.names_both_times(row.cells[0] for row in rows[:HEADER_WITHIN]):
        return []
    labels = [(k, names.role(row.cells[0])) for k, row in enumerate(rows) if len(row.cells) > 1 and not row.is_comment]
    fields = [(k, role) for k, role in labels if role in ("id", "r", "p", "w") and rows[k].job_count is None]
    if any(sum(role == time for _, role in fields) < 2 for time in ("r", "p")):
        return []
    return [k for k, role in fields if role == fields[0][1]]


def _with_lines_above(rows: list[Row], start: int) -> int:
    """The sections with the title and the count above each.

    A row that may be a job with a missing cell is not moved.
    """
    while start > 0 and (rows[start - 1].job_count is not None or _is_text(rows[start - 1])):
        start -= 1
    return start


def _is_text(row: Row) -> bool:
    short = len(row.cells) == 1 or (row.numbers < 2 and (row.after_gap or row.words.endswith(":")))
    return row.is_comment or (short and not is_number(row.cells[0]))


def _title(row: Row) -> str:
    is_field = names.role(row.cells[0]) is not None and not row.words.lower().startswith("instance")
    named = _is_text(row) and not is_field and not names.names_both_times(row.uncommented)
    return row.words.strip(": ")[:60] if named else ""


def _counted(rows: list[Row], roles: Roles) -> list[Section]:
    """The sections, if each is a count and just that many jobs. There are none if a possible job is left outside."""
    times = [k for k, role in enumerate(roles) if role in ("r", "p")]
    rows = [row for row in rows if not row.is_comment or len(row.cells) < len(roles) or not row.numbers]
    fits = [len(row.cells) == len(roles) and all(is_number(row.cells[k]) for k in times) for row in rows]
    sections = []
    skipped: list[str] = []
    title = ""
    k = 0
    while k < len(rows):
        row = rows[k]
        count = rows[k].job_count
        if count and fits[k + 1 : k + 1 + count].count(True) == count:
            sections.append(Section(rows[k : k + 1 + count], title, tuple(skipped)))
            k = k + count
            skipped = []
            title = ""
        elif row.numbers > 1 or fits[k]:
            return []
        elif not (title := _title(row)) and row.numbers:
            skipped.append(row.place)
        k += 1
    if len(sections) < 2:
        return []
    last = sections.pop()
    return [*sections, last._replace(skipped=(*last.skipped, *skipped))]
