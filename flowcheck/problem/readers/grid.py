"""Finding the jobs in rows of cells, among titles, comments, counts and totals.

No row that could be a job is dropped in silence: it is read, named in a note, or refused.
"""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from flowcheck.problem.instance import check_job_count
from flowcheck.problem.limits import MAX_CELLS, MAX_COLUMNS, MAX_OTHER_ROWS
from flowcheck.problem.readers import hints, names, sections, totals
from flowcheck.problem.readers.cells import is_date, is_empty, is_number, refuse_unsaved, whole_number
from flowcheck.problem.readers.hints import NeedsColumns
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.other_problems import Statement, is_feature, precedences_in, statements_in_line
from flowcheck.problem.readers.rows import HEADER_WITHIN, Row, trimmed, with_labels_joined
from flowcheck.problem.readers.table import Column, Table
from flowcheck.runtime.errors import InputError, quoted

_LONGEST_NAME = 40


class NoHeader(NeedsColumns):
    """The rows do not say which column is which."""


def to_tables(rows: Sequence[Row], roles: Roles | None, aligned: bool = True) -> list[Table]:
    """A table for each instance in the rows.

    `aligned` is false for cells split at white space, where a missing cell would shift the others.
    """
    if not (kept := with_labels_joined(trimmed(rows))):
        raise NoHeader("there are no jobs")
    tables = []
    for section in sections.cut(kept, roles):
        tables.append(table := _to_table(section.rows, roles, aligned))
        table.title = section.title
        table.notes += [f"ignoring {place}, outside the counted jobs" for place in section.skipped]
    return tables


def leaves_out_data(text: str, tables: list[Table]) -> bool:
    """Whether a line that is not read has more numbers than a title, and is neither a comment nor totals."""
    read = {place for table in tables for place in table.places}
    notes = " ".join(f"{note} " for table in tables for note in table.notes)
    is_turned = any(place.startswith("column") for place in read)
    for number, line in enumerate(text.split("\n"), start=1):
        is_read = f"ignoring line {number} " not in notes if is_turned else f"line {number}" in read
        is_aside = re.match(rf"\s*([#%]|//|\W*{totals.NAMES.pattern})", line, re.IGNORECASE)
        if not is_read and not is_aside and len(re.findall(r"\b\d[\d.]*", line)) > 2:
            return True
    return False


def statements_in(rows: Sequence[Row]) -> list[Statement]:
    """What the rows around the jobs say of the problem, such as its machines or setup times.

    A name on a line of its own has the rows below it as its value.
    """
    found = []
    for k, row in enumerate(rows[:MAX_OTHER_ROWS]):
        found += statements_in_line(row.words, row.place)
        label = row.uncommented[:1]
        is_a_name = len(row.words) < _LONGEST_NAME and not row.numbers and not row.is_comment
        if is_a_name and is_feature(row.words):
            found.append(Statement(row.words, [each.cells for each in rows[k + 1 :]], row.place))
        elif label and names.role(label[0]) == "precedence":
            found.append(
                precedences_in(
                    label[0], " ".join("-" if is_empty(cell) else str(cell) for cell in row.uncommented[1:]), row.place
                )
            )
    return found


def _to_table(rows: list[Row], roles: Roles | None, aligned: bool) -> Table:
    """The jobs of one instance, with fields named by --columns, by a header, or by the start of each row."""
    if roles is not None:
        return _with_roles(rows, roles, aligned)
    if (header := _header(rows)) is not None:
        return _with_header(rows, header, aligned)
    if names.names_both_times(row.cells[0] for row in rows[:HEADER_WITHIN]):
        return _turned(rows, None)
    for k, row in enumerate(rows[:HEADER_WITHIN]):  # Half a header gets a message about the other half.
        if len(row.cells) > 1 and {"r", "p"} & set(map(names.role, row.cells)) and not row.numbers:
            heading = [str(cell or "") for cell in row.cells]
            if k + 1 < len(rows) and len(rows[k + 1].cells) == len(heading):
                return _table(heading, rows[k + 1 :], None)
    raise NoHeader(
        "no header names the release dates and processing times, and flowcheck does not guess; say what each column "
        "holds with --columns: id, r, p, w for weights that must be equal, or _ to skip it",
        hints.layouts_of_rows(rows),
    )


