"""The picture of an ablation: each rule's ratios with their intervals."""

from collections.abc import Sequence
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


def ablation_figure(rules: Sequence[RuleWorth], title: str, canvas: Canvas = blank) -> Figure:
    """A row for each rule, with a mark and an interval for each of its ratios."""
    ax = canvas((6, 0.9 + 0.48 * len(rules)))
    sides = ["added", "dropped"] if rules[0].added else ["dropped"]
    series = [(side, measure) for side in sides for measure in ("time", "nodes")]
    handles = []
    for k, (side, measure) in enumerate(series):
        look: dict[str, Any] = {
            "color": COLOURS[side == "dropped"],
            "marker": "o" if side == "added" else "s",
            "markerfacecolor": None if measure == "time" else "white",
            "markersize": 4.5,
        }
        for row, rule in enumerate(rules):
            _draw(ax, getattr(getattr(rule, side), measure), row + _STEP * (k - (len(series) - 1) / 2), look)
        place = "added to the base" if side == "added" else "dropped from the whole set"
        handles.append(Line2D([], [], label=f"{measure}, {place}", **look))

    for row in range(0, len(rules), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="0.96", zorder=0)
    ax.axvline(1, color="0.3", linewidth=0.8, zorder=1)
    ax.set(xscale="log", ylim=(len(rules) - 0.5, -0.5), xlabel="gain from the rule (×); above 1, it helps")
    low, high = ax.get_xlim()
    ticks = (1, 2, 5) if high / low > 6 else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)
    ax.xaxis.set_major_locator(LogLocator(subs=ticks if high / low < 1000 else (1,), numticks=20))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_yticks(range(len(rules)), [literal(rule.name, 60) for rule in rules])
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(literal(title, 70), loc="left")
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.45, 0), borderaxespad=3.6, ncols=2, frameon=False)
    return figure_of(ax)


def _draw(ax: Axes, ratio: Ratio, height: float, look: dict[str, Any]) -> None:
    """Draw one ratio. A bound is a triangle that points to where the ratio lies."""
    if value := ratio.ratio or ratio.bound:
        ax.plot([ratio.low or value, ratio.high or value], [height] * 2, color=look["color"], linewidth=1.2)
        (mark,) = ax.plot([value], [height], **look)
        mark.set_marker(_BOUND_MARKERS.get(ratio.kind, look["marker"]))
