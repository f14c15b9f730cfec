"""Saving matplotlib figures. None that is saved goes through pyplot, so no screen or global state is involved."""

import io
import os
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from flowcheck.output.text import printable
from flowcheck.runtime import files
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Size = tuple[float, float]  # inches
Canvas = Callable[[Size], "Axes"]  # gives the axes to draw on, for a picture that would like this size

FORMATS = ("svg", "png", "pdf")
# Okabe and Ito's palette, which holds up under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# A picture has no date, and has the words by which `files` knows it for one of flowcheck's.
_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Date": None, "Creator": files.SIGNATURE.decode()},
    "pdf": {"CreationDate": None, "Creator": files.SIGNATURE.decode()},
    "png": {"Software": files.SIGNATURE.decode()},
}
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}
_FITTING_ROUNDS = 4  # Labels do not shrink with a plot, so one scaling misses the size.
_PADDING = 0.06  # inches
_SMALL_WIDTH = 5  # inches
_NARROW_WIDTH = 3
_SMALL_TYPE = 8  # points
_LETTERS_AN_INCH = 9  # of an axis's label
_BELOW_THE_PLOT: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.45, 0), "borderaxespad": 4.2}


def format_of(path: str | os.PathLike[str], is_repeatable: bool = False) -> str:
    """The format that a picture's name asks for. Raise InputError if it cannot be written there.

    A picture `is_repeatable` if it shows no new timings. Only then may the file at the path be that very picture.
    """
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"cannot draw {os.fspath(path)}: the name must end in .svg, .png or .pdf")
    files.check_writable(path, mark=files.SIGNATURE if is_repeatable else None)
    return kind


def size_of(given: str | Sequence[float] | None) -> Size | None:
    """A picture's size, from "6x4" or (6, 4) in inches, or from "12x8cm"."""
    if given is None:
        return None
    text = given if isinstance(given, str) else "x".join(map(str, given))
    if match := re.fullmatch(r"(\d+\.?\d*)[x×,](\d+\.?\d*)(in|cm|mm|pt|)", text.replace(" ", "").lower()):
        width, height = (float(number) / _PER_INCH[match[3] or "in"] for number in match.group(1, 2))
        if 1 <= width <= 100 and 1 <= height <= 100:
            return width, height
    raise InputError(f"the size {quoted(given)} must be as in 6x4 or 12x8cm, each side from 1 to 100 inches")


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
    """Give each text in the figure the fonts that its characters need."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if families_for(words := text.get_text()) is None:
            notices.warning("No installed font shows all of %s, so the picture has ? in places.", quoted(words))
            text.set_text("".join("?" if families_for(c) is None else c for c in words))
        if fallbacks := families_for(text.get_text()):
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])


def render(figure: "Figure", kind: str, size: Size | None = None) -> bytes:
    """The figure as the bytes of a file. The same figure always gives the same bytes."""
    import matplotlib

    _choose_fonts(figure)
    frame = _resized(figure, size) if size else "tight"
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "flowcheck", "pdf.fonttype": 42}):
        dpi = min(150, 12_000 / max(figure.get_size_inches()))
        figure.savefig(buffer, format=kind, dpi=dpi, bbox_inches=frame, facecolor="white", metadata=_METADATA[kind])
    return buffer.getvalue()


def _resized(figure: "Figure", size: Size) -> Any:
    """Fit all of the figure into that size, and return the frame. A plot keeps its type, and a diagram its shape."""
    is_diagram = not figure.axes[0].axison
    if not is_diagram:
        _make_room(figure.axes[0], size)

    for _ in range(_FITTING_ROUNDS):
        drawn = figure.get_tightbbox()
        across = size[0] / (drawn.width + _PADDING)
        down = size[1] / (drawn.height + _PADDING)
        if is_diagram:
            _scale_with_type(figure, min(across, down))
        else:
            figure.set_size_inches(across * figure.get_figwidth(), down * figure.get_figheight())

    return _centred_frame(figure, size)


def _scale_with_type(figure: "Figure", scale: float) -> None:
    from matplotlib.text import Text

    figure.set_size_inches(scale * figure.get_figwidth(), scale * figure.get_figheight())
    for text in figure.findobj(Text):
        text.set_fontsize(float(text.get_fontsize()) * scale)


def _centred_frame(figure: "Figure", size: Size) -> Any:
    """A frame of at least that size, with all that is drawn in its middle."""
    drawn = figure.get_tightbbox()
    return drawn.expanded(max(1, size[0] / drawn.width), max(1, size[1] / drawn.height))


def _make_room(ax: "Axes", size: Size) -> None:
    """A small plot gets smaller type, and a narrow one its legend below it."""
    ax.set_ylabel(textwrap.fill(ax.get_ylabel(), int(_LETTERS_AN_INCH * size[1])))
    if size[0] >= _SMALL_WIDTH:
        return
    ax.tick_params(labelsize=_SMALL_TYPE)
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_fontsize(_SMALL_TYPE)
    if legend := ax.get_legend():
        handles = list(filter(None, legend.legend_handles))
        labels = [text.get_text() for text in legend.get_texts()]
        columns = 2 if size[0] > _NARROW_WIDTH else 1
        ax.legend(handles, labels, fontsize=_SMALL_TYPE - 1, frameon=False, ncols=columns, **_BELOW_THE_PLOT)


def save(figure: "Figure", path: str | os.PathLike[str], title: bool = True, size: Size | None = None) -> None:
    """Write the figure, in the format of the path's suffix."""
    if not title:
        for ax in figure.axes:
            ax.set_title("", loc="left")
    files.write_bytes(path, render(figure, format_of(path, is_repeatable=True), size))


def families_for(text: str) -> list[str] | None:
    """The installed families to fall back on, or None if some character is in no font."""
    if text.isascii():
        return []
    found = {_family_of(c) for c in set(text) if not c.isspace()}
    return None if None in found else sorted(filter(None, found))


@cache
def _family_of(character: str) -> str | None:
    """The family of an installed font that has the character. It is empty for the default font."""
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


def blank(size: Size) -> "Axes":
    """The axes of a new figure."""
    from matplotlib.figure import Figure

    return Figure(figsize=size).add_subplot()


def canvas_of(ax: "Axes | None") -> Canvas:
    """The canvas for a user's `plot`: their own axes, or else new ones of pyplot's, which a notebook displays."""

    def axes(size: Size) -> "Axes":
        from matplotlib import pyplot

        return pyplot.figure(figsize=size).add_subplot()

    return axes if ax is None else lambda _: ax


def figure_of(ax: "Axes") -> "Figure":
    """The whole figure that the axes belong to."""
    return cast("Figure", ax.figure.figure)


def new_axes(canvas: Canvas = blank) -> "Axes":
    """Axes for one plot in flowcheck's style."""
    ax = canvas((6, 3.6))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    return ax


def diagram_axes(canvas: Canvas, size: Size) -> "Axes":
    """Axes without lines, whose units are inches from the top left."""
    ax = canvas(size)
    if tuple(figure_of(ax).get_size_inches()) == size:
        ax.set_position((0, 0, 1, 1))
    ax.set(xlim=(-0.5, size[0] - 0.5), ylim=(size[1] - 0.3, -0.3))
    ax.set_axis_off()
    return ax


def inches(text: str, points: float) -> float:
    """How wide a line of text is set."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    with warnings.catch_warnings(action="ignore"):  # of missing glyphs
        return text_to_path.get_text_width_height_descent(text, FontProperties(size=points), ismath=False)[0] / 72
