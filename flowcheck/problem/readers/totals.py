"""Telling a row of totals from a job. A row that is named as a sum is never a job: it is left out, or refused."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache
from itertools import groupby
from statistics import mean, median
from typing import NamedTuple

from flowcheck.problem.numbers import decimal_places
from flowcheck.runtime.errors import InputError, quoted

Summary = Callable[..., Decimal]

_TOTAL = r"(grand |sub[- ]?)?total[se]?|(gesamt|zwischen)?summe|gesamt(ergebnis)?|sum|somme|suma|razem|итого|合計|合计"
# A total may say what it is of, as "Subtotal 2", "Sum of all jobs" and "Monday total" do.
_SUMMARIES: dict[str, Summary] = {
    rf"({_TOTAL})([ :(].{{0,40}})?|.{{1,40}} (sub)?totals?|subtotal\d+|overall|all( jobs)?|σ|∑": sum,
    r"average|avg|mean|mittelwert|moyenne": mean,
    r"median": median,
    r"max(imum)?": max,
    r"min(imum)?": min,
}
_DEVIATION = r"(std?|standard)[. _]{0,2}dev(iation|p|\.[sp])?"  # It has several formulas, so it is not checked.
_NAME = r"\**(?:{})(?: times?)?\W*"
NAMES = re.compile(_NAME.format("|".join([*_SUMMARIES, _DEVIATION])), re.IGNORECASE)
_JOB_OR_STATISTIC = re.compile(
    _NAME.format(r"count|range|mode|sd|std|var(iance)?|iqr|\d\d? ?%|.{0,12}(quartile|percentile).{0,4}"), re.IGNORECASE
)
_FLOAT_NOISE = Decimal("1e-12")  # of a sum that a spreadsheet has worked out, as a share of it


class Line(NamedTuple):
    """A row that may be a job. A time that is blank or no number is None."""

    place: str
    label: str | None  # None if the table has no column of names
    r: Decimal | None
    p: Decimal | None


def rows_of_totals(lines: Sequence[Line], notes: list[str]) -> set[int]:
    """The positions of the rows that sum up others. Each gets a note, and a doubtful one raises InputError."""
    named = {k for k, line in enumerate(lines) if NAMES.fullmatch(line.label or "")}
    if not named:
        return {len(lines) - 1} if len(lines) > 2 and _is_unnamed_total(lines[-1], lines[:-1], notes) else set()

    for k, line in enumerate(lines):
        if (k - 1 in named or k + 1 in named) and _JOB_OR_STATISTIC.fullmatch(line.label or ""):
            raise _ambiguous(line)

    # Runs of jobs and runs of named rows take turns. A named row is about all jobs, or about a run next to it.
    runs = [list(run) for _, run in groupby(range(len(lines)), key=named.__contains__)]
    all_jobs = _Jobs([line for k, line in enumerate(lines) if k not in named])
    for place, run in enumerate(runs):
        if run[0] not in named:
            continue
        neighbours = [runs[other] for other in (place - 1, place + 1) if 0 <= other < len(runs)]
        groups = [all_jobs, *(_Jobs([lines[k] for k in own]) for own in neighbours)]
        for line in (lines[k] for k in run):
            if not any(jobs.are_summed_up_by(line) for jobs in groups):
                raise InputError(
                    f"{line.place} ({quoted(line.label)}) is named like a row of totals, but its numbers do not fit "
                    "the jobs; delete it if it holds totals, and otherwise give the job another name"
                )
            notes.append(f"ignoring {line.place} ({quoted(line.label)}), which sums up the jobs")
    _refuse_strangers_below(lines, named)
    return named


def _refuse_strangers_below(lines: Sequence[Line], named: set[int]) -> None:
    """Raise if the rows below the last total are named unlike the jobs above it. They may be further statistics."""
    last = max(named)
    below = lines[last + 1 :]
    usual = {_shape(line.label or "") for k, line in enumerate(lines[:last]) if k not in named}
    is_heading = not _is_deviation(lines[last]) and _Jobs(below).are_summed_up_by(lines[last])
    if usual and below and not is_heading and usual.isdisjoint(_shape(line.label or "") for line in below):
        raise _ambiguous(below[0])


def _is_deviation(line: Line) -> bool:
    return bool(re.fullmatch(_NAME.format(_DEVIATION), line.label or "", re.IGNORECASE))


class _Jobs:
    """Some jobs, of which a row may give the total, the mean or the like."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._range = cache(self._range_of)

    def are_summed_up_by(self, line: Line) -> bool:
        """Whether the row has the p that its name promises. Its r may be any summary, such as the first release."""
        if not self._lines:
            return False
        if line.p is None or _is_deviation(line):
            return True
        promised = next(
            how for name, how in _SUMMARIES.items() if re.fullmatch(_NAME.format(name), line.label or "", re.I)
        )
        r_fits = not line.r or any(self.show(line.r, "r", how) for how in _SUMMARIES.values())
        return r_fits and self.show(line.p, "p", promised)

    def show(self, cell: Decimal, field: str, summary: Summary) -> bool:
        """Whether the cell is that summary of their r or p, within rounding."""
        least, most = self._range(field, summary)
        slack = _half_unit(-min(0, int(cell.as_tuple().exponent))) + abs(cell) * _FLOAT_NOISE
        return least - slack <= cell <= most + slack

    def _range_of(self, field: str, summary: Summary) -> tuple[Decimal, Decimal]:
        """The least and the most that the summary can be, if times with decimals are shown rounded."""
        times = [getattr(line, field) for line in self._lines]
        if None in times:  # That job is at fault, and gets its own error.
            return Decimal("-Infinity"), Decimal("Infinity")
        places = max(map(decimal_places, times))
        error = _half_unit(places) if places else 0
        return summary(time - error for time in times), summary(time + error for time in times)


def _half_unit(places: int) -> Decimal:
    """The most that rounding to so many decimals changes a number."""
    return Decimal(5).scaleb(-places - 1)


def _is_unnamed_total(last: Line, jobs: Sequence[Line], notes: list[str]) -> bool:
    """Whether the last row holds the sums under a blank name. A job can have those times by chance."""
    if last.p is None or any(job.p is None or (job.r is None and last.r is not None) for job in jobs):
        return False
    others = _Jobs(jobs)
    if not others.show(last.p, "p", sum) or (last.r is not None and not others.show(last.r, "r", sum)):
        return False
    if last.label == "" and all(job.label for job in jobs):
        notes.append(f"ignoring {last.place}, which sums up the jobs")
        return True
    if last.label and _shape(last.label) not in {_shape(job.label or "") for job in jobs}:
        raise _ambiguous(last)
    if last.r is not None:
        notes.append(f"reading {last.place} as a job, though its times are the sums of the others'")
    return False


def _shape(label: str) -> str:
    """A name reduced to its pattern, which is the same for J1 and J12, for A and D, and for any two words."""
    return re.sub(r"[^\W\d]+", lambda word: "aa"[: len(word[0])], re.sub(r"\d+", "0", label))


def _ambiguous(line: Line) -> InputError:
    return InputError(
        f"{line.place} ({quoted(line.label)}) may be a job, or a total or statistic of the others; if it is a job, "
        "name it like the other jobs, and otherwise delete it"
    )
