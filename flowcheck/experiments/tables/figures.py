"""Single cells of a table, and the notes that explain their marks."""

from typing import Any

import pandas as pd

from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables.frames import CELL
from flowcheck.output.text import brief, printable, significant
from flowcheck.solvers.registry import REFEREE

Record = dict[str, Any]
_MARKS = {"at least": ">", "at most": "<", "unknown": "?"}
OTHER_INSTANCES = "‡"
GAP_NOTE = "Gap: of the runs cut short, the mean of (value - bound) / value."
LP_GAP_NOTE = "LP gap: the mean of (optimum - bound of the LP relaxation) / optimum."


def keys_of(row: Record) -> list[str]:
    """The cells that say what a row is about: family, n, λ and solver."""
    family, spread = (None if pd.isna(row[name]) else row[name] for name in ("family", "spread"))
    return [family or "file", str(row["n"]), printable(spread), row["solver"]]


def cut_short(rows: Any) -> Any:
    """How many runs a limit has ended, in one row of the summary or in each."""
    return rows["unsolved"] - rows["errors"] - rows["heuristic"]


def seconds_cell(row: Record, figure: str = "mean") -> str:
    """A mean or median time. > marks a lower bound, and ! that failed runs are left out."""
    if row["errors"] == row["runs"]:
        return "error"
    cut = cut_short(row)
    timed = row["runs"] - row["errors"]
    is_bound = 2 * cut >= timed if figure == "median" else cut
    return (
        (">" if is_bound else "")
        + significant(row[figure], 2 if row[figure] < 0.01 else 3)
        + ("!" if row["errors"] else "")
    )


def nodes_cell(mean: float) -> str:
    """A count with at most four digits and a unit, as in 12k."""
    if pd.isna(mean):
        return "-"
    for size, unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if mean >= 10 * size:
            return f"{mean / size:,.0f}{unit}"
    return f"{mean:,.0f}"


def gap_cell(gap: float) -> str:
    """A mean gap in percent."""
    if pd.isna(gap):
        return "-"
    if abs(gap) < 1e-9:
        return "0"
    if gap < 0:
        return f"-{gap_cell(-gap)}"
    return "<0.0001" if gap < 1e-6 else significant(100 * gap, 2)


def mean_count(mean: float) -> str:
    """A mean of counts, with one decimal while it is small."""
    return f"{mean:.1f}" if mean < 99.95 else brief(mean)


def ratio_cells(row: Record) -> list[str]:
    """The speed-up with its mark, and its interval."""
    if row["speedup_is"] == "baseline" or pd.isna(row["speedup"]):
        return ["-" if pd.isna(row["speedup"]) else "1", "-"]
    low, high = (significant(row[name], 2) for name in ("speedup_low", "speedup_high"))
    if row["speedup_is"] == "refuted":
        return [f"{significant(row['speedup'], 2)}†", "-"]
    interval = {(True, True): f"{low} to {high}", (True, False): f"from {low}", (False, True): f"up to {high}"}
    return [
        _MARKS.get(row["speedup_is"], "") + significant(row["speedup"], 2),
        interval.get((low != "-", high != "-"), "-"),
    ]


def ratio_words(summary: pd.DataFrame) -> tuple[str, str]:
    """The heading of the ratios, and what they are."""
    heading, what = ("speed-up", "time") if summary.attrs["measure"] == "time" else ("node ratio", "nodes")
    text = f"{heading.capitalize()}: the {what} of {summary.attrs['baseline']} over the solver's own"
    return heading, f"{text}, as a geometric mean on the instances that both ran."


def lacking_instances(runs: pd.DataFrame) -> pd.Series:
    """For each run, whether its solver lacks an instance that another solver has in its cell."""
    keys = [runs[name] for name in CELL]
    own = runs.groupby([*keys, runs["solver"]], dropna=False, observed=True)["n"].transform("size")
    return own < runs.groupby(keys, dropna=False)["instance_key"].transform("nunique")


def notes_on(summary: pd.DataFrame, results: Results, apart: bool) -> list[str]:
    """The notes that explain the marks which this table has."""
    cut = cut_short(summary).sum()
    errors = summary["errors"].sum()
    versions = any(label.rpartition(" #")[2].isdigit() for label in results.labels)
    notes = {
        f"Runs cut short ({cut:,}) count as their time limit, or as their own time if they stopped before it; "
        "> marks figures that are thus too low.": cut,
        f"Runs that failed ({errors:,}) have no time; ! marks figures that leave some out.": errors,
        f"{OTHER_INSTANCES}: not on all of the instances that the others ran, so the figures do not compare.": apart,
        "A heuristic claims no optimum, so it solves none. Its gap is (value - optimum) / optimum.": summary[
            "heuristic"
        ].any(),
        f"{REFEREE} is the referee, which adds a heuristic and splits the instance, whatever its model; "
        f"{REFEREE}:MODEL is one model as it is written.": _could_be_confused(results),
        results.host_caveat(): results.host_caveat(),
        "A number after # tells apart versions of a rule, program or solver; 1 is the oldest.": versions,
    }
    return [note for note, applies in notes.items() if applies]


def _could_be_confused(results: Results) -> bool:
    configs = [results.configs[label] for label in results.labels]
    models = {config.settings.get("model") for config in configs if config.solver == REFEREE}
    has_model_alone = any(config.solver.startswith(f"{REFEREE}:") for config in configs)
    return bool(models - {"auto", None}) or (bool(models) and has_model_alone)
