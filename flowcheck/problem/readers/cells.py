"""Numbers as people type them."""

import datetime
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from flowcheck.runtime.errors import InputError, quoted

_GAP = "[ \u00a0\u202f\u2009'’_]"
_WIDE_SIGNS = str.maketrans("−－＋．，", "--+.,")
_SAVE = "open the workbook in a spreadsheet program, and save it"
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_DATE = re.compile(
    r"\d{1,4}[-/]\d{1,2}[-/]\d{1,4}|\d{1,2}\.\d{1,2}\.\d{2,4}|\d{1,2}:\d\d"
    r"|(?i:.{0,12}\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b)"
)


class Unsaved(NamedTuple):
    """A formula that no spreadsheet program has worked out yet. It may be any number, so its row is not empty."""

    cell: str

    def __str__(self) -> str:
        return f"the formula in {self.cell}"


def refuse_unsaved(cells: Iterable[object]) -> None:
    """Raise if a cell is a formula without a value."""
    for cell in cells:
        if isinstance(cell, Unsaved):
            raise InputError(f"{cell} has no saved value; {_SAVE}")


def _bare(text: str) -> str:
    """The cell without the marks that spreadsheets put around a number to keep it as text."""
    return text.strip().removeprefix("=").strip("\"'\u200b\u200e").strip().translate(_WIDE_SIGNS)


def is_empty(cell: object) -> bool:
    """Whether the cell holds nothing but blanks."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_number(cell: object) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if isinstance(cell, str):
        return bool(_marks(_bare(cell)))
    return isinstance(cell, int | float | Decimal | Unsaved) and not isinstance(cell, bool)


def is_date(cell: object) -> bool:
    """Whether the cell is a date or a time of day."""
    if isinstance(cell, str):
        return bool(_DATE.match(cell.strip())) and any(map(str.isdigit, cell))
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta)


def whole_number(cell: object) -> int | None:
    """The cell's value if it is a small whole number, as a count or an index is."""
    text = str(cell).strip() if isinstance(cell, str | Decimal | float) or is_number(cell) else ""
    return int(match[1]) if (match := re.fullmatch(r"([0-9]{1,9})([.,]0+)?", text)) else None


def _marks(text: str) -> str:
    """The decimal marks under which the text is a number."""
    if len(text) > 100:
        return ""
    return ".," if text.isdecimal() else "".join(mark for mark, form in _FORMS.items() if form.fullmatch(text))


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The mark that the cells themselves show, if all that show one agree."""
    shown = {marks for cell in cells if isinstance(cell, str) and len(marks := _marks(_bare(cell))) == 1}
    return shown.pop() if len(shown) == 1 else None


def number(cell: object, mark: str | None, point_is_usual: bool) -> object:
    """The cell's value. What is not text goes on as it is, for `Instance` to check."""
    if is_empty(cell):
        raise InputError("is missing")
    if isinstance(cell, Unsaved):
        raise InputError(f"is {cell}, which has no saved value; {_SAVE}")
    text = _bare(cell) if isinstance(cell, str) else ""
    marks = _marks(text)
    if not marks and is_date(cell):
        raise InputError(
            f"is the date or clock time {quoted(cell)}; use numbers, such as minutes since the first release"
        )
    if not isinstance(cell, str):
        return cell
    if not marks:
        raise InputError(f"is {quoted(cell)}, which is not a number")
    if len(marks) == 2 and mark is None and ("," in text or ("." in text and not point_is_usual)):
        raise InputError(
            f"is {quoted(cell)}, which may have decimals or a thousands separator; "
            f"write {re.sub('[.,]', '', text)} or {text}0"
        )
    mark = (mark or ".") if len(marks) == 2 else marks
    return Decimal(re.sub(f"{_GAP}|[{',' if mark == '.' else '.'}]", "", text).replace(",", "."))
