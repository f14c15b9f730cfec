"""Results as pandas DataFrames: a row a run, or a row for each solver in each cell of the grid."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from flowcheck.comparison.ratios import Ratio, ratio_of
from flowcheck.comparison.verdict import excess, is_heuristic, is_wrong, known_from
from flowcheck.experiments.store.effort import charged_seconds, measure_named
from flowcheck.experiments.store.labels import find
from flowcheck.experiments.store.records import StoredRun
from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables.columns import COLUMNS, PREFIXES, columns_named
from flowcheck.problem.numbers import Time
from flowcheck.problem.result import OTHER_COUNTS
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.registry import TUNED_CPSAT

SHIFT = 0.01
CELL = ["family", "n", "spread"]
_OUTCOMES = ["solved", "wrong", "unsolved", "illegal", "unchecked"]
_OF_INSTANCE = ["instance", "instance_key", *CELL, "verdict", "optimum"]


def run_frame(results: Results) -> pd.DataFrame:
    """A row for each run of the solvers that are shown."""
    instances: list[tuple[Any, ...]] = []
    runs: list[StoredRun] = []
    wrong: list[bool] = []
    for entry, (verdict, optimum) in zip(results.entries, results.verdicts, strict=True):
        if entry.key in results.left_out:
            continue
        known = known_from(entry.rows)
        shown = [run for run in entry.rows if run.label in results.shown] if results.shown else entry.rows
        instances += [(entry.name, entry.key, entry.family, entry.jobs, entry.spread, verdict, optimum)] * len(shown)
        runs += shown
        wrong += [is_wrong(run, known) for run in shown]

    # Totals stay Python numbers: beside a missing value, pandas would round them to floats.
    frame = pd.DataFrame(instances, columns=_OF_INSTANCE, dtype=object).astype({"n": int, "spread": float})
    frame["solver"] = pd.Categorical([run.label for run in runs], results.labels)
    for name in ("status", "stopped", "total_completion", "lower_bound"):
        frame[name] = pd.Series([getattr(run, name) for run in runs], dtype=object)
    frame["seconds"] = np.array([run.seconds for run in runs], float)
    frame["charged"] = np.array(list(map(charged_seconds, runs)), float)
    _add_outcomes(frame, runs, np.array(wrong, bool))
    _add_figures(frame, [run.stats for run in runs])
    # A schedule that a function returns is noted after its clock has stopped.
    frame["seconds_to_best"] = frame["seconds_to_best"].clip(upper=frame["seconds"])
    seeds = {config.key: config.own_seed for config in {run.config.key: run.config for run in runs}.values()}
    frame["seed"] = pd.array(np.array([seeds[run.config.key] for run in runs], float), "Int64")

    for prefix, stat in ((PREFIXES["deletions"], "dominated"), (PREFIXES["counts"], OTHER_COUNTS)):
        own = {k: run.stats[stat] for k, run in enumerate(runs) if stat in run.stats}
        frame = frame.join(pd.DataFrame(list(own.values()), list(own), dtype=float).add_prefix(prefix))
    return frame


def _add_outcomes(frame: pd.DataFrame, runs: list[StoredRun], wrong: Any) -> None:
    frame["solved"] = (frame["status"] == "optimal") & ~wrong
    frame["wrong"] = wrong
    frame["unsolved"] = ~frame["solved"] & ~wrong
    frame["illegal"] = np.array([run.survives is False for run in runs], bool)
    frame["unchecked"] = np.array([run.rules is not None and run.survives is None for run in runs], bool)
    frame["errors"] = frame["unsolved"] & (frame["stopped"] == "error")

    optima = frame["optimum"].tolist()
    unproved = np.flatnonzero(frame["unsolved"] & ~frame["errors"])
    frame["gap"] = pd.Series([_gap(runs[k], optima[k]) for k in unproved], unproved, float)
    frame["heuristic"] = frame.index.isin([k for k in unproved if is_heuristic(runs[k])])


def _gap(run: StoredRun, optimum: Time | None) -> float | None:
    """How far a run without a proof is from one. For a heuristic, how far it is from the optimum."""
    if is_heuristic(run):
        return excess(run, optimum) if optimum else None
    if run.lower_bound is None or not run.total_completion:
        return None
    return 1 - float(run.lower_bound) / float(run.total_completion)


def _add_figures(frame: pd.DataFrame, stats: list[dict[str, Any]]) -> None:
    """Add the figures that the columns read from each run's statistics."""
    optima = np.array([optimum or None for optimum in frame["optimum"].tolist()], float)
    for column in COLUMNS.values():
        if column.read:
            figures = pd.Series({k: x for k, x in enumerate(map(column.read, stats)) if x is not None}, dtype=float)
            frame[column.figure] = figures
            if column.is_bound:
                frame[column.figure] = 1 - frame[column.figure] / optima


