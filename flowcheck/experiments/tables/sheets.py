"""Tables of text cells, written as plain text, Markdown or HTML. No name is ever read as markup."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise, zip_longest
from typing import TYPE_CHECKING, NamedTuple

from flowcheck.output import text
from flowcheck.output.notebook import safe
from flowcheck.output.text import markdown

if TYPE_CHECKING:
    import pandas as pd


FAMILY = "family"  # the heading of the first column, in a table that has several
_WIDEST_FAMILY = 10  # In a terminal, a longer name gets a line of its own.
_NARROWEST_NAME = 26  # A solver's name is broken into lines as wide as its columns, but not narrower than this.
_WIDEST_KEY = 36
_NAMES = ("instance", "family", "solver", "rule")  # the columns of a DataFrame that hold users' text


class Best(str):
    """A cell that is shown in bold."""


class Sheet(NamedTuple):
    """A table whose cells are ready to print.

    The first `keys` columns say what a row is about.
    """

    title: str
    heading: list[str]
    rows: list[list[str]]
    keys: int
    note: str = ""
    groups: Sequence[tuple[str, int]] = ()  # the names above the other columns, each with how many it has
    total: bool = False  # whether the last row is over all others
    label: str = ""  # for LaTeX
    names: Sequence[str] = ()  # those of its solvers or rules, for which LaTeX may use short keys
    turned: "Sheet | None" = None  # the same figures with rows and columns exchanged, in case that fits a page better
    by_solver: "Sheet | None" = None  # and with a row for each solver, in case neither fits one
    has_mixed_columns: bool = False  # whether a column holds figures of several kinds, which are not lined up
    setting: str = ""  # the instances and limits in one sentence, which ends the caption in LaTeX

    @property
    def all_notes(self) -> str:
        """All that stands below the table, where its title stands alone."""
        return f"{self.setting} {self.note}".strip()

    def without_empty_columns(self) -> "Sheet":
        """The table without the columns that have a dash in every row."""
        columns = range(len(self.heading))
        kept = [k for k in columns if k < self.keys or any(row[k] != "-" for row in self.rows)]
        if len(kept) == self.keys:
            return self
        spans = [(name, sum(first <= k < end for k in kept)) for name, first, end in self.named_columns]
        heading, *rows = ([line[k] for k in kept] for line in (self.heading, *self.rows))
        return self._replace(heading=heading, rows=rows, groups=[(name, span) for name, span in spans if span])

    @property
    def edges(self) -> list[int]:
        """Where each run of columns that stay together begins, and where the last one ends."""
        spans = [span for _, span in self.groups] or [1] * (len(self.heading) - self.keys)
        return list(accumulate(spans, initial=self.keys))

    @property
    def named_columns(self) -> list[tuple[str, int, int]]:
        """Each group's name, its first column, and the one after its last."""
        return [(name, first, first + span) for (name, span), first in zip(self.groups, self.edges, strict=False)]

    def folded(self, fits: Callable[["Sheet"], bool]) -> Iterator["Sheet"]:
        """The table cut into parts that each fit the width of a terminal or page. Each part repeats the key columns."""
        first = 0
        size = len(self.edges) - 1
        for last in range(1, size):
            if not fits(self._part(first, last + 1)):
                yield self._part(first, last)
                first = last
        yield self._part(first, size)

    def _part(self, first: int, last: int) -> "Sheet":
        chosen = slice(self.edges[first], self.edges[last])
        heading, *rows = (line[: self.keys] + line[chosen] for line in (self.heading, *self.rows))
        return self._replace(heading=heading, rows=rows, groups=self.groups[first:last])


def as_text(sheet: Sheet) -> str:
    """The table for a terminal. The best cells get a star, and long names are broken into lines."""
    if any(isinstance(cell, Best) for row in sheet.rows for cell in row):
        rows = [[("*" if isinstance(cell, Best) else "") + cell for cell in row] for row in sheet.rows]
        sheet = sheet._replace(rows=rows, note=sheet.note.replace("in bold", "marked *"))

    families = [""] * len(sheet.rows)
    if sheet.heading[0] == FAMILY and any(text.width(row[0]) > _WIDEST_FAMILY for row in sheet.rows):
        families = [row[0] for row in sheet.rows]
        sheet = sheet._replace(heading=sheet.heading[1:], rows=[row[1:] for row in sheet.rows], keys=sheet.keys - 1)

    def fits(part: Sheet) -> bool:
        widths = [width + 2 for width in _widths(part)]
        return sum(widths) <= text.WIDTH + 2 or sum(widths[part.keys :]) <= 36

    tables = [_text_table(part, families) for part in sheet.folded(fits)]
    return "\n\n".join(filter(None, [text.paragraphs(sheet.title), *tables, text.paragraphs(sheet.all_notes)]))


