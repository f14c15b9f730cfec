"""The Gantt chart of a schedule."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flowcheck.problem.pictures import COLOURS, literal
from flowcheck.problem.result import Result
from flowcheck.problem.text import printable

_MOST_NAMES = 60


def gantt_figure(result: Result, name: str) -> Figure:
    """A row a job, in the order of the schedule: a line while it waits, a bar while it runs."""
    slots, rows = result.schedule, range(len(result.schedule))
    figure = Figure(figsize=(8, 1.4 + 0.22 * min(len(slots), _MOST_NAMES)))
    ax = figure.add_subplot()
    releases, starts = [float(slot.release) for slot in slots], [float(slot.start) for slot in slots]
    ax.hlines(rows, releases, starts, color="0.6", linewidth=1 if len(slots) <= 200 else 0.2, label="waits")
    ax.plot(releases, rows, "|", color="0.3", markersize=7 if len(slots) <= _MOST_NAMES else 2, label="released")
    if len(slots) <= 200:
        ax.barh(rows, [float(slot.end - slot.start) for slot in slots], 0.65, starts, color=COLOURS[0], label="runs")
    else:
        ax.hlines(rows, starts, [float(slot.end) for slot in slots], COLOURS[0], capstyle="round", label="runs")
    if len(slots) <= _MOST_NAMES:
        ax.set_yticks(rows, [literal(slot.id, 24) for slot in slots])
    ax.set(xlabel="time", ylabel="job" if len(slots) <= _MOST_NAMES else "position", ylim=(len(slots) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    status = result.status if result.trusted or result.status != "optimal" else "claimed optimal"
    ax.set_title(f"{literal(name)}: ΣC = {printable(result.total_completion)}, {status}", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
