"""Drawing a search tree, from left to right so that names of any length fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.path import Path

from flowcheck.output.pictures import COLOURS, Canvas, blank, diagram_axes, figure_of, inches

BLUE, RED, GREEN = COLOURS[:3]
GREY = "0.4"
_DASHED = (0, (2, 2))
_GAP = 0.62  # inches between two columns
_STYLES: dict[str, dict[str, Any]] = {
    "kept": {"facecolor": "white", "edgecolor": "0.15"},
    "deleted": {"facecolor": "#FBE0CF", "edgecolor": RED},
    "closed by its bound": {"facecolor": "#DCEBF5", "edgecolor": BLUE},
    "solved": {"facecolor": "#D9F0E8", "edgecolor": GREEN},
    "never reached": {"facecolor": "white", "edgecolor": "0.6", "linestyle": _DASHED},
}


@dataclass(eq=False)
class Box:
    """A node of a picture. Its `style` is its entry in the legend."""

    label: str
    style: str
    children: list["Box"] = field(default_factory=list)
    below: tuple[str, str] = ("", GREY)  # a text under it, and its colour
    beside: tuple[str, str] = ("", GREY)  # the same on its right
    is_reached: bool = True

    @property
    def width(self) -> float:
        """The width of its frame, in inches."""
        return max(inches(line, 10) for line in self.label.split("\n")) + 0.2


def tree_figure(root: Box, title: str, arrows: Sequence[tuple[Box, Box]] = (), canvas: Canvas = blank) -> Figure:
    """The picture of a tree. Each arrow leads from a deleted node to the one in whose favour it was deleted."""
    depths = dict(_walk(root, 0))
    widths = [
        max(max(box.width, inches(box.below[0], 8)) for box, depth in depths.items() if depth == column)
        for column in range(max(depths.values()) + 1)
    ]
    centres = [max(0.0, widths[0] / 2 - 0.4)]
    for before, after in pairwise(widths):
        centres.append(centres[-1] + (before + after) / 2 + _GAP)
    lines = max(box.label.count("\n") for box in depths) + 1
    row_height = 0.4 + 0.16 * lines
    rows: dict[Box, float] = {}
    leaves = _place(root, 0, rows)
    at = {box: (centres[depth], rows[box] * row_height) for box, depth in depths.items()}

    notes = max(inches(box.beside[0], 9) for box in depths)
    ax = diagram_axes(canvas, (max(centres[-1] + widths[-1] / 2 + notes + 1, 6.4), (leaves + 0.2) * row_height))
    for box, depth in depths.items():
        _draw_box(ax, box, at, widths[depth])
    for deleted, favoured in arrows:
        _draw_arrow(ax, deleted, favoured, at, widths[depths[deleted]])

    ax.set_title(title, loc="left", size=11)
    used = {box.style for box in depths}
    handles: list[Any] = [Patch(label=name, **style) for name, style in _STYLES.items() if name in used]
    if arrows:
        handles.append(Line2D([], [], color=RED, marker=">", markersize=5, label="in favour of"))
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=4, frameon=False, fontsize=9)
    return figure_of(ax)


def _walk(box: Box, depth: int) -> Iterator[tuple[Box, int]]:
    yield box, depth
    for child in box.children:
        yield from _walk(child, depth + 1)


def _place(box: Box, next_row: int, rows: dict[Box, float]) -> int:
    """Give each leaf a row of its own, and each other box the middle of its children's. Return the next free row."""
    for child in box.children:
        next_row = _place(child, next_row, rows)
    rows[box] = (rows[box.children[0]] + rows[box.children[-1]]) / 2 if box.children else next_row
    return next_row if box.children else next_row + 1


def _draw_box(ax: Axes, box: Box, at: dict[Box, tuple[float, float]], room: float) -> None:
    x, y = at[box]
    fork = x + (room + _GAP) / 2
    for child in box.children:
        child_x, child_y = at[child]
        line: dict[str, Any] = {"color": "0.25"} if child.is_reached else {"color": "0.6", "linestyle": _DASHED}
        ax.plot([x, fork, fork, child_x], [y, y, child_y, child_y], linewidth=0.9, zorder=1, **line)

    frame = {"boxstyle": "round,pad=0.35", "linewidth": 1.1} | _STYLES[box.style]
    label = "\n".join(f" {line} " for line in box.label.split("\n"))
    ax.text(x, y, label, ha="center", va="center", size=10, color="0.1" if box.is_reached else "0.45", bbox=frame)
    text, colour = box.below
    if text:
        drop = 0.225 + 0.085 * box.label.count("\n")
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        ax.text(x, y + drop, text, ha="center", va="center", size=8, color=colour, bbox=backing)
    text, colour = box.beside
    if text:
        weight = "normal" if colour == GREY else "bold"
        ax.text(x + room / 2 + 0.12, y, text, va="center", size=9, color=colour, weight=weight)


def _draw_arrow(ax: Axes, first: Box, second: Box, at: dict[Box, tuple[float, float]], room: float) -> None:
    """Draw an arrow that bows out into the gap between columns, which clears the boxes and labels in between."""
    start, end = at[first], at[second]
    side = 1 if start[1] > end[1] else -1  # Arrows that lead up run on the right, the others on the left.
    tail = (start[0] + side * first.width / 2, start[1] - side * 0.07)
    head = (end[0] + side * second.width / 2, end[1] + side * 0.07)
    x = start[0] + side * (room / 2 + 0.3 + min(0.12, 0.03 * abs(start[1] - end[1])))
    curve = Path([tail, (x, tail[1] - side * 0.1), (x, head[1] + side * 0.1), head], [Path.MOVETO, *[Path.CURVE4] * 3])
    ax.add_patch(FancyArrowPatch(path=curve, arrowstyle="-|>", mutation_scale=11, color=RED, linewidth=1.1, zorder=4))
