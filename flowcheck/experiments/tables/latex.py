"""Sheets as LaTeX tables that fit the text of a plain `article`, with booktabs and longtable."""

import re
import textwrap
from collections.abc import Iterator
from itertools import groupby

from flowcheck.experiments.tables.sheets import Best, Sheet
from flowcheck.output.latex_text import ems, escaped, spelled, unwritable
from flowcheck.runtime.budget import notices

_TEXT_WIDTH = 345
_ROWS_ON_A_PAGE = 40
_LONGEST_NAME = 13  # points, rows, ems
_SIZES = (
    ("footnotesize", 8, 4),
    ("footnotesize", 8, 2.5),
    ("scriptsize", 7.5, 2.5),
)  # an em, and half a gap, in points
_MATHS = {"n": "$n$", "ΣC": r"$\sum C_j$"}
_NUMBER = re.compile(r"[<>?]?[\d,]+(\.\d+)?")


def document(headline: str, sheets: list[Sheet]) -> str:
    """The tables as LaTeX to input, under a comment with the headline and the packages that they need."""
    texts = {text for sheet in sheets for line in (sheet.groups, sheet.heading, *sheet.rows) for text in line}
    if lacking := sorted(unwritable("".join(texts))):
        notices.warning(
            "pdflatex cannot set %s, so their codes stand there. --rename names a solver.", " ".join(lacking[:10])
        )
    tables = [table for sheet in sheets for table in _tables(sheet)]
    packages = "booktabs" + (",longtable" if any("\\begin{longtable}" in table for table in tables) else "")
    return "\n\n".join([f"% {escaped(headline)}\n% Needs \\usepackage{{{packages}}}.", *tables])


def _tables(sheet: Sheet) -> Iterator[str]:
    for k, part in enumerate(sheet.folded(lambda part: _width(part, *_SIZES[-1][1:]) <= _TEXT_WIDTH)):
        caption = escaped(f"{sheet.title}, further columns." if k else f"{sheet.title}. {sheet.note}".strip())
        number = f"-{k + 1}" if k else ""
        label = rf"\label{{tab:{sheet.label}{number}}}" if sheet.label else ""
        yield "\n".join(_table(part, rf"\caption{{{caption}}}{label}"))


