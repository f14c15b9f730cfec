"""Sheets as LaTeX tables that fit the text of a plain `article`, with booktabs and longtable."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby, product
from typing import NamedTuple

from flowcheck.experiments.tables.sheets import Best, Sheet
from flowcheck.experiments.tables.style import Style
from flowcheck.output.latex_text import ems, escaped, spelled, unwritable
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

_TEXT_WIDTH = 345  # points
_TEXT_HEIGHT = 540
_ROWS_ON_A_PAGE = 40
_MOST_PANELS = 3  # More are harder to read than a row for each solver.
_LONGEST_NAME = 14  # ems
_LINE = {"normalsize": 12, "small": 11, "footnotesize": 9.5, "scriptsize": 8, "tiny": 6}  # in points
_EMS = {"normalsize": 10, "small": 9, "footnotesize": 8, "scriptsize": 7.5, "tiny": 6.5}  # in points
_WIDE_GAP = 4  # half a gap, in points
_NARROW_GAP = 2.5
_MATHS = {"n": "$n$", "ΣC": r"$\sum C_j$"}
_NUMBER = re.compile(r"[<>(]?[\d,]+(\.\d+)?")


def check_size(size: str | None) -> None:
    """Raise InputError unless LaTeX has this size of type."""
    if size is not None and size not in _EMS:
        raise InputError(f"unknown size {quoted(size)}; use {', '.join(_EMS)}")


def document(headline: str, sheets: list[Sheet], style: Style) -> str:
    """The tables as LaTeX to input, under a comment with the headline and the packages that they need."""
    stand_ins = _stand_ins(style.raw_names)
    sheets = [_renamed(sheet, stand_ins) for sheet in sheets]
    texts = {text for sheet in sheets for line in (dict(sheet.groups), sheet.heading, *sheet.rows) for text in line}
    if lacking := sorted(unwritable("".join(texts))):
        is_in_names = unwritable("".join(name for sheet in sheets for name in sheet.names))
        advice = " --rename names a solver." if is_in_names else ""
        notices.warning("pdflatex cannot set %s, so their codes stand there.%s", " ".join(lacking[:10]), advice)

    tables = [table for k, sheet in enumerate(sheets) for table in _tables(sheet, style, is_first=k == 0)]
    needs = r"\usepackage{booktabs}."
    if any(r"\begin{longtable}" in table for table in tables):
        needs = r"\usepackage{booktabs,longtable}. The columns line up from the second run of LaTeX on."
    text = "\n\n".join([f"% {escaped(headline)}\n% Needs {needs}", *tables])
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
    """The sheet with new names for its solvers, wherever they appear."""
    rows = [[*(_replaced(cell, new) for cell in row[: sheet.keys]), *row[sheet.keys :]] for row in sheet.rows]
    groups = [(_replaced(name, new), span) for name, span in sheet.groups]
    turned, by_solver = (each and _renamed(each, new) for each in (sheet.turned, sheet.by_solver))
    sheet = sheet._replace(names=[_replaced(name, new) for name in sheet.names], by_solver=by_solver)
    return sheet._replace(
        title=_replaced(sheet.title, new), note=_replaced(sheet.note, new), rows=rows, groups=groups, turned=turned
    )


def _with_short_keys(sheet: Sheet) -> Sheet:
    """The table with a key such as S1 for each long name, and a note that explains the keys."""
    long = [name for name in sheet.names if ems(name) > _LONGEST_NAME]
    keys = {name: f"S{k}" for k, name in enumerate(long, 1)}
    keys |= {name + marks: key + marks for name, key in keys.items() for marks in ("†", "‡", "†‡")}
    return sheet._replace(
        rows=[[*(keys.get(cell, cell) for cell in row[: sheet.keys]), *row[sheet.keys :]] for row in sheet.rows],
        groups=[(keys.get(name, name), span) for name, span in sheet.groups],
        note=" ".join([*(f"{keys[name]}: {name}." for name in long), sheet.note]).strip(),
    )


class _Stacked(str):
    """A heading whose last word, such as its unit, stands on a second line."""


def _variants(*sheets: Sheet | None) -> list[Sheet]:
    """Each of the sheets with short keys, first as it is and then with headings of two lines, which is narrower."""
    variants = []
    for sheet in map(_with_short_keys, filter(None, sheets)):
        stacked = [*sheet.heading[: sheet.keys], *map(_Stacked, sheet.heading[sheet.keys :])]
        variants += [sheet, sheet._replace(heading=stacked)]
    return variants


class _Type(NamedTuple):
    """A size of type, and half the gap between two columns in points."""

    size: str
    gap: float

    def __str__(self) -> str:
        return rf"\{self.size}\setlength{{\tabcolsep}}{{{self.gap}pt}}"


def _tables(sheet: Sheet, style: Style, is_first: bool) -> Iterator[str]:
    """One table if the sheet can be made to fit a page, and otherwise several.

    The user's caption and label are for the first table of the document. Notes stand below a table.
    """
    sizes = [style.size] if style.size else ["footnotesize", "scriptsize"]
    types = [_Type(sizes[0], _WIDE_GAP), *(_Type(size, _NARROW_GAP) for size in sizes)]
    label = sheet.label and f"tab:{sheet.label}"
    if style.label:
        label = style.label if is_first else f"{style.label}-{sheet.label}"
    own = style.caption_in_latex if is_first else None
    layouts, last_resorts = _variants(sheet, sheet.turned), _variants(sheet.by_solver)
    sheet = layouts[0]
    caption = own or _breakable(f"{sheet.title}. {sheet.setting}".strip())
    below = sheet.all_notes if own else sheet.note
    notes = [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\raggedright {_breakable(below)}}}"] if below else []

    def captioned(text: str, number: str = "") -> str:
        return rf"\caption{{{text}}}" + (rf"\label{{{label}{number}}}" if label else "")

    lengths = len(style.caption or sheet.title), len(sheet.all_notes)
    page = _on_one_page(layouts, types, *lengths)
    if not page or len(page[0]) > _MOST_PANELS:
        page = _on_one_page(last_resorts, types, *lengths) or page
    if page:
        yield "\n".join(_float(*page, captioned(caption), notes))
        return
    further = f"{(own or escaped(sheet.title)).rstrip('.')}, further columns."
    for k, part in enumerate(_panels(sheet, types[-1])):
        type_ = next((each for each in types if _width(part, *each) <= _TEXT_WIDTH), types[-1])
        head, foot = (captioned(further, f"-{k + 1}"), []) if k else (captioned(caption), notes)
        is_short = _height(part.rows, part.keys) <= _ROWS_ON_A_PAGE
        yield "\n".join(_float([part], type_, head, foot) if is_short else _long_table(part, type_, head, foot))


def _breakable(text: str) -> str:
    """Running text as LaTeX, in which a line may end after each comma of a long rule set, and within a longer word."""

    def breakable(word: str) -> str:
        pieces = re.findall(r"[^,]{1,23},?|,", word) if len(word) > 24 else [word]
        return r"\hspace{0pt plus 1pt}".join(map(escaped, pieces))

    return " ".join(map(breakable, text.split(" ")))


def _panels(sheet: Sheet, type_: _Type) -> list[Sheet]:
    """The parts that each fit the width of the text, without the rows whose figures are all in another part."""
    parts = list(sheet.folded(lambda part: _width(part, *type_) <= _TEXT_WIDTH))
    if len(parts) == 1:
        return parts
    return [part._replace(rows=[row for row in part.rows if any(row[part.keys :])]) for part in parts]


def _on_one_page(
    layouts: list[Sheet], types: list[_Type], caption_length: int, notes_length: int
) -> tuple[list[Sheet], _Type] | None:
    """The fewest panels, one below the other, in which one of the layouts fits a page, and the type for them."""
    fitting = []
    for layout, type_ in product(layouts, types):
        room = _TEXT_HEIGHT - 12 * (caption_length // 70 + 4) - _LINE[type_.size] * (notes_length // 70)
        rows = _height(layout.rows, layout.keys) + isinstance(layout.heading[-1], _Stacked)
        if rows * _LINE[type_.size] < room:
            panels = _panels(layout, type_)
            height = len(panels) * ((rows + 2) * _LINE[type_.size] + 2 * len(_row_groups(layout)) + 24)
            if height <= room and all(_width(panel, *type_) <= _TEXT_WIDTH for panel in panels):
                fitting.append((panels, type_))
    return min(fitting, key=lambda each: len(each[0]), default=None)


def _columns(sheet: Sheet, type_: _Type) -> str:
    """LaTeX's specification of the columns. A table that needs narrow gaps gets all the room that is left."""
    is_flush_right = [name in ("n", "λ", "#") and not sheet.has_mixed_columns for name in sheet.heading[: sheet.keys]]
    letters = "".join("r" if each else "l" for each in is_flush_right) + "r" * (len(sheet.heading) - sheet.keys)
    return "{@{" + (r"\extracolsep{\fill}" if type_.gap == _NARROW_GAP else "") + "}" + letters + "@{}}"


