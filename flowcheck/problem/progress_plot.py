"""Value and bound over time, for the runs on one instance."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flowcheck.output.pictures import COLOURS, literal

_SOONEST = 1e-5
_LINES: Any = (("-", "best schedule"), ("--", "lower bound"))


def progress_figure(name: str, runs: Sequence[tuple[str, Sequence[Any], float]]) -> Figure:
    """Each run is a label, a trace and its seconds. The axis is the distance from the best value of any of them."""
    figure = Figure(figsize=(6, 3.6))
    ax = figure.add_subplot()
    values = [float(value) for _, points, _ in runs for _, value, _ in points if value is not None]
    best, handles = min(values, default=None), []
    for k, (label, points, seconds) in enumerate(runs):
        colour = COLOURS[k % len(COLOURS)]
        for column, line in ((1, "-"), (2, "--")):
            own = [(max(point[0], _SOONEST), float(point[column])) for point in points if point[column]]
            if own:
                times, totals = zip(*own, (max(seconds, own[-1][0]), own[-1][1]), strict=True)
                shown = [100 * (total / best - 1) for total in totals] if best else totals
                ax.step(times, shown, line, where="post", color=colour, marker="o", markersize=3, markevery=[0, -1])
        handles.append(Line2D([], [], color=colour, label=literal(label, 44) + ("" if points else " (no trace)")))
    handles += [Line2D([], [], color="0.3", linestyle=x, label=y) for x, y in _LINES]
    ax.set(xscale="log", xlabel="seconds", ylabel=f"% from the best total, {best:,.15g}" if best else "total")
    if best:
        ax.set_yscale("symlog", linthresh=0.1)
        ax.margins(y=0.08)
        ax.yaxis.set_major_formatter(lambda percent, _: f"{percent:g}")
    ax.set_title(f"{literal(name or 'instance')}: value and bound", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure
