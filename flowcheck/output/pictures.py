"""Saving matplotlib figures. None goes through pyplot, so no screen or global state is involved."""

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from flowcheck.output.text import printable
from flowcheck.runtime import files, output_kinds
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("svg", "png", "pdf")
# Okabe and Ito's palette, which holds up under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def format_of(path: str | os.PathLike[str]) -> str:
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
    from flowcheck.output.fonts import families_for

    if families_for("".join(literal(id_, most) for id_ in ids)) is not None:
        return {id_: literal(id_, most) for id_ in ids}
    notices.warning("No installed font shows the jobs' names, so the picture numbers them from 1, as in the file.")
    return {id_: str(number) for number, id_ in enumerate(ids, 1)}


def _choose_fonts(figure: "Figure") -> None:
    from matplotlib.text import Text

    from flowcheck.output.fonts import families_for

    for text in figure.findobj(Text):
        if families_for(words := text.get_text()) is None:
            notices.warning("No installed font shows all of %s, so the picture has ? in places.", quoted(words))
            text.set_text("".join("?" if families_for(c) is None else c for c in words))
        if fallbacks := families_for(text.get_text()):
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])


def render(figure: "Figure", kind: str) -> bytes:
    import matplotlib

    _choose_fonts(figure)
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with matplotlib.rc_context({"svg.hashsalt": "flowcheck", "pdf.fonttype": 42}):
        dpi = min(150, 12_000 / max(figure.get_size_inches()))
        figure.savefig(buffer, format=kind, dpi=dpi, bbox_inches="tight", facecolor="white", metadata=undated)
    return buffer.getvalue()


def save(figure: "Figure", path: str | os.PathLike[str], title: bool = True) -> None:
    for ax in () if title else figure.axes:
        ax.set_title("", loc="left")
    files.write_bytes(path, render(figure, format_of(path)), output_kinds.PICTURE)
