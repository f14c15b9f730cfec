"""The Gantt chart of a schedule, and the value and bound of runs over time."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from flowcheck.output.pictures import COLOURS, Canvas, blank, figure_of, job_names, literal, new_axes
from flowcheck.output.text import without_paths
from flowcheck.problem.schedule import Slot

_MOST_NAMES = 45
_TALLEST = 9  # inches: a page
_LONGEST_NAME = 24
_LONGEST_LABEL = 44
_WIDTH, _MARGINS, _ROW_HEIGHT = 8, 1.4, 0.22  # inches
_POINTS_AN_INCH = 72
_SHORTEST_MARK, _LONGEST_MARK, _MARK_IN_LEGEND = 2, 22, 10  # points, for the mark of a release date
_MARK_IN_ROWS, _HALF_BAR, _ROW_MARGIN = 1.3, 0.33, 0.6  # in heights of a row
_LINES_A_ROW = 6  # The line of a wait takes at most a sixth of its row.
_ROUND_STEPS = [1, 2, 5, 10]


def gantt_figure(slots: Sequence[Slot], title: str, ids: Sequence[str], canvas: Canvas = blank) -> Figure:
    """A Gantt chart with a row for each job: a line while it waits, and a bar while it runs."""
    height = min(_ROW_HEIGHT * len(slots), _TALLEST)
    row_points = _POINTS_AN_INCH * height / len(slots)
    mark_points = max(_SHORTEST_MARK, min(_LONGEST_MARK, _MARK_IN_ROWS * row_points))
    ax = canvas((_WIDTH, _MARGINS + height))
    _draw_jobs(ax, slots, row_points, mark_points)
    _name_rows(ax, slots, ids)

    ax.grid(axis="x", color="0.92")
    ax.set_axisbelow(True)
    ax.set(xlabel="time", ylim=(len(slots) - 1 + _ROW_MARGIN, -_ROW_MARGIN))
    ax.xaxis.set_major_locator(MaxNLocator(steps=_ROUND_STEPS))
    ax.set_title(title, loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=_MARK_IN_LEGEND / mark_points)
    return figure_of(ax)


def _draw_jobs(ax: Axes, slots: Sequence[Slot], row_points: float, mark_points: float) -> None:
    """Draw each job's wait, its run and the mark of its release. An outline keeps a short job visible."""
    rows = range(len(slots))
    releases = [float(slot.release) for slot in slots]
    starts = [float(slot.start) for slot in slots]
    ax.hlines(rows, releases, starts, color="0.7", linewidth=min(1, row_points / _LINES_A_ROW), label="waits")
    ax.add_collection(PolyCollection(list(map(_bar, slots, rows)), color=COLOURS[0], linewidth=0.8, label="runs"))
    look: dict[str, Any] = {"color": COLOURS[1], "markersize": mark_points, "markeredgewidth": 1.2, "zorder": 3}
    ax.plot(releases, rows, "|", clip_on=False, label="released", **look)


def _bar(slot: Slot, row: int) -> list[tuple[float, float]]:
    """The corners of a job's bar."""
    left, right, top, bottom = float(slot.start), float(slot.end), row - _HALF_BAR, row + _HALF_BAR
    return [(left, top), (left, bottom), (right, bottom), (right, top)]


def _name_rows(ax: Axes, slots: Sequence[Slot], ids: Sequence[str]) -> None:
    """Put each job's name beside its row, or, if there are too many, the numbers of some positions."""
    if len(slots) <= _MOST_NAMES:
        names = job_names(ids, _LONGEST_NAME)
        ax.set_yticks(range(len(slots)), [names[slot.id] for slot in slots])
        ax.set_ylabel("job")
    else:
        round_numbers = MaxNLocator(steps=_ROUND_STEPS).tick_values(0, len(slots))
        positions = [1, *(k for k in round_numbers if 0 < k <= len(slots))]
        ax.set_yticks([k - 1 for k in positions], [f"{k:,.0f}" for k in positions])
        ax.set_ylabel("position")


_SOONEST = 1e-5
_LINES: Any = (("-", "best schedule"), ("--", "lower bound"))


def _draw_steps(
    ax: Axes, points: Sequence[tuple[float, Any]], end: float, best: float | None, line: str, colour: str
) -> None:
    """Draw one total over time, up to the end of its run, in percent from the best value if there is one."""
    known = [(max(at, _SOONEST), float(total)) for at, total in points if total]
    if known:
        last_at, last_total = known[-1]
        times, totals = zip(*known, (max(end, last_at), last_total), strict=True)
        shown = [100 * (total / best - 1) for total in totals] if best else totals
        ax.step(times, shown, line, where="post", color=colour, marker="o", markersize=3, markevery=[0, -1])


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
        _draw_steps(ax, [(at, value) for at, value, _ in points], seconds, best, "-", colour)
        _draw_steps(ax, [(at, bound) for at, _, bound in points], seconds, best, "--", colour)
        shown = literal(without_paths(label), _LONGEST_LABEL) + ("" if points else " (no trace)")
        handles.append(Line2D([], [], color=colour, label=shown))
    handles += [Line2D([], [], color="0.3", linestyle=x, label=y) for x, y in _LINES]
    ax.set(xscale="log", xlabel="time (s)", ylabel=f"distance from ΣC = {best:,.15g} (%)" if best else "total")
    if best:
        ax.set_yscale("symlog", linthresh=0.1)
        ax.margins(y=0.08)
        ax.yaxis.set_major_formatter(lambda percent, _: f"{percent:g}")
    ax.set_title(f"{literal(name or 'instance')}: value and bound", loc="left")
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure_of(ax)
