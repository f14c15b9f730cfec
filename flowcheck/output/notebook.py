"""Pieces of HTML by which results show themselves in a notebook. No name is ever read as markup."""

import base64
import html
from collections.abc import Iterable, Sequence

from flowcheck.output.text import printable


def safe(cell: object) -> str:
    """Text that HTML shows as it is."""
    return html.escape(printable(cell))


def preformatted(text: str) -> str:
    """Text with its lines as they are."""
    return f"<pre>{html.escape(text)}</pre>"


def paragraph(text: str) -> str:
    """Running text."""
    return f"<p>{safe(text)}</p>"


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table."""

    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{safe(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<table><thead>{line(heading, 'th')}</thead><tbody>{body}</tbody></table>"


def image(png: bytes, description: str) -> str:
    """A picture that needs no file."""
    data = base64.b64encode(png).decode()
    return (
        f'<img alt="{html.escape(description)}" style="max-width: min(100%, 45em)" src="data:image/png;base64,{data}">'
    )