def _means_in(runs: pd.DataFrame) -> list[str]:
    """The figures of which a summary has the mean."""
    counts = [name for name in runs if name.startswith(tuple(PREFIXES.values()))]
    return [*(column.figure for column in COLUMNS.values() if column.read), *counts, "gap"]


def choose_baseline(results: Results, wanted: str | None, runs: pd.DataFrame, measure: str = "time") -> str | None:
    """The label that speed-ups refer to: the one wanted, or else `cpsat`, or else the first that has the measure."""
    labels = results.labels
    if wanted is None:
        having = set(runs["solver"][measured(runs, measure).notna()].unique()) if measure != "time" else set()
        labels = [label for label in labels if label in having] or labels
        return next(
            (label for label in labels if results.configs[label].solver == TUNED_CPSAT), next(iter(labels), None)
        )
    if found := find(str(wanted), {label: results.configs[label] for label in labels}):
        return found
    raise InputError(f"the baseline {quoted(wanted)} must be one of: {'; '.join(labels)}")


def measured(runs: pd.DataFrame, measure: str) -> pd.Series:
    """The effort of each run, for taking ratios. A failed run has none."""
    found = measure_named(measure)
    return runs[found.figure].clip(lower=found.least).mask(runs["errors"])


def by_instance(runs: pd.DataFrame, measure: str = "time") -> pd.DataFrame:
    """A row for each solver on each instance, with its `effort`. Its seeds are pooled, so that they count once.

    Figures are means over the seeds. The instance is solved if all seeds solve it, and wrong if one is.
    """
    effort = measured(runs, measure)
    cut = runs["unsolved"] & ~runs["errors"] & ~runs["heuristic"]
    runs = runs.assign(effort=effort, cut=cut, all_cut=cut, max_time=runs["charged"], most=math.nan, least=math.nan)
    if runs["seed"].isna().all():
        return runs

    groups = runs.assign(most=effort, least=effort).groupby(["instance_key", "solver"], observed=True, sort=False)
    pooled = groups.agg(
        dict.fromkeys(CELL, "first")
        | dict.fromkeys(["solved", "all_cut", "heuristic"], "all")
        | dict.fromkeys(["wrong", "illegal", "unchecked", "errors", "cut"], "any")
        | dict.fromkeys(["effort", "charged", *_means_in(runs)], "mean")
        | {"max_time": "max", "most": "max", "least": "min"}
    )
    pooled["unsolved"] = ~pooled["solved"] & ~pooled["wrong"]
    pooled["errors"] &= pooled["unsolved"]
    pooled.loc[pooled["errors"], ["effort", "charged", "max_time"]] = math.nan
    pooled.loc[groups["effort"].count() < 2, ["most", "least"]] = math.nan
    return pooled.reset_index()