def _header(rows: Sequence[Row]) -> int | None:
    """The last row that names both times before the numbers start; a title above it may name them too."""
    found = None
    for k, row in enumerate(rows[:HEADER_WITHIN]):
        if names.names_both_times(row.uncommented):
            if found is None or rows[found].is_comment or not row.is_comment:
                found = k
        elif found is not None and not row.is_comment and row.numbers > 1:
            break
    return found


def _declared(rows: Sequence[Row]) -> tuple[int, str] | None:
    return next(((count, row.place) for row in rows if (count := row.job_count) is not None), None)


def _with_header(rows: list[Row], at: int, aligned: bool) -> Table:
    """The jobs below the header, which is row number `at`."""
    heading, body = _heading_and_body(rows[at], rows[at + 1 :], aligned)
    refuse_unsaved(heading)
    roles = tuple(map(names.role, heading))
    times = [roles.index("r"), roles.index("p")]
    above = [row for row in rows[:at] if not row.is_comment]
    for row in above:
        if len(row.cells) == len(heading) and all(is_number(row.cell(k)) for k in times):
            raise InputError(f"{row.place} looks like a job, but stands above the header")
    notes: list[str] = []
    heading, body = _without_subheading(heading, body)
    jobs = _job_rows(body, times, len(heading), aligned, notes)
    table = _table([str(cell or "") for cell in heading], jobs, _declared(above))
    table.notes += notes
    table.beside += statements_in(_other_than([rows[at], *jobs], rows))
    return table


def _has_unnamed_index(header: Row, body: list[Row]) -> bool:
    """Whether each job starts with a name that has no heading, as when pandas or R prints a table."""
    jobs = [row for row in body if row.numbers > 1 and not row.is_comment and not _is_size_of_frame(row)]
    if not jobs or any(len(row.cells) != len(header.cells) + 1 for row in jobs) or header.is_comment:
        return False
    is_left_of_header = all(row.indent + len(str(row.cells[0])) < header.indent for row in jobs)
    starts_with_time = names.role(header.cells[0]) in ("r", "p")
    return is_left_of_header or (starts_with_time and not any(is_number(row.cells[0]) for row in jobs))


def _is_size_of_frame(row: Row) -> bool:
    return bool(re.fullmatch(r"\[\d+ rows x \d+ columns\]", row.words))


def _other_than(used: Sequence[Row], rows: Sequence[Row]) -> list[Row]:
    places = {row.place for row in used}
    return [row for row in rows if row.place not in places]


def _heading_and_body(header: Row, body: list[Row], aligned: bool) -> tuple[list[Any], list[Row]]:
    """A name for each column, and the rows below. A leading # may name a column, and an index may have no name."""
    heading = header.uncommented
    widths = {len(row.cells) for row in body if not row.is_comment}
    if header.cells[0] == "#" and (aligned or len(heading) + 1 in widths) and len(heading) not in widths:
        heading = header.cells
    if _has_unnamed_index(header, body):
        return ["", *heading], body[1:] if len(body[0].cells) == 1 else body
    return list(heading), body


def _without_subheading(heading: list[Any], body: list[Row]) -> tuple[list[Any], list[Row]]:
    """The heading and the body, once a first row of units has joined the heading, or one with a count is left out."""
    if body and names.unit_row(body[0].cells):
        return [f"{name or ''} {body[0].cell(k) or ''}".strip() for k, name in enumerate(heading)], body[1:]
    is_counted = len(body) > 1 and len(body[0].cells) == 1 and whole_number(body[0].cells[0]) == len(body) - 1
    return heading, body[1:] if is_counted else body


