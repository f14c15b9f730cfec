"""Our measurements beside the paper's."""

from importlib.resources import files
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from flowcheck.experiments.tables import plots
from flowcheck.experiments.tables.figures import mean_count
from flowcheck.experiments.tables.sheets import Sheet
from flowcheck.output import pictures
from flowcheck.output.text import significant

_KEYS = ["rules", "heuristics", "n", "spread"]
_HEADINGS = {"seconds": "time", "seconds_to_best": "to best", "bounded": "bound", "nodes": "generated"}
_PUBLISHED_BEST = {
    "depth": "The paper finds d = 0.5 acceptable, though not always the best.",
    "heuristics_depth": "The paper finds d = 0, the heuristics at the root only, clearly the best.",
}


def table_frame(number: int, runs: pd.DataFrame) -> pd.DataFrame:
    """Our row for each cell, and the paper's if it has one.

    As in the paper, means leave out unsolved runs, which are counted beside them.
    """
    with files(__package__).joinpath("published.csv").open(encoding="utf-8") as file:
        published = pd.read_csv(file).query(f"table == {number}").drop(columns="table").dropna(axis=1, how="all")
    runs = runs.rename(columns=lambda name: name.removeprefix("deleted_"))
    means = [name for name in published if name in runs and name not in (*_KEYS, "wrong", "unsolved")]
    groups = runs.groupby(_KEYS, sort=False)
    ours = groups[["wrong", "illegal", "unsolved"]].sum().assign(of=groups.size())
    ours = ours.join(runs[~runs["unsolved"]].groupby(_KEYS)[means].mean()).reset_index()
    theirs = ours[_KEYS].merge(published.assign(of=50 if number > 5 else 100), on=_KEYS, how="left")
    theirs = theirs.dropna(subset="of")
    both = pd.concat([ours.assign(source="ours"), theirs.assign(source="paper")]).sort_index(kind="stable")
    return both[[*_KEYS, "source", "of", "wrong", "illegal", "unsolved", *means]].reset_index(drop=True)


def table_sheets(frame: pd.DataFrame) -> list[Sheet]:
    """A table for each rule set and use of heuristics, with the paper's rows under ours."""
    sheets = []
    for (rules, heuristics), part in frame.groupby(_KEYS[:2], sort=False):
        shown = [name for name in part.columns[5:] if part[name].notna().any()]
        shown = [name for name in shown if name != "unsolved" or part[name].any()]
        rows = [
            [str(row["n"]), str(row["spread"]), row["source"], *(_cell(name, row[name]) for name in shown)]
            for row in part.to_dict("records")
        ]
        title = f"Rules {rules}" + (", without heuristics" if heuristics == "off" else "")
        sheets.append(Sheet(title, ["n", "λ", "", *(_HEADINGS.get(name, name) for name in shown)], rows, 3))
    note = (
        "Of: instances. Wrong: a wrong value. Illegal: no optimal schedule survives. The other columns are means over "
        "the runs that finished: seconds, deletions by each rule and by the bound, nodes, and updates. The paper "
        "used other random instances, and a 1.6 GHz Pentium IV. -: no figure to quote."
    )
    return [*sheets[:-1], *(sheet._replace(note=note) for sheet in sheets[-1:])]


def _cell(name: str, value: Any) -> str:
    if pd.isna(value):
        return "-"
    if name.startswith("seconds"):
        return significant(value, 2) if value else "0.00"
    return str(int(value)) if name in ("of", "wrong", "illegal", "unsolved") else mean_count(value)


def figure_frame(varies: str, runs: pd.DataFrame) -> pd.DataFrame:
    """The numbers behind a timing figure. As in the paper, each mean time is divided by the least one for its λ."""
    groups = runs.groupby(["spread", varies])
    frame = groups.agg(
        runs=("charged", "size"), unsolved=("unsolved", "sum"), seconds=("charged", "mean")
    ).reset_index()
    return frame.assign(relative=frame["seconds"] / frame.groupby("spread")["seconds"].transform("min"))


def figure_sheet(varies: str, frame: pd.DataFrame) -> Sheet:
    """The numbers behind one of the paper's plots."""
    cells = frame.assign(
        text=frame["unsolved"].map(lambda count: ">" if count else "") + frame["relative"].map("{:.2f}".format)
    )
    grid = cells.pivot(index=varies, columns="spread", values="text").fillna("-")
    rows = [[f"{depth:g}", *texts] for depth, *texts in grid.itertuples()]
    note = f"{_PUBLISHED_BEST[varies]} Its figure has no numbers to quote."
    if frame["unsolved"].any():
        note += " >: with unsolved runs, at their time limit."
    return Sheet("Mean time over the least for each λ", ["d \\ λ", *map(str, grid.columns)], rows, 1, note)


def figure(varies: str, frame: pd.DataFrame) -> Figure:
    """One of the paper's plots, from our runs."""
    ax = pictures.new_axes()
    for k, (spread, own) in enumerate(frame.groupby("spread")):
        ax.plot(own[varies], own["relative"], label=f"λ = {spread}", **plots.style(k))
    ax.set(xlabel=f"{varies.replace('_', ' ')} d", ylabel="mean time over the least")
    plots.add_legend(ax)
    return pictures.figure_of(ax)
