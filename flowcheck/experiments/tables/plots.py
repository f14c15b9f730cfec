"""Plots of a batch. Each function draws one thing on the axes that it is given."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import MaxNLocator, PercentFormatter

from flowcheck.experiments.store.effort import MEASURES
from flowcheck.experiments.tables.frames import by_instance
from flowcheck.output.pictures import COLOURS, figure_of, literal, new_axes
from flowcheck.runtime.errors import InputError, quoted

_LINES = ("-", "--", "-.", ":")
_MARKERS = "osD^v<>phdH"  # Each is wide enough to be seen as hollow.
_MOST_MARKS = 12
_LONGEST_NAME = 44


def performance_profile(runs: pd.DataFrame, ax: Axes, measure: str = "time") -> None:
    """Plot Dolan and Moré's performance profile, on the instances that every solver ran."""
    runs = by_instance(runs, measure)
    shared = runs[runs.groupby("instance_key")["solver"].transform("size") == runs["solver"].nunique()]
    efforts = _where_solved(shared)
    shared = shared.assign(factor=efforts / efforts.groupby(shared["instance_key"]).transform("min"))
    edge = 2 * max([1.0, *shared["factor"].dropna().nlargest(1)])
    for own, look in _by_solver(shared, measure):
        if _lacks_measure(own):
            ax.plot([], [], **look)  # A line at 0% would say that it solves nothing.
            continue
        factors = np.sort(own["factor"].dropna().to_numpy())
        shares = np.arange(len(factors) + 1) / len(own)
        ax.step([1, *factors, edge], [*shares, shares[-1]], where="post", markevery=0.15, **look)
    ax.set(
        xscale="log",
        xlim=(1, edge),
        ylim=(-0.02, 1.02),
        xlabel=f"{measure}, as a multiple of the {MEASURES[measure].best} on the instance",
    )
    ax.set(ylabel=f"instances solved (of {shared['instance_key'].nunique():,})")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if shared.empty:
        ax.text(
            0.5,
            0.5,
            "No instance was run by all solvers.\nChoose some with --solver.",
            ha="center",
            transform=ax.transAxes,
        )


def _where_solved(runs: pd.DataFrame) -> pd.Series:
    return runs["effort"].where(runs["solved"] & ~runs["illegal"])


def _lacks_measure(runs: pd.DataFrame) -> bool:
    """Whether a solver has solved instances, but has no effort on any of them in the plot's measure."""
    return bool(runs["solved"].any() and runs["effort"][runs["solved"]].isna().all())


