"""Tables of text cells, written as plain text, Markdown, LaTeX or HTML. No name is ever read as markup."""

import html
import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from flowcheck.problem import text
from flowcheck.runtime.errors import InputError, quoted

if TYPE_CHECKING:
    import pandas as pd

_ROWS_ON_A_PAGE, _PAGE_WIDTH = 40, 88
_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After \\, LaTeX would take these two for options.
    "*": "{*}",
    "λ": r"$\lambda$",
    "Σ": r"$\Sigma$",
    "×": r"$\times$",
}


class Sheet(NamedTuple):
    """The first `keys` columns say what a row is about."""

    title: str
    heading: list[str]
    rows: list[list[str]]
    keys: int
    note: str = ""


def as_text(sheet: Sheet) -> str:
    tables = [text.table(part, left=sheet.keys) for part in _folded(sheet, text.WIDTH)]
    return "\n\n".join(filter(None, [text.paragraphs(sheet.title), *tables, text.paragraphs(sheet.note)]))


def _folded(sheet: Sheet, width: int) -> Iterator[list[list[str]]]:
    """Columns that pass the width of a terminal or page go to a further table, under the same keys."""
    lines = [sheet.heading, *sheet.rows]
    widths = [max(text.width(text.printable(cell)) for cell in column) + 2 for column in zip(*lines, strict=True)]
    first, room = sheet.keys, max(width + 2 - sum(widths[: sheet.keys]), 36)
    for last in range(first + 1, len(widths) + 1):
        if last == len(widths) or sum(widths[first : last + 1]) > room:
            yield [line[: sheet.keys] + line[first:last] for line in lines]
            first = last


def as_markdown(sheet: Sheet) -> str:
    rule = [":--"] * sheet.keys + ["--:"] * (len(sheet.heading) - sheet.keys)
    heading, *rows = ([markdown(cell) for cell in row] for row in (sheet.heading, *sheet.rows))
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *rows))
    return "\n\n".join(filter(None, [f"**{markdown(sheet.title)}**", lines, markdown(sheet.note)]))


def markdown(cell: str) -> str:
    return html.escape(re.sub(r"[\\`*_\[\]|#~$]", r"\\\g<0>", text.printable(cell)), quote=False)


def as_latex(sheet: Sheet) -> str:
    floats: list[str] = []
    for heading, *rows in _folded(sheet, _PAGE_WIDTH):
        for first in range(0, len(rows), _ROWS_ON_A_PAGE):
            caption = f"{sheet.title}, continued." if floats else f"{sheet.title}. {sheet.note}".strip()
            lines = [
                r"\begin{table}[htbp]",
                r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
                rf"\caption{{{latex(caption)}}}\smallskip",
                rf"\begin{{tabular}}{{{'l' * sheet.keys}{'r' * (len(heading) - sheet.keys)}}}",
                *(r"\toprule", _latex_line(heading), r"\midrule"),
                *_latex_groups(rows[first : first + _ROWS_ON_A_PAGE], sheet.keys - 1),
                *(r"\bottomrule", r"\end{tabular}", r"\end{table}"),
            ]
            floats.append("\n".join(lines))
    return "\n\n".join(floats)


def _latex_groups(rows: list[list[str]], shared: int) -> Iterator[str]:
    """Rows with the same first cells show them once, as journals print it."""
    for above, row in zip([None, *rows], rows, strict=False):
        repeats = above is not None and above[:shared] == row[:shared]
        if above is not None and not repeats:
            yield r"\addlinespace[2pt]"
        yield _latex_line([""] * shared + row[shared:] if repeats else row)


def _latex_line(cells: list[str]) -> str:
    return " & ".join(map(latex, cells)) + r" \\"


def latex(cell: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(_LATEX.get(c, c) for c in text.printable(cell)))


def as_html(sheet: Sheet) -> str:
    def line(cells: list[str], tag: str) -> str:
        marks = [' class="key"'] * sheet.keys + [""] * (len(cells) - sheet.keys)
        return "<tr>" + "".join(f"<{tag}{m}>{safe(c)}</{tag}>" for c, m in zip(cells, marks, strict=True)) + "</tr>"

    body = "\n".join(line(row, "td") for row in sheet.rows)
    return (
        f'<h3>{safe(sheet.title)}</h3>\n<div class="scroll"><table><thead>{line(sheet.heading, "th")}</thead>\n'
        f'<tbody>{body}</tbody></table></div>\n<p class="note">{safe(sheet.note)}</p>'
    )


def safe(cell: str) -> str:
    return html.escape(text.printable(cell))


def as_csv(frame: "pd.DataFrame") -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""

    def inert(cell: object) -> object:
        return re.sub(r"^(?=\s*[=+\-@])", "'", text.printable(cell)) if isinstance(cell, str) else cell

    texts = {name: frame[name].astype(object).map(inert) for name in ("instance", "solver") if name in frame}
    return str(frame.assign(**texts).to_csv(index=False, lineterminator="\n")).removesuffix("\n")


_WRITERS: dict[str, tuple[Callable[[str], str], Callable[[Sheet], str]]] = {
    "text": (text.paragraphs, as_text),
    "markdown": (markdown, as_markdown),
    "latex": (lambda line: f"% {latex(line)} The tables need \\usepackage{{booktabs}}.", as_latex),
}


def check_format(name: str) -> None:
    if name not in (*_WRITERS, "csv"):
        raise InputError(f"unknown format {quoted(name)}; use text, markdown, latex or csv")


def document(headline: str, sheets: list[Sheet], format_: str) -> str:
    write_line, write_sheet = _WRITERS[format_]
    return "\n\n".join([write_line(headline), *(write_sheet(sheet) for sheet in sheets if sheet.rows)])