def _float(panels: list[Sheet], type_: _Type, caption: str, notes: list[str]) -> list[str]:
    """The lines of a LaTeX table that fits on one page, with its panels one below another."""
    kind, width = ("tabular*", r"{\linewidth}") if type_.gap == _NARROW_GAP else ("tabular", "")
    lines = [r"\begin{table}[htbp]", rf"\centering{caption}\smallskip", str(type_)]
    for k, panel in enumerate(panels):
        lines += [r"\par\medskip"] if k else []
        lines += [rf"\begin{{{kind}}}{width}{_columns(panel, type_)}", r"\toprule", *_head(panel), r"\midrule"]
        lines += [*_body(panel, r" \\", r"\midrule"), r"\bottomrule", rf"\end{{{kind}}}"]
    return [*lines, *notes, r"\end{table}"]


def _long_table(sheet: Sheet, type_: _Type, caption: str, notes: list[str]) -> list[str]:
    """The lines of a LaTeX table that runs over several pages."""
    head = [r"\toprule", *_head(sheet), r"\midrule"]
    margins = r"\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}" if type_.gap == _NARROW_GAP else ""
    space = r"\noalign{\nobreak\vskip2.5pt}"  # A page may end at \midrule, which would leave the last row alone.
    unbroken_rule = rf"{space}\multispan{{{len(sheet.heading)}}}\hrulefill\cr{space}"
    return [
        rf"\begingroup{type_}{margins}\setlength{{\LTcapwidth}}{{\linewidth}}",
        *(rf"\begin{{longtable}}{_columns(sheet, type_)}", caption + r" \\", *head, r"\endfirsthead"),
        *(r"\caption[]{Continued.} \\", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *(*_body(sheet, r" \\*", unbroken_rule), r"\end{longtable}", *notes, r"\endgroup"),
    ]


def _head(sheet: Sheet) -> Iterator[str]:
    if sheet.groups:
        names = [rf"\multicolumn{{{span}}}{{c}}{{{_name(name)}}}" for name, span in sheet.groups]
        yield " & ".join([""] * sheet.keys + names) + r" \\"
        yield "".join(rf"\cmidrule(l){{{first + 1}-{end}}}" for name, first, end in sheet.named_columns if name)
    yield " & ".join(_MATHS.get(cell) or _name(cell) for cell in sheet.heading) + r" \\"


def _body(sheet: Sheet, unbroken: str, rule: str) -> Iterator[str]:
    """The lines of the table's body.

    Rows with the same first cells show them once, as journals print it, and stay on one page if they can.
    """
    decimals = [_most_decimals(sheet, column) for column in zip(*sheet.rows, strict=True)]
    shared = _shared_keys(sheet)
    last = len(sheet.rows) - sheet.total
    groups = _row_groups(sheet)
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


def _shared_keys(sheet: Sheet) -> int:
    """How many of the first columns can be the same in neighbouring rows."""
    return max(0, sheet.keys - 1 - (sheet.heading[sheet.keys - 1] == "#"))


def _row_groups(sheet: Sheet) -> list[list[list[str]]]:
    body = sheet.rows[: len(sheet.rows) - sheet.total]
    return [list(rows) for _, rows in groupby(body, key=lambda row: row[: _shared_keys(sheet)])]


def _most_decimals(sheet: Sheet, column: Iterable[str]) -> int:
    return 0 if sheet.has_mixed_columns else max(map(_decimals, column))


def _line(cells: list[str], decimals: list[int], keys: int) -> str:
    """One row as LaTeX. Blanks as wide as the missing decimals put the points of a column under each other."""
    texts = []
    for k, (cell, most) in enumerate(zip(cells, decimals, strict=True)):
        text = _name(cell) if k < keys else escaped(cell).replace(r"$^\dagger$", r"\rlap{$^\dagger$}")
        text = rf"{{\fontseries{{b}}\selectfont {text}}}" if isinstance(cell, Best) else text
        text = re.sub(r"(?<=\d)\)$", r"\\rlap{)}", text) if k >= keys else text
        missing = _padding(cell, most)
        texts.append(text + (rf"\phantom{{{missing}}}" if missing else ""))
    return " & ".join(texts)


def _decimals(cell: str) -> int:
    """The number of characters from the decimal point to the end of the cell's number."""
    return len(match[1] or "") if (match := _NUMBER.fullmatch(cell.rstrip("†‡!)"))) else 0


def _padding(cell: str, most: int) -> str:
    return ("." + "0" * most)[_decimals(cell) : most] if _NUMBER.fullmatch(cell.rstrip("†‡!)")) else ""


def _lines(name: str) -> list[str]:
    if ems(name) <= _LONGEST_NAME:
        return spelled(name).rsplit(" ", 1) if isinstance(name, _Stacked) else [spelled(name)]
    wrapped = (textwrap.wrap(spelled(name), width, break_on_hyphens=False) for width in range(30, 0, -1))
    return next(lines for lines in wrapped if max(map(ems, lines), default=0) <= _LONGEST_NAME) or [""]


def _name(name: str) -> str:
    lines = [escaped(line) for line in _lines(name)]
    side = "r" if isinstance(name, _Stacked) else "l"
    return lines[0] if len(lines) == 1 else rf"\shortstack[{side}]{{" + r"\\".join(lines) + "}"


def _height(rows: list[list[str]], keys: int) -> int:
    return sum(max(len(_lines(cell)) for cell in row[:keys]) for row in rows)


def _width(sheet: Sheet, size: str, gap: float) -> float:
    """An estimate of the table's width in points, at a font size and a gap between columns."""
    em = _EMS[size]
    widths = []
    for column in zip(sheet.heading, *sheet.rows, strict=True):
        most = _most_decimals(sheet, column)
        texts = {line for cell in set(column[1:]) for line in _lines(cell + _padding(cell, most))}
        texts.update(_lines(column[0]))
        widths.append(em * max(map(ems, texts)) + 2 * gap)
    for name, first, end in sheet.named_columns:
        widths[first] += max(0, em * max(map(ems, _lines(name))) + 3 * gap - sum(widths[first:end]))
    return sum(widths) - 2 * gap