def _with_roles(rows: list[Row], roles: Roles, aligned: bool) -> Table:
    """The jobs in rows whose columns are named by --columns. Titles and a count may stand above them."""
    times = [k for k, role in enumerate(roles) if role in ("r", "p")]
    full = [row for row in rows if len(row.cells) > 1 and not row.is_comment]
    if fields := hints.fields_under_job_names(rows):
        table = _turned(fields, roles)
        table.beside += statements_in(_other_than(fields, rows))
        return table
    has_a_row_for_each_role = len(full) == len(roles) and min(len(row.cells) for row in full) > len(roles)
    if has_a_row_for_each_role or names.names_both_times(row.cells[0] for row in full[:HEADER_WITHIN] if row.numbers):
        return _turned(rows, roles)

    start, declared, notes = _above_the_jobs(rows, times, len(roles))
    jobs = _job_rows(rows[start:], times, len(roles), aligned, notes)
    if len(jobs) > 2 and whole_number(jobs[0].cells[0]) == len(jobs) - 1 and not declared and roles[0] != "id":
        notes.append(f"reading {jobs[0].place} as a job; if it is a count line, delete it")
    table = _table([f"column {k + 1}" for k in range(len(roles))], jobs, declared)
    table.beside += statements_in(_other_than(jobs, rows))
    table.notes += notes
    return table


def _is_job(row: Row, times: list[int]) -> bool:
    return all(is_number(row.cell(k)) for k in times)


def _may_be_job(row: Row, times: list[int], width: int) -> bool:
    """Whether a row may be a job with a typing error, which must not pass for a header."""
    title = re.fullmatch(r"(?!nan|null|none|inf)[^\W\d]{3,}:?", str(row.cells[0]), re.IGNORECASE)
    if title and (0 in times or len(row.cells) > width) and not _is_job(row, times):
        return False
    if len(row.cells) == 1 and width > 1:
        return is_number(row.cells[0])
    return any(is_number(row.cell(k)) or is_date(row.cell(k)) for k in times)


def _above_the_jobs(rows: list[Row], times: list[int], width: int) -> tuple[int, tuple[int, str] | None, list[str]]:
    """How many rows stand above the first job, the count of jobs that one of them declares, and notes on titles."""
    declared = None
    notes: list[str] = []
    for start, row in enumerate(rows):
        is_remark = not _is_job(row, times) and (row.is_comment or statements_in_line(row.words, ""))
        if is_remark:
            continue
        is_short = len(row.cells) < width and not row.is_comment
        if is_short and declared is None and (count := row.job_count or whole_number(row.cells[0])) is not None:
            declared = count, row.place
            if row.numbers > 1:
                notes.append(f"ignoring what follows the number of jobs in {row.place}; there is one machine")
        elif _may_be_job(row, times, width):
            return start, declared, notes
        elif row.numbers:
            notes.append(f"taking {row.place} for a title")
    return len(rows), declared, notes


def _job_rows(rows: Sequence[Row], times: list[int], width: int, aligned: bool, notes: list[str]) -> list[Row]:
    """The rows that are jobs, without comments and footers. `times` are the columns of r and p."""
    all_marked = all(row.is_comment for row in rows)
    jobs = [row for row in rows if not row.is_comment or _is_marked_job(row, times, width, all_marked)]
    while len(jobs) > 1 and _is_footer(jobs[-1], times, width if not aligned else 0):
        notes.append(f"ignoring {jobs[-1].place} ({quoted(jobs.pop().cells[0])}), below the jobs")
    _check_cells(jobs, times, width, aligned)
    check_job_count(len(jobs))
    return jobs


