"""Saving matplotlib figures. None goes through pyplot, so no screen or global state is involved."""

import io
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from flowcheck.problem.text import printable
from flowcheck.runtime import files
from flowcheck.runtime.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("svg", "png", "pdf")
# Okabe and Ito's palette, which holds up under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def format_of(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"cannot draw {os.fspath(path)}: the name must end in .svg, .png or .pdf")
    files.check_writable(path)
    return kind


def literal(text: str, most: int = 60) -> str:
    """A name that matplotlib will not read as mathematics."""
    text = printable(text)
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def render(figure: "Figure", kind: str) -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    style = matplotlib.rc_context({"svg.hashsalt": "flowcheck", "pdf.fonttype": 42})
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        dpi = min(150, 12_000 / max(figure.get_size_inches()))
        figure.savefig(buffer, format=kind, dpi=dpi, bbox_inches="tight", facecolor="white", metadata=undated)
    return buffer.getvalue()


def save(figure: "Figure", path: str | os.PathLike[str]) -> None:
    files.write_bytes(path, render(figure, format_of(path)))
