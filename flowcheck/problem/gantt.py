"""The Gantt chart of a schedule."""

from itertools import product

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flowcheck.output.pictures import COLOURS, job_names, literal
from flowcheck.output.text import printable
from flowcheck.problem.instance import Instance
from flowcheck.problem.result import Result

_MOST_NAMES, _TALLEST = 45, 9  # jobs, and inches: a page


def gantt_figure(result: Result, instance: Instance) -> Figure:
    """A row a job, in the order of the schedule: a line while it waits, a bar while it runs."""
    slots, rows, name = result.schedule, range(len(result.schedule)), instance.name
    height = min(0.22 * len(slots), _TALLEST)
    row = 72 * height / len(slots)  # in points
    mark = max(2, min(22, 1.3 * row))
    figure = Figure(figsize=(8, 1.4 + height))
    ax = figure.add_subplot()
    releases, starts = [float(slot.release) for slot in slots], [float(slot.start) for slot in slots]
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
        names = job_names(instance.ids, 24)
        ax.set_yticks(rows, [names[slot.id] for slot in slots])
    else:
        ticks = [k for k in MaxNLocator(steps=[1, 2, 5, 10]).tick_values(0, len(slots)) if 0 < k <= len(slots)]
        ax.set_yticks([k - 1 for k in (1, *ticks)], [f"{k:,.0f}" for k in (1, *ticks)])
    ax.grid(axis="x", color="0.92")
    ax.set_axisbelow(True)
    ax.set(xlabel="time", ylabel="job" if len(slots) <= _MOST_NAMES else "position", ylim=(len(slots) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    status = result.status if result.trusted or result.status != "optimal" else "claimed optimal"
    ax.set_title(f"{literal(name)}: ΣC = {printable(result.total_completion)}, {status}", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=10 / mark)
    return figure