def _check_cells(jobs: list[Row], times: list[int], width: int, aligned: bool) -> None:
    """Refuse a row with too many cells, or with so few that its times may have slipped into the wrong columns."""
    beyond_times = max(times) + 1
    numbered = (k for row in jobs for k in range(beyond_times, len(row.cells)) if is_number(row.cells[k]))
    last_number = max(numbered, default=0)
    for row in jobs:
        if re.fullmatch(r"(\.\.|…)[.… ]*", row.words):
            raise InputError(f"{row.place} stands for jobs that were left out in printing; save the whole table")
        if not _is_job(row, times) and names.names_both_times(row.cells):
            raise InputError(f"{row.place} is a header with no jobs below it")
        may_have_slipped = _is_job(row, times) and len(row.cells) + row.blanks <= last_number < width
        if len(row.cells) > width or may_have_slipped or (not aligned and len(row.cells) < width):
            raise InputError(
                f"{row.place} has {len(row.cells)} {'cell' if len(row.cells) == 1 else 'cells'} where {width} are "
                "expected; mend it, or name every column with --columns (every row, if each row is a field)"
            )


def _is_marked_job(row: Row, times: list[int], width: int, all_marked: bool) -> bool:
    """Whether a row that begins with a comment mark is really a job, such as "#1". Doubt is an error."""
    first = str(row.cells[0])
    if not _is_job(row, times) or len(row.cells) > width or re.fullmatch(r"\W+(\s.*)?", first, re.DOTALL):
        return False
    if all_marked or re.match(r"#\d", first):
        return True
    raise InputError(
        f"{row.place} may be a comment or a job named {quoted(first)}; put a space after the mark, or quote the name"
    )


def _is_footer(row: Row, times: list[int], least_width: int) -> bool:
    """Whether a last row is text, or totals that could not be a job. `totals` decides on those that could."""
    first = row.cells[0]
    could_be_job = _is_job(row, times) and len(row.cells) >= least_width
    is_total = isinstance(first, str) and totals.NAMES.fullmatch(first)
    if not could_be_job and (is_total or _is_size_of_frame(row) or statements_in_line(row.words, "")):
        return True
    if any(is_number(cell) or is_date(cell) for cell in row.cells[1:]) or not isinstance(first, str):
        return False
    prose = " ".join(map(str, row.cells))
    return not is_number(first) and (row.after_gap or ":" in prose or len(first.split()) > 2)


def _turned(rows: list[Row], roles: Roles | None) -> Table:
    """The table for jobs that stand in columns: each row is a field, and its first cell may be the field's name."""
    labels = [names.role(row.cells[0]) for row in rows]
    named = {"r", "p"} <= {*labels}
    width = max(len(row.cells) for row, role in zip(rows, labels, strict=True) if role in ("r", "p") or not named)
    fields = [
        row
        for row, role in zip(rows, labels, strict=True)
        if not row.is_comment and (role in ("r", "p", "w") or len(row.cells) == width > 1) and role != "count"
    ]
    labelled = roles is None or not all(is_number(row.cells[0]) for row in fields if is_number(row.cells[-1]))
    start = int(labelled)
    refuse_unsaved(row.cells[0] for row in fields)
    heading = [str(row.cells[0] or "") if labelled else f"row {k + 1}" for k, row in enumerate(fields)]
    check_job_count(width - start)
    columns = enumerate(zip_longest(*(row.cells[start:] for row in fields)), start + 1)
    jobs = [Row(f"column {k}", list(cells)) for k, cells in columns if not all(map(is_empty, cells))]
    used = {row.place for row in fields}
    notes = [
        f"ignoring {row.place}" for row in rows if row.numbers > 1 and row.place not in used and not row.is_comment
    ]
    others = [row for row in rows if len(row.cells) < min(4, width) and not row.is_comment]
    table = _table(heading, jobs, _declared(others))
    table.beside += statements_in(_other_than(fields, rows))
    table.notes += notes
    return table


def _table(heading: list[str], jobs: Sequence[Row], declared: tuple[int, str] | None) -> Table:
    if len(heading) > MAX_COLUMNS or len(heading) * len(jobs) > MAX_CELLS:
        raise InputError(f"there are more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells, which is the limit")
    columns = [Column(name, [row.cell(k) for row in jobs]) for k, name in enumerate(heading)]
    return Table(columns, [row.place for row in jobs], declared=declared, may_have_totals=True)
