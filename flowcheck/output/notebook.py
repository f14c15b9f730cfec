"""Pieces of HTML by which results show themselves in a notebook. No name is ever read as markup."""

import base64
import html
from collections.abc import Iterable, Sequence

from flowcheck.output.text import printable


def safe(cell: object) -> str:
    """Text that HTML shows as it is."""
    return html.escape(printable(cell))


def preformatted(text: str) -> str:
    """The HTML for a text whose lines must stay as they are."""
    return f"<pre>{html.escape(text)}</pre>"


def paragraph(text: str) -> str:
    """The HTML for a paragraph of running text."""
    return f"<p>{safe(text)}</p>"


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The HTML for a table."""

    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{safe(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<table><thead>{line(heading, 'th')}</thead><tbody>{body}</tbody></table>"


def image(png: bytes, description: str) -> str:
    """The HTML for a picture, with its bytes inside it."""
    data = base64.b64encode(png).decode()
    return (
        f'<img alt="{html.escape(description)}" style="max-width: min(100%, 45em)" src="data:image/png;base64,{data}">'
    )