def _broken(name: str, room: int) -> list[str]:
    """A name in lines of about that width."""
    name = text.printable(name)
    return [name] if text.width(name) <= room else textwrap.wrap(name, room, break_on_hyphens=False) or [""]


def _widths(sheet: Sheet) -> list[int]:
    widths = []
    for k, column in enumerate(zip(sheet.heading, *sheet.rows, strict=True)):
        room = _WIDEST_KEY if k < sheet.keys < len(sheet.heading) else text.WIDTH
        widths.append(max(text.width(line) for cell in set(column) for line in _broken(cell, room)))
    for name, first, end in sheet.named_columns:
        room = sum(widths[first:end]) + 2 * (end - first - 1)
        widths[first] += max(0, max(map(text.width, _broken(name, max(room, _NARROWEST_NAME)))) - room)
    return widths


def _text_table(sheet: Sheet, families: list[str]) -> str:
    """The lines of a table that fits. Where a row has another of the `families` than the last, a line names it."""
    widths = _widths(sheet)
    lines = []
    if sheet.groups:
        rooms = [sum(widths[first:last]) + 2 * (last - first - 1) for first, last in pairwise([0, *sheet.edges])]
        lines += _text_row(["", *(name for name, _ in sheet.groups)], rooms, left=1)
    lines += _text_row(sheet.heading, widths, sheet.keys)
    for row, (last, family) in zip(sheet.rows, pairwise(["", *families]), strict=True):
        if family != last:
            lines.append(text.paragraphs(f"{family}:"))
        if any(row[sheet.keys :]) or len(row) == sheet.keys:  # The figures of a row may all be in another part.
            lines += _text_row(row, widths, sheet.keys)
    return "\n".join(lines)


def _text_row(cells: list[str], widths: list[int], left: int) -> list[str]:
    broken = [_broken(cell, width) for cell, width in zip(cells, widths, strict=True)]
    return [text.aligned(line, widths, left) for line in zip_longest(*broken, fillvalue="")]


def as_markdown(sheet: Sheet) -> str:
    """The table with its title and note, as Markdown."""
    rule = [":--"] * sheet.keys + ["--:"] * (len(sheet.heading) - sheet.keys)
    names = [""] * sheet.keys + [name for name, span in sheet.groups for _ in range(span)]
    heading = [markdown(f"{name} {cell}".strip()) for name, cell in zip_longest(names, sheet.heading, fillvalue="")]
    rows = [
        [f"**{markdown(cell)}**" if isinstance(cell, Best) else markdown(cell) for cell in row] for row in sheet.rows
    ]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *rows))
    return "\n\n".join(filter(None, [f"**{markdown(sheet.title)}**", lines, markdown(sheet.all_notes)]))


def as_html(sheet: Sheet) -> str:
    """The table with its title and note, as a piece of HTML."""

    def line(cells: list[str], tag: str, mark: str = "") -> str:
        marks = [' class="key"'] * sheet.keys + [""] * (len(cells) - sheet.keys)
        texts = [f"<b>{safe(cell)}</b>" if isinstance(cell, Best) else safe(cell) for cell in cells]
        return f"<tr{mark}>" + "".join(f"<{tag}{m}>{c}</{tag}>" for c, m in zip(texts, marks, strict=True)) + "</tr>"

    names = "".join(f'<th class="group" colspan="{span}">{safe(name)}</th>' for name, span in sheet.groups)
    head = (f'<tr><th colspan="{sheet.keys}"></th>{names}</tr>' if names else "") + line(sheet.heading, "th")
    last = len(sheet.rows) - sheet.total
    body = "\n".join(line(row, "td", ' class="total"' if k == last else "") for k, row in enumerate(sheet.rows))
    return (
        f'<h3>{safe(sheet.title)}</h3>\n<div class="scroll"><table><thead>{head}</thead>\n'
        f'<tbody>{body}</tbody></table></div>\n<p class="note">{safe(sheet.all_notes)}</p>'
    )


def as_csv(frame: "pd.DataFrame") -> str:
    """The frame as CSV.

    An apostrophe keeps a spreadsheet from running text as a formula.
    """

    def inert(cell: object) -> object:
        return re.sub(r"^(?=\s*[=+\-@])", "'", text.printable(cell)) if isinstance(cell, str) else cell

    texts = {name: frame[name].astype(object).map(inert) for name in _NAMES if name in frame}
    return str(frame.assign(**texts).rename(columns=inert).to_csv(index=False, lineterminator="\n")).removesuffix("\n")
