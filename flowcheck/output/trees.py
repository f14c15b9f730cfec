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

# Sizes of type, in points.
_TITLE_TYPE, _LABEL_TYPE, _BESIDE_TYPE, _BELOW_TYPE = 11, 10, 9, 8

# Lengths, in inches.
_ROOT_OVERHANG = 0.4
_ROW_PADDING = 0.4
_LINE_HEIGHT = 0.16
_LEAST_WIDTH = 6.4  # for the legend
_DROP_BELOW = 0.225  # from the middle of a box of one line to the text under it
_DROP_A_LINE = 0.085
_GAP_BESIDE = 0.12
_ARROW_OFFSET = 0.07  # from the middle of a box, so that an arrow clears the branch
_ARROW_BOW = 0.3
_BOW_FOR_AN_INCH = 0.03  # A longer arrow bows out further,
_MOST_EXTRA_BOW = 0.12  # but by no more than this.
_ARROW_BEND = 0.1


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
        return max(inches(line, _LABEL_TYPE) for line in self.label.split("\n")) + 0.2


def tree_figure(root: Box, title: str, arrows: Sequence[tuple[Box, Box]] = (), canvas: Canvas = blank) -> Figure:
    """The picture of a tree. Each arrow leads from a deleted node to the one in whose favour it was deleted."""
    depths = dict(_walk(root, 0))
    widths, centres = _columns(depths)
    most_lines = max(box.label.count("\n") for box in depths) + 1
    row_height = _ROW_PADDING + _LINE_HEIGHT * most_lines
    rows: dict[Box, float] = {}
    leaves = _place(root, 0, rows)
    at = {box: (centres[depth], rows[box] * row_height) for box, depth in depths.items()}

    widest_note = max(inches(box.beside[0], _BESIDE_TYPE) for box in depths)
    width = max(centres[-1] + widths[-1] / 2 + widest_note + 1, _LEAST_WIDTH)
    ax = diagram_axes(canvas, (width, (leaves + 0.2) * row_height))
    for box, depth in depths.items():
        _draw_box(ax, box, at, widths[depth])
    for deleted, favoured in arrows:
        _draw_arrow(ax, deleted, favoured, at, widths[depths[deleted]])

    ax.set_title(title, loc="left", size=_TITLE_TYPE)
    _add_legend(ax, {box.style for box in depths}, bool(arrows))
    return figure_of(ax)


def _columns(depths: dict[Box, int]) -> tuple[list[float], list[float]]:
    """The width and the centre of the column for each depth."""
    widths = [0.0] * (max(depths.values()) + 1)
    for box, depth in depths.items():
        widths[depth] = max(widths[depth], box.width, inches(box.below[0], _BELOW_TYPE))
    centres = [max(0.0, widths[0] / 2 - _ROOT_OVERHANG)]
    for before, after in pairwise(widths):
        centres.append(centres[-1] + (before + after) / 2 + _GAP)
    return widths, centres


def _add_legend(ax: Axes, styles: set[str], has_arrows: bool) -> None:
    handles: list[Any] = [Patch(label=name, **style) for name, style in _STYLES.items() if name in styles]
    if has_arrows:
        handles.append(Line2D([], [], color=RED, marker=">", markersize=5, label="in favour of"))
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=4, frameon=False, fontsize=_BESIDE_TYPE)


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
    """Draw a box in a column that is `room` wide, with the branches to its children and its two notes."""
    _draw_branches(ax, box, at, room)
    _draw_label(ax, box, *at[box])
    _draw_notes(ax, box, *at[box], room)


def _draw_branches(ax: Axes, box: Box, at: dict[Box, tuple[float, float]], room: float) -> None:
    x, y = at[box]
    fork = x + (room + _GAP) / 2
    for child in box.children:
        child_x, child_y = at[child]
        line: dict[str, Any] = {"color": "0.25"} if child.is_reached else {"color": "0.6", "linestyle": _DASHED}
        ax.plot([x, fork, fork, child_x], [y, y, child_y, child_y], linewidth=0.9, zorder=1, **line)


def _draw_label(ax: Axes, box: Box, x: float, y: float) -> None:
    frame = {"boxstyle": "round,pad=0.35", "linewidth": 1.1} | _STYLES[box.style]
    label = "\n".join(f" {line} " for line in box.label.split("\n"))
    colour = "0.1" if box.is_reached else "0.45"
    ax.text(x, y, label, ha="center", va="center", size=_LABEL_TYPE, color=colour, bbox=frame)


def _draw_notes(ax: Axes, box: Box, x: float, y: float, room: float) -> None:
    text, colour = box.below
    if text:
        drop = _DROP_BELOW + _DROP_A_LINE * box.label.count("\n")
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        ax.text(x, y + drop, text, ha="center", va="center", size=_BELOW_TYPE, color=colour, bbox=backing)
    text, colour = box.beside
    if text:
        weight = "normal" if colour == GREY else "bold"
        ax.text(x + room / 2 + _GAP_BESIDE, y, text, va="center", size=_BESIDE_TYPE, color=colour, weight=weight)


def _draw_arrow(ax: Axes, first: Box, second: Box, at: dict[Box, tuple[float, float]], room: float) -> None:
    """Draw an arrow that bows out into the gap between columns, which clears the boxes and labels in between."""
    start, end = at[first], at[second]
    side = 1 if start[1] > end[1] else -1  # Arrows that lead up run on the right, the others on the left.
    tail = (start[0] + side * first.width / 2, start[1] - side * _ARROW_OFFSET)
    head = (end[0] + side * second.width / 2, end[1] + side * _ARROW_OFFSET)
    extra_bow = min(_MOST_EXTRA_BOW, _BOW_FOR_AN_INCH * abs(start[1] - end[1]))
    x = start[0] + side * (room / 2 + _ARROW_BOW + extra_bow)
    controls = [(x, tail[1] - side * _ARROW_BEND), (x, head[1] + side * _ARROW_BEND)]
    curve = Path([tail, *controls, head], [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4])
    ax.add_patch(FancyArrowPatch(path=curve, arrowstyle="-|>", mutation_scale=11, color=RED, linewidth=1.1, zorder=4))
