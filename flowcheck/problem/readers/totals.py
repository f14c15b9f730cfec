"""Telling a row of totals from a job, by its name and by its numbers. Neither is taken for the other in silence."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from statistics import mean, median
from typing import Any, NamedTuple

from flowcheck.runtime.errors import InputError, quoted

_SUMMARIES: dict[str, Callable[..., Any]] = {
    r"(grand |sub-?)?total[se]?|sum|summe|gesamt|somme|suma|razem|overall|all( jobs)?|σ|∑|итого|合計|合计": sum,
    r"average|avg|mean|mittelwert|moyenne": mean,
    r"median": median,
    r"max(imum)?": max,
    r"min(imum)?": min,
}
NAMES = re.compile(rf"\**(?:{'|'.join(_SUMMARIES)})(?: times?)?\W*", re.IGNORECASE)


class Line(NamedTuple):
    """A row that may be a job. A time that is blank or no number is None."""

    place: str
    label: str | None  # None if the table has no column of names
    r: Decimal | None
    p: Decimal | None


def rows_of_totals(lines: Sequence[Line], notes: list[str]) -> set[int]:
    """The positions of the rows that sum up the others. Each doubtful row gets a note, or raises InputError."""
    named = [k for k, line in enumerate(lines) if NAMES.fullmatch(line.label or "")]
    jobs = [line for line in lines if not NAMES.fullmatch(line.label or "")]
    found: set[int] = set()
    for k in named:
        line = lines[k]
        if jobs and (_is_summary(line, jobs) or (found and _is_summary(line, lines[:k]))):
            notes.append(f"ignoring {line.place} ({quoted(line.label)}), which sums up the jobs")
            found.add(k)
        else:
            notes.append(f"reading {line.place} ({quoted(line.label)}) as a job, as its times do not sum up the others")
            jobs.append(line)
    if not named and len(lines) > 2 and _is_unnamed_total(lines[-1], lines[:-1], notes):
        found.add(len(lines) - 1)
    return found


def _is_summary(line: Line, jobs: Sequence[Line]) -> bool:
    """Whether a row with a name such as "Total" or "Mean" also has the numbers of one."""
    summary = next(how for name, how in _SUMMARIES.items() if re.match(rf"\**({name})", line.label or "", re.I))
    if line.p is None:
        return True
    if not _shows(line.p, summary([job.p or 0 for job in jobs])):
        return False
    releases = [job.r or 0 for job in jobs]
    if line.r and not any(_shows(line.r, how(releases)) for how in _SUMMARIES.values()):
        raise _ambiguous(line)
    return True


def _is_unnamed_total(last: Line, jobs: Sequence[Line], notes: list[str]) -> bool:
    """Whether the last row holds the sums under a blank name. A job can have those times by chance."""
    if last.p != sum(job.p or 0 for job in jobs) or last.r not in (None, sum(job.r or 0 for job in jobs)):
        return False
    if last.label == "" and all(job.label for job in jobs):
        notes.append(f"ignoring {last.place}, which sums up the jobs")
        return True
    if last.label and _shape(last.label) not in {_shape(job.label or "") for job in jobs}:
        raise _ambiguous(last)
    if last.r is not None:
        notes.append(f"reading {last.place} as a job, though its times are the sums of the others'")
    return False


def _shows(cell: Decimal, exact: Any) -> bool:
    """Whether the cell is that number, rounded to the cell's decimals."""
    return abs(cell - Decimal(exact)) <= Decimal(5).scaleb(min(0, int(cell.as_tuple().exponent)) - 1)


def _shape(label: str) -> str:
    """A name reduced to its pattern, which is the same for J1 and J12, for A and D, and for any two words."""
    return re.sub(r"[^\W\d]+", lambda word: "aa"[: len(word[0])], re.sub(r"\d+", "0", label))


def _ambiguous(line: Line) -> InputError:
    return InputError(
        f"{line.place} ({quoted(line.label)}) may be a job or the totals of the others; delete it if it holds totals, "
        "and otherwise name it like the other jobs"
    )
