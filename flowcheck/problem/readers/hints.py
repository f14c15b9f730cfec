"""Values of --columns that might read a table. Only those that do read it are shown to the user."""

import re
from collections.abc import Callable, Sequence
from itertools import islice, permutations
from string import ascii_uppercase

from flowcheck.problem.readers import names
from flowcheck.problem.readers.cells import is_empty, is_number, whole_number
from flowcheck.problem.readers.rows import Row
from flowcheck.runtime.errors import InputError

_MOST_FIELDS = 12
_MOST_OFFERS = 6
_SAMPLE = 2000
_JOB_NAME = re.compile(r"(j|job|task|order|process)[ _#-]{0,2}\d+|(job|task) [a-z]", re.IGNORECASE)
_DUE_OR_DURATION = re.compile(r"d_?[ij]?", re.IGNORECASE)
_BY_ROWS = "If each row is a field and each column a job, name the rows:"
Layouts = dict[str, list[str]]  # by the words that lead to them


class NeedsColumns(InputError):
    """An error that --columns might mend, with the values that are worth trying."""

    def __init__(self, problem: str, layouts: Layouts | None = None) -> None:
        super().__init__(problem)
        self.layouts = layouts or {}

    def advised(self, first_job: Callable[[str], str | None], patience: int) -> InputError:
        """The error with those values of --columns that do read the file.

        `first_job` reads the file with a layout, and gives None if that fails. Each lead gets so many tries.
        """
        sentences = [str(self)]
        for lead, layouts in self.layouts.items():
            tried = ((layout, first_job(layout)) for layout in layouts[:patience])
            offers = [f"--columns {layout} ({job})" for layout, job in islice((x for x in tried if x[1]), _MOST_OFFERS)]
            if offers:
                sentences.append(f"{lead} {'; '.join(offers)}")
        return InputError(". ".join(sentences))


def layouts_of_rows(rows: Sequence[Row]) -> Layouts:
    """The values of --columns that fit these rows, with the jobs in rows or in columns."""
    heading, lines = _heading_and_lines(rows)
    if not lines:
        return {}
    fields = [heading, *lines] if heading else lines
    is_labelled = not any(is_number(cells[0]) for cells in lines)
    if is_labelled:
        turned = layouts_of([cells[1:] for cells in fields], [cells[0] for cells in fields])
    else:
        turned = layouts_of(fields)

    if fields_under_job_names(rows):
        return {_BY_ROWS: turned}
    if not 1 < len(fields) < len(lines[0]):  # --columns would not take these rows for fields.
        turned = []
    labels = [cells[0] for cells in lines]
    if is_labelled and _is_series(heading[1:]) and not _is_series(labels):  # The jobs may well be in the columns.
        return {_BY_ROWS: turned}
    if is_labelled and any(names.role(label) in ("r", "p") for label in labels if len(str(label)) > 1):
        return {_BY_ROWS: turned}

    straight = layouts_of(list(zip(*lines, strict=True)), heading)
    return {_BY_ROWS: turned, "If each row is a job:": straight} if turned else {"These read it:": straight}


def fields_under_job_names(rows: Sequence[Row]) -> list[Row]:
    """The table's rows, if its heading names a job for each column, as in "J1, J2, J3". Otherwise there are none."""
    heading, lines = _heading_and_lines(rows)
    if not _are_job_names(heading[1:]):
        return []
    has_corner = not _JOB_NAME.fullmatch(str(heading[0]))  # The fields' names stand below it.
    if has_corner and any(is_number(cells[0]) for cells in lines):
        return []
    top = next(k for k, row in enumerate(rows) if row.cells in (heading, heading[1:]))
    return [rows[top]._replace(cells=heading), *rows[top + 1 :]]


def _heading_and_lines(rows: Sequence[Row]) -> tuple[list[object], list[list[object]]]:
    """The cells of the rows of numbers that have the usual width, after those of the row above them, if it fits."""
    shown = [row for row in rows[:_SAMPLE] if not row.is_comment]
    widths = [len(row.cells) for row in shown if row.numbers]
    width = max(sorted(set(widths), reverse=True), key=widths.count, default=0)
    places = [k for k, row in enumerate(shown) if row.numbers and len(row.cells) == width]
    lines = [shown[k].cells for k in places]
    if not lines:
        return [], []
    if len(lines) > 1 and names.role(lines[0][0]) == "id" and len(str(lines[0][0])) > 1 and _counts(lines[0][1:]):
        return lines[0], lines[1:]  # It numbers the jobs, as in "job, 1, 2, 3".

    top = next(k for k, row in enumerate(rows) if row is shown[places[0]])
    above = rows[top - 1].uncommented if top else []
    if len(above) == width - 1 and _are_job_names(above):  # White space hides a blank corner.
        above = ["", *above]
    return above if len(above) == width else [], lines


def _are_job_names(cells: Sequence[object]) -> bool:
    return len(cells) > 1 and (_counts(cells) or all(_JOB_NAME.fullmatch(str(cell)) for cell in cells))


def _counts(cells: Sequence[object]) -> bool:
    """Whether the cells are running numbers, from 0 or from 1."""
    return [whole_number(cell) for cell in cells] in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def _is_series(cells: Sequence[object]) -> bool:
    """Whether the names run on as those of jobs do: A, B, C or P1, P2, P3."""
    texts = [str(cell) for cell in cells if not is_empty(cell)]
    is_alphabet = texts == list(ascii_uppercase[: len(texts)])
    return len(texts) > 1 and (is_alphabet or _counts([re.sub(r"^\D+", "", text) for text in texts]))


def layouts_of(fields: Sequence[Sequence[object]], heading: Sequence[object] = ()) -> list[str]:
    """The values of --columns that fit these fields, and give none another role than its name in the heading does.

    A first field of names or running numbers is the id.
    """
    if not 0 < len(fields) <= _MOST_FIELDS or all(_JOB_NAME.fullmatch(str(name)) for name in heading[1:] or [""]):
        return []
    heading = heading or [""] * len(fields)
    first = fields[0]
    looks_like_ids = len(fields) > 2 and (_counts(first) or not any(map(is_number, first)))
    has_id = looks_like_ids and names.role(heading[0]) in (None, "id")
    times = [k for k, cells in enumerate(fields) if k >= has_id and all(map(is_number, cells[:_SAMPLE]))]
    if len(fields) == len(times) == 1:
        return ["p"] if names.may_be(heading[0], "p") else []

    pairs = _possible_times(fields, heading, times)
    roles = {0: "id"} if has_id else {}
    return [",".join((roles | {r: "r", p: "p"}).get(k, "_") for k in range(len(fields))) for r, p in pairs]


def _possible_times(
    fields: Sequence[Sequence[object]], heading: Sequence[object], numeric: list[int]
) -> list[tuple[int, int]]:
    """The pairs of numeric fields that may be the release dates and the lengths, earliest fields first."""

    def candidates(time: str) -> list[int]:
        named = [k for k in numeric if names.role(heading[k]) == time]
        return named or [k for k in numeric if names.may_be(heading[k], time)]

    # A field called d is a due date, unless no other can be the duration.
    called_d = {k for k in numeric if _DUE_OR_DURATION.fullmatch(str(heading[k]))}
    releases = set(candidates("r")) - called_d
    lengths = {k for k in candidates("p") if 0 not in map(whole_number, fields[k][:_SAMPLE])}
    pairs = [(r, p) for r, p in sorted(permutations(numeric, 2), key=max) if r in releases and p in lengths]
    return [(r, p) for r, p in pairs if p not in called_d] or pairs
