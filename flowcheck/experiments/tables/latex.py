"""Sheets as LaTeX tables that fit the text of a plain `article`, with booktabs and longtable."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby

from flowcheck.experiments.tables.sheets import Best, Sheet
from flowcheck.experiments.tables.style import Style
from flowcheck.output.latex_text import ems, escaped, spelled, unwritable
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

_TEXT_WIDTH = 345
_ROWS_ON_A_PAGE = 40
_LONGEST_NAME = 13  # points, rows, ems
_EMS = {"normalsize": 10, "small": 9, "footnotesize": 8, "scriptsize": 7.5, "tiny": 6.5}  # in points
_WIDE_GAP = 4  # half a gap, in points
_NARROW_GAP = 2.5
_MATHS = {"n": "$n$", "ΣC": r"$\sum C_j$"}
_NUMBER = re.compile(r"[<>?]?[\d,]+(\.\d+)?")


def check_size(size: str | None) -> None:
    """Refuse what is no size of type."""
    if size is not None and size not in _EMS:
        raise InputError(f"unknown size {quoted(size)}; use {', '.join(_EMS)}")


def document(headline: str, sheets: list[Sheet], style: Style) -> str:
    """The tables as LaTeX to input, under a comment with the headline and the packages that they need."""
    stand_ins = _stand_ins(style.raw_names)
    sheets = [_renamed(sheet, stand_ins) for sheet in sheets]
    texts = {text for sheet in sheets for line in (dict(sheet.groups), sheet.heading, *sheet.rows) for text in line}
    if lacking := sorted(unwritable("".join(texts))):
        notices.warning(
            "pdflatex cannot set %s, so their codes stand there. --rename names a solver.", " ".join(lacking[:10])
        )

    tables = [table for k, sheet in enumerate(sheets) for table in _tables(sheet, style, is_first=k == 0)]
    packages = "booktabs" + (",longtable" if any("\\begin{longtable}" in table for table in tables) else "")
    text = "\n\n".join([f"% {escaped(headline)}\n% Needs \\usepackage{{{packages}}}.", *tables])
    return _replaced(text, {stand_in: name for name, stand_in in stand_ins.items()})


def _stand_ins(raw_names: Iterable[str]) -> dict[str, str]:
    """For each name in raw LaTeX, a plain word of about its width. The tables are laid out with these."""
    stand_ins = {}
    for k, name in enumerate(name for name in raw_names if escaped(name) != name):
        visible = re.sub(r"[$_^{}]", "", re.sub(r"\\[A-Za-z]+", "x", name))
        stand_ins[name] = f"zq{k}".ljust(min(len(visible), 20) - 1, "z") + "q"
    return stand_ins


def _replaced(text: str, new: dict[str, str]) -> str:
    if not any(old in text for old in new):
        return text
    return re.sub("|".join(map(re.escape, sorted(new, key=len, reverse=True))), lambda match: new[match[0]], text)


def _renamed(sheet: Sheet, new: dict[str, str]) -> Sheet:
    rows = [[*(_replaced(cell, new) for cell in row[: sheet.keys]), *row[sheet.keys :]] for row in sheet.rows]
    groups = [(_replaced(name, new), span) for name, span in sheet.groups]
    return sheet._replace(title=_replaced(sheet.title, new), note=_replaced(sheet.note, new), rows=rows, groups=groups)


def _tables(sheet: Sheet, style: Style, is_first: bool) -> Iterator[str]:
    """The user's caption and label are for the first table. Its notes then stand below it."""
    sizes = [style.size] if style.size else ["footnotesize", "scriptsize"]
    settings = [(sizes[0], _WIDE_GAP), *((size, _NARROW_GAP) for size in sizes)]
    label = sheet.label and f"tab:{sheet.label}"
    if style.label:
        label = style.label if is_first else f"{style.label}-{sheet.label}"
    own = style.caption_in_latex if is_first else None

    for k, part in enumerate(sheet.folded(lambda part: _width(part, *settings[-1]) <= _TEXT_WIDTH)):
        if k:
            caption = f"{(own or escaped(sheet.title)).rstrip('.')}, further columns."
        else:
            caption = own or escaped(f"{sheet.title}. {sheet.note}".strip())
        number = f"-{k + 1}" if k else ""
        mark = rf"\label{{{label}{number}}}" if label else ""
        notes = [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{{escaped(sheet.note)}}}"] if own and not k else []
        size, gap = next((each for each in settings if _width(part, *each) <= _TEXT_WIDTH), settings[-1])
        *table, end = _table(part, rf"\caption{{{caption}}}{mark}", size, gap)
        yield "\n".join([*table, *notes, end])


def _table(sheet: Sheet, caption: str, size: str, gap: float) -> list[str]:
    style = rf"\{size}\setlength{{\tabcolsep}}{{{gap}pt}}"
    head = [r"\toprule", *_head(sheet), r"\midrule"]
    keys = "".join("r" if name in ("n", "λ", "#") else "l" for name in sheet.heading[: sheet.keys])
    fills = gap == _NARROW_GAP  # A table that needs narrow gaps gets all the room that is left.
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
        names = [rf"\multicolumn{{{span}}}{{c}}{{{_name(name)}}}" for name, span in sheet.groups]
        yield " & ".join([""] * sheet.keys + names) + r" \\"
        yield "".join(rf"\cmidrule(l){{{first + 1}-{end}}}" for _, first, end in sheet.named_columns)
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


def _width(sheet: Sheet, size: str, gap: float) -> float:
    em = _EMS[size]
    widths = []
    for column in zip(sheet.heading, *sheet.rows, strict=True):
        most = max(map(_decimals, column))
        texts = {line for cell in set(column) for line in _lines(cell + _padding(cell, most))}
        widths.append(em * max(map(ems, texts)) + 2 * gap)
    for name, first, end in sheet.named_columns:
        widths[first] += max(0, em * max(map(ems, _lines(name))) + 3 * gap - sum(widths[first:end]))
    return sum(widths) - 2 * gap
