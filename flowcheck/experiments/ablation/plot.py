"""The picture of an ablation: each rule's ratios with their intervals."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from flowcheck.comparison.ratios import Ratio
from flowcheck.experiments.ablation.outcome import RuleWorth
from flowcheck.output.pictures import COLOURS, Canvas, blank, figure_of, literal

_BOUND_MARKERS = {"at least": ">", "at most": "<"}
_STEP = 0.19  # between the marks of one rule, in rows
_HALF_ROW = 0.5
_WIDTH, _MARGINS, _ROW_HEIGHT = 6, 0.9, 0.48  # inches
_LONGEST_TITLE = 70
_SIDES = {"added": "added to the base", "dropped": "dropped from the whole set"}
_TICKS_BY_RANGE = {6: (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9), 1000: (1, 2, 5), math.inf: (1,)}
_MOST_TICKS = 20
_BELOW_THE_PLOT: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.45, 0), "borderaxespad": 3.6}


def ablation_figure(rules: Sequence[RuleWorth], title: str, canvas: Canvas = blank) -> Figure:
    """A row for each rule, with a mark and an interval for each of its ratios."""
    ax = canvas((_WIDTH, _MARGINS + _ROW_HEIGHT * len(rules)))
    sides = ["added", "dropped"] if rules[0].added else ["dropped"]
    series = list(product(sides, ("time", "nodes")))
    handles = []
    for k, (side, measure) in enumerate(series):
        look = _look_of(side, measure)
        offset = _STEP * (k - (len(series) - 1) / 2)
        for row, rule in enumerate(rules):
            _draw(ax, getattr(getattr(rule, side), measure), row + offset, look)
        handles.append(Line2D([], [], label=f"{measure}, {_SIDES[side]}", **look))

    _set_rows(ax, [rule.name for rule in rules])
    _set_ratio_axis(ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(literal(title, _LONGEST_TITLE), loc="left")
    ax.legend(handles=handles, ncols=2, frameon=False, **_BELOW_THE_PLOT)
    return figure_of(ax)


def _look_of(side: str, measure: str) -> dict[str, Any]:
    """The colour and shape tell the side, and a hollow mark is for nodes."""
    colour, marker = (COLOURS[0], "o") if side == "added" else (COLOURS[1], "s")
    filling = None if measure == "time" else "white"
    return {"color": colour, "marker": marker, "markerfacecolor": filling, "markersize": 4.5}


def _set_rows(ax: Axes, names: list[str]) -> None:
    """Name the rows from the top down, and shade every second one."""
    for row in range(0, len(names), 2):
        ax.axhspan(row - _HALF_ROW, row + _HALF_ROW, color="0.96", zorder=0)
    ax.set_ylim(len(names) - _HALF_ROW, -_HALF_ROW)
    ax.set_yticks(range(len(names)), list(map(literal, names)))


def _set_ratio_axis(ax: Axes) -> None:
    """A logarithmic axis with a line at 1. The wider its range, the fewer ticks it has in each power of ten."""
    ax.axvline(1, color="0.3", linewidth=0.8, zorder=1)
    ax.set(xscale="log", xlabel="gain from the rule (×); above 1, it helps")
    low, high = ax.get_xlim()
    ticks = next(ticks for widest, ticks in _TICKS_BY_RANGE.items() if high / low < widest)
    ax.xaxis.set_major_locator(LogLocator(subs=ticks, numticks=_MOST_TICKS))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def _draw(ax: Axes, ratio: Ratio, height: float, look: dict[str, Any]) -> None:
    """Draw one ratio. A bound is a triangle that points to where the ratio lies."""
    if value := ratio.ratio or ratio.bound:
        ax.plot([ratio.low or value, ratio.high or value], [height] * 2, color=look["color"], linewidth=1.2)
        (mark,) = ax.plot([value], [height], **look)
        mark.set_marker(_BOUND_MARKERS.get(ratio.kind, look["marker"]))