def _table(sheet: Sheet, caption: str) -> list[str]:
    size, _, gap = next((each for each in _SIZES if _width(sheet, *each[1:]) <= _TEXT_WIDTH), _SIZES[-1])
    style = rf"\{size}\setlength{{\tabcolsep}}{{{gap}pt}}"
    head = [r"\toprule", *_head(sheet), r"\midrule"]
    keys = "".join("r" if name in ("n", "λ", "#") else "l" for name in sheet.heading[: sheet.keys])
    fills = (size, gap) != _SIZES[0][::2]  # A table that needs narrow gaps gets all the room that is left.
    columns = (
        "{@{"
        + (r"\extracolsep{\fill}" if fills else "")
        + "}"
        + keys
        + "r" * (len(sheet.heading) - sheet.keys)
        + "@{}}"
    )
    if _height(sheet.rows, sheet.keys) <= _ROWS_ON_A_PAGE:
        kind, width = ("tabular*", r"{\linewidth}") if fills else ("tabular", "")
        opening = [
            r"\begin{table}[htbp]",
            rf"\centering{caption}\smallskip",
            style,
            rf"\begin{{{kind}}}{width}{columns}",
        ]
        return [*opening, *head, *_body(sheet, r" \\", r"\midrule"), r"\bottomrule", rf"\end{{{kind}}}", r"\end{table}"]
    if fills:
        style += r"\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}"
    space = r"\noalign{\nobreak\vskip2.5pt}"  # A page may end at \midrule, which would leave the last row alone.
    unbroken_rule = rf"{space}\multispan{{{len(sheet.heading)}}}\hrulefill\cr{space}"
    return [
        rf"\begingroup{style}\setlength{{\LTcapwidth}}{{\linewidth}}",
        *(rf"\begin{{longtable}}{columns}", caption + r" \\", *head, r"\endfirsthead"),
        *(r"\caption[]{Continued.} \\", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *(*_body(sheet, r" \\*", unbroken_rule), r"\end{longtable}", r"\endgroup"),
    ]


def _head(sheet: Sheet) -> Iterator[str]:
    if sheet.groups:
        names = [rf"\multicolumn{{{sheet.span}}}{{c}}{{{_name(name)}}}" for name in sheet.groups]
        yield " & ".join([""] * sheet.keys + names) + r" \\"
        firsts = range(sheet.keys + 1, len(sheet.heading) + 1, sheet.span)
        yield "".join(rf"\cmidrule(l){{{first}-{first + sheet.span - 1}}}" for first in firsts)
    yield " & ".join(_MATHS.get(cell) or _name(cell) for cell in sheet.heading) + r" \\"


def _body(sheet: Sheet, unbroken: str, rule: str) -> Iterator[str]:
    """Rows with the same first cells show them once, as journals print it, and stay on one page if they can."""
    decimals = [max(map(_decimals, column)) for column in zip(*sheet.rows, strict=True)]
    shared = max(0, sheet.keys - 1 - (sheet.heading[sheet.keys - 1] == "#"))
    last = len(sheet.rows) - sheet.total
    groups = [list(rows) for _, rows in groupby(sheet.rows[:last], key=lambda row: row[:shared])]
    for number, rows in enumerate(groups):
        if number:
            yield r"\addlinespace[2pt]"
        too_tall = _height(rows, sheet.keys) > _ROWS_ON_A_PAGE
        for k, row in enumerate(rows):
            breaks = (k == len(rows) - 1 and not (sheet.total and rows is groups[-1])) or too_tall
            yield _line([""] * shared + row[shared:] if k else row, decimals, sheet.keys) + (
                r" \\" if breaks else unbroken
            )
    for row in sheet.rows[last:]:
        yield from (rule, _line(row, decimals, sheet.keys) + r" \\")


def _line(cells: list[str], decimals: list[int], keys: int) -> str:
    """Blanks as wide as the missing decimals put the points of a column under each other."""
    texts = []
    for k, (cell, most) in enumerate(zip(cells, decimals, strict=True)):
        text = _name(cell) if k < keys else escaped(cell).replace(r"$^\dagger$", r"\rlap{$^\dagger$}")
        text = rf"{{\fontseries{{b}}\selectfont {text}}}" if isinstance(cell, Best) else text
        missing = _padding(cell, most)
        texts.append(text + (rf"\phantom{{{missing}}}" if missing else ""))
    return " & ".join(texts)


def _decimals(cell: str) -> int:
    """With the point."""
    return len(match[1] or "") if (match := _NUMBER.fullmatch(cell.rstrip("†‡!"))) else 0


def _padding(cell: str, most: int) -> str:
    return ("." + "0" * most)[_decimals(cell) : most] if _NUMBER.fullmatch(cell.rstrip("†‡!")) else ""


def _lines(name: str) -> list[str]:
    if ems(name) <= _LONGEST_NAME:
        return [spelled(name)]
    wrapped = (textwrap.wrap(spelled(name), width, break_on_hyphens=False) for width in range(30, 0, -1))
    return next(lines for lines in wrapped if max(map(ems, lines), default=0) <= _LONGEST_NAME) or [""]


def _name(name: str) -> str:
    lines = [escaped(line) for line in _lines(name)]
    return lines[0] if len(lines) == 1 else r"\shortstack[l]{" + r"\\".join(lines) + "}"


def _height(rows: list[list[str]], keys: int) -> int:
    return sum(max(len(_lines(cell)) for cell in row[:keys]) for row in rows)


def _width(sheet: Sheet, em: float, gap: float) -> float:
    widths = []
    for column in zip(sheet.heading, *sheet.rows, strict=True):
        most = max(map(_decimals, column))
        texts = {line for cell in set(column) for line in _lines(cell + _padding(cell, most))}
        widths.append(em * max(map(ems, texts)) + 2 * gap)
    for k, name in enumerate(sheet.groups):
        first = sheet.keys + k * sheet.span
        widths[first] += max(0, em * max(map(ems, _lines(name))) + 3 * gap - sum(widths[first : first + sheet.span]))
    return sum(widths) - 2 * gap