def cactus(runs: pd.DataFrame, ax: Axes, measure: str = "time") -> None:
    """Plot for each solver the effort of its solved instances, from the least to the most."""
    runs = by_instance(runs, measure)
    for own, look in _by_solver(runs, measure):
        times = np.sort(_where_solved(own).dropna().to_numpy())
        ax.plot(
            np.arange(1, len(times) + 1), times, markevery=slice(None, None, -max(1, len(times) // _MOST_MARKS)), **look
        )
    ax.set(yscale="log" if _where_solved(runs).notna().any() else "linear", xlabel="instances solved")
    ax.set(ylabel=f"{MEASURES[measure].axis} per instance")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def time_against_jobs(runs: pd.DataFrame, ax: Axes, measure: str = "time") -> None:
    """Plot the geometric mean of each solver's effort against the number of jobs.

    A hollow marker includes unsolved runs at their limit, so the truth lies above it.
    """
    runs = by_instance(runs, measure)
    ax.set(
        yscale="log" if runs["effort"].notna().any() else "linear",
        xlabel="number of jobs, $n$",
        ylabel=f"geometric mean of {MEASURES[measure].axis}",
    )
    for own, look in _by_solver(runs, measure):
        sizes = own.assign(log=np.log(own["effort"])).dropna(subset="log").groupby("n")
        means = np.exp(sizes["log"].mean())
        cut = sizes["unsolved"].sum() > sizes["heuristic"].sum()
        ax.update_datalim(np.reshape([*(0.8 * means).items(), *(1.25 * means).items()], (-1, 2)))  # for a lone point
        ax.plot(means.index, means, **look)
        hollow: dict[str, Any] = look | {"linestyle": "", "markerfacecolor": "white", "label": None}
        ax.plot(means.index[cut], means[cut], **hollow)
    if runs["cut"].any():
        ax.plot([], [], "o", color="0.3", markerfacecolor="white", label="with unsolved runs, at their limit")
    _tick_at(ax, sorted(set(runs["n"])))


def _tick_at(ax: Axes, sizes: list[int]) -> None:
    """Put a tick at each size, and a label where there is room."""
    labelled = sizes[:1]
    for size in sizes[1:]:
        if size - labelled[-1] >= 0.017 * len(str(size)) * (sizes[-1] - sizes[0]):
            labelled.append(size)
    ax.set_xticks(labelled)
    ax.set_xticks(sizes[:100], minor=True)


def style(k: int) -> dict[str, Any]:
    """The colour, line and marker of the k-th series.

    Series differ in print without colour too.
    """
    marker = _MARKERS[k % len(_MARKERS)]
    return {"color": COLOURS[k % len(COLOURS)], "linestyle": _LINES[k % len(_LINES)], "marker": marker, "markersize": 5}


def _by_solver(runs: pd.DataFrame, measure: str) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """The runs of each solver, with its label and style. A solver has the same style in every plot."""
    instances = runs["instance_key"].nunique()
    for k, label in enumerate(runs["solver"].cat.categories):
        if len(own := runs[runs["solver"] == label]):
            refuted = (own["wrong"] | own["illegal"]).any()
            marks = {
                "refuted": refuted,
                f"reports no {measure}": _lacks_measure(own),
                f"{own['errors'].sum():,} failed": own["errors"].any(),
                f"ran {len(own):,} of {instances:,}": len(own) < instances,
            }
            told = ", ".join(mark for mark, applies in marks.items() if applies)
            look = style(k) | ({"marker": "x", "alpha": 0.6} if refuted else {})
            yield own, look | {"label": literal(label, _LONGEST_NAME) + (f" ({told})" if told else "")}


def add_legend(ax: Axes) -> None:
    """Put the legend beside the axes, if there is anything to name."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, handlelength=3)


class Plot(NamedTuple):
    """A kind of plot. In its caption, {measure} stands for that of the plot."""

    title: str
    caption: str
    draw: Callable[[pd.DataFrame, Axes, str], None]


PLOTS = {
    "profile": Plot(
        "Performance profile",
        "Of the instances that all solvers ran, the share that each solves within a multiple of the best solver's "
        "{measure}; higher is better.",
        performance_profile,
    ),
    "cactus": Plot(
        "Cactus plot",
        "The instances that each solver solves, in the order of their {measure}; lower and longer is better.",
        cactus,
    ),
    "time": Plot(
        "Effort against n", "The geometric mean of each solver's {measure}, for each number of jobs.", time_against_jobs
    ),
}


def plot_figure(name: str, runs: pd.DataFrame, measure: str = "time", raw_names: Collection[str] = ()) -> Figure:
    """One of PLOTS as a figure of its own. In `raw_names`, what stands between dollar signs is set as mathematics."""
    ax = new_axes()
    PLOTS[name].draw(runs, ax, measure)
    for line, raw in product(ax.lines, raw_names):
        if (label := str(line.get_label())).startswith(literal(raw, _LONGEST_NAME)):
            line.set_label(_as_mathtext(raw) + label.removeprefix(literal(raw, _LONGEST_NAME)))
    add_legend(ax)
    return figure_of(ax)


def _as_mathtext(name: str) -> str:
    """A name in raw LaTeX as matplotlib can set it. That knows only the mathematics, so other commands are dropped."""
    parts = re.split(r"(\$[^$]*\$)", name)
    text = "".join(part if part[:1] == "$" else re.sub(r"\\[A-Za-z]+|[\\{}]", "", part) for part in parts)
    try:
        MathTextParser("path").parse(text)
    except ValueError:
        raise InputError(f"a plot cannot set the mathematics in {quoted(name)}") from None
    return text
