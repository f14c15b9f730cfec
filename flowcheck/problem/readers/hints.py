"""Values of --columns that might read a table. Only those that do read it are shown to the user."""

from collections.abc import Callable, Sequence
from itertools import islice, permutations

from flowcheck.problem.readers.cells import is_number, whole_number
from flowcheck.problem.readers.rows import Row
from flowcheck.runtime.errors import InputError

_MOST_FIELDS = 12
_MOST_OFFERS = 6
_SAMPLE = 2000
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
    numeric = [row.cells for row in rows[:_SAMPLE] if row.numbers and not row.is_comment]
    widths = [len(cells) for cells in numeric[::-1]]
    width = max(sorted(set(widths), reverse=True), key=widths.count, default=0)
    lines = [cells for cells in numeric if len(cells) == width]
    straight = layouts_of(list(zip(*lines, strict=True)))
    if 1 < len(lines) < width and (turned := layouts_of(lines)):
        return {
            "If each row is a field and each column a job, name the rows:": turned,
            "If each row is a job:": straight,
        }
    return {"These read it:": straight}


def layouts_of(fields: Sequence[Sequence[object]]) -> list[str]:
    """The values of --columns that fit these fields.

    A first field of names or running numbers is the id.
    """
    if not 0 < len(fields) <= _MOST_FIELDS:
        return []
    first = fields[0]
    counts = [whole_number(cell) for cell in first] in (list(range(len(first))), list(range(1, len(first) + 1)))
    has_id = len(fields) > 2 and (counts or not any(map(is_number, first)))
    times = [k for k, cells in enumerate(fields) if k >= has_id and all(map(is_number, cells[:_SAMPLE]))]
    if len(fields) == len(times) == 1:
        return ["p"]
    roles = {0: "id"} if has_id else {}
    pairs = [
        (r, p) for r, p in sorted(permutations(times, 2), key=max) if 0 not in map(whole_number, fields[p][:_SAMPLE])
    ]
    return [",".join((roles | {r: "r", p: "p"}).get(k, "_") for k in range(len(fields))) for r, p in pairs]
