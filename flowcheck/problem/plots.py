"""The Gantt chart of a schedule, and the value and bound of runs over time."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from flowcheck.output.pictures import COLOURS, Canvas, blank, figure_of, job_names, literal, new_axes
from flowcheck.output.text import without_paths
from flowcheck.problem.schedule import Slot

_MOST_NAMES = 45
_TALLEST = 9  # jobs, and inches: a page


def gantt_figure(slots: Sequence[Slot], title: str, ids: Sequence[str], canvas: Canvas = blank) -> Figure:
    """A Gantt chart with a row for each job: a line while it waits, and a bar while it runs."""
    rows = range(len(slots))
    height = min(0.22 * len(slots), _TALLEST)
    row = 72 * height / len(slots)  # in points
    mark = max(2, min(22, 1.3 * row))
    ax = canvas((8, 1.4 + height))
    releases = [float(slot.release) for slot in slots]
    starts = [float(slot.start) for slot in slots]
    ax.hlines(rows, releases, starts, color="0.7", linewidth=min(1, row / 6), label="waits")
    # The outline keeps a short job visible on a long axis.
    bars = [
        [(float(x), k + y) for x, y in product((slot.start, slot.end), (-0.33, 0.33))] for k, slot in enumerate(slots)
    ]
    ax.add_collection(
        PolyCollection([[a, b, d, c] for a, b, c, d in bars], color=COLOURS[0], linewidth=0.8, label="runs")
    )
    ax.plot(
        releases,
        rows,
        "|",
        color=COLOURS[1],
        markersize=mark,
        markeredgewidth=1.2,
        zorder=3,
        clip_on=False,
        label="released",
    )
    if len(slots) <= _MOST_NAMES:
        names = job_names(ids, 24)
        ax.set_yticks(rows, [names[slot.id] for slot in slots])
    else:
        ticks = [k for k in MaxNLocator(steps=[1, 2, 5, 10]).tick_values(0, len(slots)) if 0 < k <= len(slots)]
        ax.set_yticks([k - 1 for k in (1, *ticks)], [f"{k:,.0f}" for k in (1, *ticks)])
    ax.grid(axis="x", color="0.92")
    ax.set_axisbelow(True)
    ax.set(xlabel="time", ylabel="job" if len(slots) <= _MOST_NAMES else "position", ylim=(len(slots) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    ax.set_title(title, loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=10 / mark)
    return figure_of(ax)


_SOONEST = 1e-5
_LINES: Any = (("-", "best schedule"), ("--", "lower bound"))


def progress_figure(name: str, runs: Sequence[tuple[str, Sequence[Any], float]], canvas: Canvas = blank) -> Figure:
    """The figure of value and bound over time, as distances from the best value.

    Each run is a label, a trace and seconds.
    """
    ax = new_axes(canvas)
    values = [float(value) for _, points, _ in runs for _, value, _ in points if value is not None]
    best = min(values, default=None)
    handles = []
    for k, (label, points, seconds) in enumerate(runs):
        colour = COLOURS[k % len(COLOURS)]
        for column, line in ((1, "-"), (2, "--")):
            own = [(max(point[0], _SOONEST), float(point[column])) for point in points if point[column]]
            if own:
                times, totals = zip(*own, (max(seconds, own[-1][0]), own[-1][1]), strict=True)
                shown = [100 * (total / best - 1) for total in totals] if best else totals
                ax.step(times, shown, line, where="post", color=colour, marker="o", markersize=3, markevery=[0, -1])
        handles.append(
            Line2D([], [], color=colour, label=literal(without_paths(label), 44) + ("" if points else " (no trace)"))
        )
    handles += [Line2D([], [], color="0.3", linestyle=x, label=y) for x, y in _LINES]
    ax.set(xscale="log", xlabel="time (s)", ylabel=f"distance from ΣC = {best:,.15g} (%)" if best else "total")
    if best:
        ax.set_yscale("symlog", linthresh=0.1)
        ax.margins(y=0.08)
        ax.yaxis.set_major_formatter(lambda percent, _: f"{percent:g}")
    ax.set_title(f"{literal(name or 'instance')}: value and bound", loc="left")
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure_of(ax)