def summarise(
    runs: pd.DataFrame, baseline: str | None, shift: float, cell: list[str] = CELL, measure: str = "time"
) -> pd.DataFrame:
    """A row for each solver in each cell, with counts, means and speed-ups.

    A run that is cut short is charged its time limit, so a figure that includes one is only a bound.
    """
    if not isinstance(shift, Real) or not 0 < shift < math.inf:
        raise InputError(f"the shift must be a positive number of seconds, not {quoted(shift)}")
    runs = _beside_baseline(by_instance(runs, measure), baseline)
    runs["shifted"] = np.log(runs["charged"] + shift)
    groups = runs.groupby([*cell, "solver"], dropna=False, observed=True)

    frame = groups[_OUTCOMES].sum()
    frame.insert(0, "runs", groups.size())
    frame["mean"] = groups["charged"].mean()
    frame["median"] = groups["charged"].median()
    frame["sgm"] = np.exp(groups["shifted"].mean()) - shift

    speedups = _ratios(runs, groups, "baseline_effort", "effort", "baseline_cut", "own_cut")
    for name, field in (("speedup", "nominal"), ("speedup_low", "low"), ("speedup_high", "high")):
        frame[name] = np.array([getattr(ratio, field) for ratio in speedups], float)
    frame["speedup_is"] = np.where(groups["refuted"].any(), "refuted", [ratio.kind for ratio in speedups])

    frame[_means_in(runs)] = groups[_means_in(runs)].mean()
    frame[["errors", "heuristic"]] = groups[["errors", "heuristic"]].sum()
    frame["paired"] = [ratio.instances for ratio in speedups]
    frame["max_time"] = groups["max_time"].max()
    between_seeds = _ratios(runs, groups, "most", "least", "cut", "all_cut")
    frame["seed_ratio"] = np.array([ratio.nominal for ratio in between_seeds], float)
    frame["seed_ratio_is"] = [ratio.kind if ratio.instances else None for ratio in between_seeds]

    frame = frame.reset_index().astype({"solver": str})
    frame.loc[frame["solver"] == baseline, "speedup_is"] = "baseline"
    frame.attrs = {"baseline": baseline, "shift": shift, "measure": measure}
    return frame


def _beside_baseline(runs: pd.DataFrame, baseline: str | None) -> pd.DataFrame:
    """The runs, each with what the baseline did on its instance."""
    runs = runs.assign(refuted=runs["wrong"] | runs["illegal"])
    is_baseline = runs["solver"] == baseline
    instance = pd.factorize(runs["instance_key"])[0]
    theirs = runs.loc[is_baseline, ["effort", "cut", "refuted"]].astype(float).set_axis(instance[is_baseline])
    theirs = theirs.reindex(instance).set_axis(runs.index)
    return runs.assign(
        baseline_effort=theirs["effort"],
        baseline_cut=(theirs["cut"] == 1) & ~is_baseline,
        own_cut=runs["cut"] & ~is_baseline,
        refuted=runs["refuted"] | (theirs["refuted"] == 1),
    )


def _ratios(runs: pd.DataFrame, groups: Any, *names: str) -> list[Ratio]:
    """For each group, `ratio_of` the columns of these names."""
    numbers = groups.ngroup().to_numpy()
    members = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers)))[:-1]
    arguments = [runs[name].to_numpy() for name in names]
    return [ratio_of(*(argument[own] for argument in arguments)) for own in members]


def widened(summary: pd.DataFrame, show: Sequence[str] | None = None) -> pd.DataFrame:
    """A row for each cell, and columns such as "dp mean"."""
    several = {
        "solved": ["runs", "solved", "wrong", "illegal"],
        "root-gap": ["root_gap", "srpt_gap"],
        "speed-up": ["speedup", "speedup_is"],
        "interval": ["speedup_low", "speedup_high"],
    }
    columns = columns_named(show or ("solved", "time", "nodes"), summary)
    figures = list(dict.fromkeys(figure for each in columns for figure in several.get(each.name, [each.figure])))
    frame = summary[CELL].drop_duplicates()
    for label, own in summary.groupby("solver", sort=False):
        named = own[[*CELL, *figures]].rename(columns={name: f"{label} {name}" for name in figures})
        frame = frame.merge(named, on=CELL, how="left")
    return frame
