"""Results as pandas DataFrames: a row a run, or a row for each solver in each cell of the grid."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from flowcheck.comparison.verdict import excess, is_heuristic, is_wrong, known_from
from flowcheck.experiments.store.labels import find
from flowcheck.experiments.store.records import StoredRun
from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables.intervals import interval_of_ratio
from flowcheck.problem.numbers import Time
from flowcheck.problem.result import OTHER_COUNTS, node_count
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.registry import TUNED_CPSAT

SHIFT = 0.01
CELL = ["family", "n", "spread"]
SHORTEST = 1e-6  # Times are raised to this before a ratio or a logarithm.
_EFFORT = ("nodes", "bounded", "updates", "seconds_to_best", "variables", "constraints", "conflicts")
_OUTCOMES = ["solved", "wrong", "unsolved", "illegal", "unchecked"]
_BOUNDS = {"lp_gap": "lp_bound", "root_gap": "root_bound", "srpt_gap": "srpt_bound"}  # each gap's statistic
MEASURES = ("time", "nodes")
_COLUMNS = [
    *("instance", "instance_key", *CELL, "verdict", "optimum", "solver", "status", "stopped"),
    *("total_completion", "lower_bound", "seconds", "charged", "solved", "wrong", "unsolved", "illegal", "unchecked"),
    *_EFFORT,
    *("errors", "gap", "heuristic", *_BOUNDS),
]


def run_frame(results: Results) -> pd.DataFrame:
    """A row for each run of the solvers that are shown."""
    records = []
    deletions = []
    counts = []
    for entry, (verdict, optimum) in zip(results.entries, results.verdicts, strict=True):
        best = known_from(entry.rows)
        start = (entry.name, entry.key, entry.family, entry.jobs, entry.spread, verdict, optimum)
        for row in entry.rows:
            if not results.shown or row.label in results.shown:
                records.append(start + _facts(row, is_wrong(row, best), optimum))
                deletions.append(row.stats.get("dominated", {}))
                counts.append(row.stats.get(OTHER_COUNTS, {}))
    types: dict[str, Any] = dict.fromkeys(["spread", "seconds", "charged", *_EFFORT, "gap", *_BOUNDS], float)
    types |= dict.fromkeys([*_OUTCOMES, "errors", "heuristic"], bool)
    types |= {"n": int, "solver": pd.CategoricalDtype(results.labels)}
    # Times stay Python numbers: beside a missing value, pandas would round them to floats.
    frame = pd.DataFrame(records, columns=_COLUMNS, dtype=object).astype(types)
    frame = frame.join(pd.DataFrame(deletions, dtype=float).add_prefix("deleted_"))
    return frame.join(pd.DataFrame(counts, dtype=float).add_prefix("count_"))


def _facts(row: StoredRun, wrong: bool, optimum: Time | None) -> tuple[Any, ...]:
    """The cells of one run in the DataFrame. A run that hit a limit is charged the time limit."""
    solved = row.status == "optimal" and not wrong
    unsolved = not solved and not wrong
    limit = row.config.settings["time_limit"]
    stats = row.stats
    failed = unsolved and row.stopped == "error"
    value = row.total_completion
    bound = row.lower_bound
    charged = row.seconds
    if failed:
        charged = math.nan
    elif unsolved and row.stopped != "finished" and math.isfinite(limit):
        charged = limit

    heuristic = unsolved and is_heuristic(row)
    bounds = map(stats.get, _BOUNDS.values())
    gaps = [1 - float(each) / float(optimum) if optimum and each is not None else None for each in bounds]
    gap = None
    if heuristic:
        gap = excess(row, optimum) if optimum else None
    elif unsolved and not failed:
        gap = 1 - float(bound or 0) / float(value) if value else 1
    return (
        *(row.label, row.status, row.stopped, row.total_completion, row.lower_bound, row.seconds, charged),
        *(solved, wrong, unsolved, row.survives is False, row.rules is not None and row.survives is None),
        *(node_count(stats), *map(stats.get, _EFFORT[1:])),
        *(failed, gap, heuristic, *gaps),
    )


def choose_baseline(results: Results, wanted: str | None) -> str | None:
    """The label that speed-ups refer to: the one wanted, or else `cpsat`, or else the first."""
    labels = results.labels
    if wanted is None:
        return next(
            (label for label in labels if results.configs[label].solver == TUNED_CPSAT), next(iter(labels), None)
        )
    if found := find(str(wanted), {label: results.configs[label] for label in labels}):
        return found
    raise InputError(f"the baseline {quoted(wanted)} must be one of: {'; '.join(labels)}")


def measured(runs: pd.DataFrame, measure: str) -> pd.Series:
    """The time or the nodes of each run, for taking ratios. A failed run has neither, and no node counts as one."""
    if measure not in MEASURES:
        raise InputError(f"unknown measure {quoted(measure)}; use time or nodes")
    return (
        runs["charged"].clip(lower=SHORTEST) if measure == "time" else runs["nodes"].clip(lower=1).mask(runs["errors"])
    )


def summarise(
    runs: pd.DataFrame, baseline: str | None, shift: float, cell: list[str] = CELL, measure: str = "time"
) -> pd.DataFrame:
    """A row for each solver in each cell, with counts, means and speed-ups.

    A run that is cut short is charged its time limit, so a figure that includes one is only a bound.
    """
    if not isinstance(shift, Real) or not 0 < shift < math.inf:
        raise InputError(f"the shift must be a positive number of seconds, not {quoted(shift)}")
    runs = runs.assign(
        effort=np.log(measured(runs, measure)), cut=runs["unsolved"] & ~runs["errors"] & ~runs["heuristic"]
    )
    theirs = runs[runs["solver"] == baseline].set_index("instance_key")
    instance = runs["instance_key"]
    runs["gain"] = instance.map(theirs["effort"]).astype(float) - runs["effort"]
    runs = runs.assign(
        shifted=np.log(runs["charged"] + shift),
        own_cut=runs["cut"] & runs["gain"].notna(),
        baseline_cut=instance.isin(theirs.index[theirs["cut"]]) & runs["gain"].notna(),
        refuted=runs["wrong"] | runs["illegal"] | instance.isin(theirs.index[theirs["wrong"] | theirs["illegal"]]),
    )
    groups = runs.groupby([*cell, "solver"], dropna=False, observed=True)
    frame = groups[_OUTCOMES].sum()
    frame.insert(0, "runs", groups.size())
    frame["mean"] = groups["charged"].mean()
    frame["median"] = groups["charged"].median()
    frame["sgm"] = np.exp(groups["shifted"].mean()) - shift
    frame["speedup"] = np.exp(groups["gain"].mean())
    intervals = groups["gain"].agg(lambda gains: interval_of_ratio(gains.dropna().to_numpy())).tolist()
    frame["speedup_low"], frame["speedup_high"] = np.array(intervals).reshape(-1, 2).T
    cuts = groups["baseline_cut"].any() + 2 * groups["own_cut"].any()
    frame["speedup_is"] = cuts.map(dict(enumerate(["measured", "at least", "at most", "unknown"])))
    frame.loc[cuts >= 2, "speedup_low"] = frame.loc[cuts % 2 == 1, "speedup_high"] = math.nan
    frame.loc[frame["speedup"].isna(), "speedup_is"] = "unknown"
    frame.loc[groups["refuted"].any(), "speedup_is"] = "refuted"
    effort = [*_EFFORT, *(name for name in runs if name.startswith(("deleted_", "count_")))]
    frame[effort] = groups[effort].mean()
    frame["errors"] = groups["errors"].sum()
    frame["gap"] = groups["gap"].mean()
    frame["paired"] = groups["gain"].count()
    frame["heuristic"] = groups["heuristic"].sum()
    frame[[*_BOUNDS]] = groups[[*_BOUNDS]].mean()
    frame["max_time"] = groups["charged"].max()
    frame = frame.reset_index().astype({"solver": str})
    frame.loc[frame["solver"] == baseline, "speedup_is"] = "baseline"
    frame.attrs = {"baseline": baseline, "shift": shift, "measure": measure}
    return frame


def widened(summary: pd.DataFrame, show: Sequence[str] | None = None) -> pd.DataFrame:
    """A row for each cell, and columns such as "dp mean"."""
    columns = {"solved": ["runs", "solved", "wrong", "illegal"], "time": ["mean"]}
    figures = [
        figure for name in show or ("solved", "time", "nodes") for figure in columns.get(name, [name.replace("-", "_")])
    ]
    frame = summary[CELL].drop_duplicates()
    for label, own in summary.groupby("solver", sort=False):
        named = own[[*CELL, *figures]].rename(columns={name: f"{label} {name}" for name in figures})
        frame = frame.merge(named, on=CELL, how="left")
    return frame
