"""Saving matplotlib figures. None goes through pyplot, so no screen or global state is involved."""

import io
import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from flowcheck.output.text import printable
from flowcheck.runtime import files, output_kinds
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("svg", "png", "pdf")
# Okabe and Ito's palette, which holds up under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that a picture's name asks for. Raise InputError if it cannot be written there."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"cannot draw {os.fspath(path)}: the name must end in .svg, .png or .pdf")
    files.check_writable(path, output_kinds.PICTURE)
    return kind


def literal(text: str, most: int = 60) -> str:
    """A name that matplotlib will not read as mathematics, nor leave out of a legend for its _."""
    text = re.sub("^_", "\u200b_", printable(text))
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def job_names(ids: Sequence[str], most: int) -> dict[str, str]:
    """What to show for each id: itself, or the jobs' numbers if a font is lacking."""

    if families_for("".join(literal(id_, most) for id_ in ids)) is not None:
        return {id_: literal(id_, most) for id_ in ids}
    notices.warning("No installed font shows the jobs' names, so the picture numbers them from 1, as in the file.")
    return {id_: str(number) for number, id_ in enumerate(ids, 1)}


def _choose_fonts(figure: "Figure") -> None:
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if families_for(words := text.get_text()) is None:
            notices.warning("No installed font shows all of %s, so the picture has ? in places.", quoted(words))
            text.set_text("".join("?" if families_for(c) is None else c for c in words))
        if fallbacks := families_for(text.get_text()):
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])


def render(figure: "Figure", kind: str) -> bytes:
    """The figure as the bytes of a file. The same figure always gives the same bytes."""
    import matplotlib

    _choose_fonts(figure)
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with matplotlib.rc_context({"svg.hashsalt": "flowcheck", "pdf.fonttype": 42}):
        dpi = min(150, 12_000 / max(figure.get_size_inches()))
        figure.savefig(buffer, format=kind, dpi=dpi, bbox_inches="tight", facecolor="white", metadata=undated)
    return buffer.getvalue()


def save(figure: "Figure", path: str | os.PathLike[str], title: bool = True) -> None:
    """Write the figure, in the format of the path's suffix."""
    if not title:
        for ax in figure.axes:
            ax.set_title("", loc="left")
    files.write_bytes(path, render(figure, format_of(path)), output_kinds.PICTURE)


def families_for(text: str) -> list[str] | None:
    """The installed families to fall back on, or None if some character is in no font."""
    if text.isascii():
        return []
    found = {_family_of(c) for c in set(text) if not c.isspace()}
    return None if None in found else sorted(filter(None, found))


@cache
def _family_of(character: str) -> str | None:
    """Empty for the default font."""
    from matplotlib import font_manager

    if font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).get_char_index(ord(character)):
        return ""
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        usable = (
            entry.style == "normal" and entry.weight in (400, "normal") and not entry.name.startswith("Last Resort")
        )
        try:
            if usable and font_manager.get_font(entry.fname).get_char_index(ord(character)):
                return entry.name
        except (OSError, RuntimeError):
            continue
    return None


def new_axes(size: tuple[float, float] | None = None) -> tuple["Figure", "Axes"]:
    """A figure of one plot in flowcheck's style. The size is in inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size or (6, 3.6))
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    return figure, ax
