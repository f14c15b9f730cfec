"""Plots of a batch. Each function draws one thing on the axes that it is given."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from flowcheck.experiments.tables.frames import SHORTEST
from flowcheck.problem.pictures import COLOURS, literal

_LINES = ("-", "--", "-.", ":")
_MARKERS = "osD^vP*X"


def performance_profile(runs: pd.DataFrame, ax: Axes) -> None:
    """Dolan and Moré's profile, on the instances that every solver ran."""
    shared = runs[runs.groupby("instance_key")["solver"].transform("size") == runs["solver"].nunique()]
    times = shared["seconds"].clip(lower=SHORTEST).where(shared["solved"])
    shared = shared.assign(factor=times / times.groupby(shared["instance_key"]).transform("min"))
    edge = 2 * max([1.0, *shared["factor"].dropna().nlargest(1)])
    for own, style in _by_solver(shared):
        factors = np.sort(own["factor"].dropna().to_numpy())
        shares = np.arange(len(factors) + 1) / len(own)
        ax.step([1, *factors, edge], [*shares, shares[-1]], where="post", **style)
    ax.set(xscale="log", xlim=(1, edge), ylim=(-0.02, 1.02), xlabel="factor over the fastest solver's time")
    ax.set(ylabel=f"solved, of the {shared['instance_key'].nunique():,} instances that all ran")
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def cactus(runs: pd.DataFrame, ax: Axes) -> None:
    for own, style in _by_solver(runs):
        times = np.sort(own["seconds"][own["solved"]].clip(lower=SHORTEST).to_numpy())
        ax.plot(np.arange(1, len(times) + 1), times, marker="." if len(times) < 30 else None, **style)
    ax.set(yscale="log" if runs["solved"].any() else "linear", xlabel="instances solved", ylabel="seconds for each")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def time_against_jobs(runs: pd.DataFrame, ax: Axes) -> None:
    """Geometric means. A hollow marker includes unsolved runs at their limit, so the truth lies above it."""
    ax.set(yscale="log", xlabel="jobs", ylabel="seconds, geometric mean")
    for k, (own, style) in enumerate(_by_solver(runs)):
        sizes = own.assign(log=np.log(own["charged"].clip(lower=SHORTEST))).groupby("n")
        means, cut, marker = np.exp(sizes["log"].mean()), sizes["unsolved"].any(), _MARKERS[k % len(_MARKERS)]
        ax.update_datalim([*(0.8 * means).items(), *(1.25 * means).items()])  # A single point has no range.
        ax.plot(means.index, means, marker=marker, **style)
        ax.plot(means.index[cut], means[cut], marker, color=style["color"], markerfacecolor="white")
    if runs["unsolved"].any():
        ax.plot([], [], "o", color="0.3", markerfacecolor="white", label="with unsolved runs, at their limit")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _by_solver(runs: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """A solver has the same style in every plot."""
    for k, label in enumerate(runs["solver"].cat.categories):
        if len(own := runs[runs["solver"] == label]):
            yield own, {"label": literal(label, 44), "color": COLOURS[k % len(COLOURS)], "linestyle": _LINES[k % 4]}


def new_axes() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6, 3.6))
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    return figure, ax


def add_legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


PLOTS = {
    "profile": ("Performance profile", performance_profile),
    "cactus": ("Cactus plot", cactus),
    "time": ("Time against n", time_against_jobs),
}


def figure_of(name: str, runs: pd.DataFrame) -> Figure:
    figure, ax = new_axes()
    PLOTS[name][1](runs, ax)
    add_legend(ax)
    return figure
