"""Single cells of a table, and the notes that explain their marks."""

from typing import Any

import pandas as pd

from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables.frames import CELL
from flowcheck.experiments.tables.sheets import Sheet
from flowcheck.output.text import brief, listing, printable, significant
from flowcheck.problem.result import WALL_SECONDS
from flowcheck.solvers.registry import TUNED_CPSAT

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
    """A mean, median or longest time. > marks a lower bound, and ! that failed runs are left out."""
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


def effort_cell(row: Record, column: str) -> str:
    """A mean count with at most four digits and a unit, as in 12k, and > if runs were cut short."""
    mean = row[column]
    if pd.isna(mean):
        return "-"
    mark = ">" if cut_short(row) else ""
    for size, unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if mean >= 10 * size:
            return f"{mark}{mean / size:,.0f}{unit}"
    return f"{mark}{mean:,.0f}"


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


def notes_on_marks(sheet: Sheet, summary: pd.DataFrame) -> list[str]:
    """A note for each mark that stands in the table, and for no other."""
    headings = sheet.heading[sheet.keys :]
    cells = {(name, cell) for row in sheet.rows for name, cell in zip(headings, row[sheet.keys :], strict=True)}
    ratio, _ = ratio_words(summary)
    in_ratios = "".join(cell for name, cell in cells if name == ratio)
    in_efforts = "".join(cell for name, cell in cells if name != ratio and not name.endswith("(%)"))
    anywhere = "".join({cell for row in sheet.rows for cell in row})
    notes = {
        f">: too low, as runs that were cut short ({cut_short(summary).sum():,}) count only up to their limit.": ">"
        in in_efforts,
        f"A {ratio} with > is a lower bound, as runs of the baseline were cut short.": ">" in in_ratios,
        f"A {ratio} with < is an upper bound, as runs of the solver were cut short.": "<" in in_ratios,
        f"A {ratio} with ? is no bound either way, as runs of both were cut short.": "?" in in_ratios,
        f"?: some survival checks ({summary['unchecked'].sum():,}) had no result.": "?" in in_efforts,
        f"!: runs that failed ({summary['errors'].sum():,}) have no time, and are left out.": "!" in in_efforts,
        "†: refuted here, by a wrong answer or by rules that no optimal schedule survives.": "†" in in_efforts,
        f"A {ratio} with † compares a solver or a baseline that is refuted here.": "†" in in_ratios,
        f"{OTHER_INSTANCES}: not on all of the instances that the others ran, so the figures do not compare.": (
            OTHER_INSTANCES in anywhere
        ),
        "-: there is no such figure.": any(cell == "-" for _, cell in cells),
    }
    return [note for note, applies in notes.items() if applies]


def notes_on_solvers(summary: pd.DataFrame, results: Results) -> list[str]:
    """The notes that a reader needs in order to tell the solvers apart."""
    has_heuristic = summary["heuristic"].any()
    has_versions = any(label.rpartition(" #")[2].isdigit() for label in results.labels)
    own_clock = {row.label for entry in results.entries for row in entry.rows if WALL_SECONDS in row.stats}
    self_timed = [label for label in results.labels if label in own_clock]
    notes = {
        "A heuristic claims no optimum, so it solves none. Its gap is (value - optimum) / optimum.": has_heuristic,
        f"{TUNED_CPSAT} is flowcheck's tuned CP-SAT solver, which starts from a heuristic's schedule and adds cuts; "
        f"{TUNED_CPSAT}:MODEL is one model as it is written.": _could_be_confused(results),
        f"The times of {listing(self_timed)} are by the solver's own clock, without the start of its process, and "
        "any others by flowcheck's.": self_timed,
        "A number after # tells apart versions of a rule, program or solver; 1 is the oldest.": has_versions,
    }
    return [note for note, applies in notes.items() if applies] + results.caveats


def _could_be_confused(results: Results) -> bool:
    configs = [results.configs[label] for label in results.labels]
    models = {config.settings.get("model") for config in configs if config.solver == TUNED_CPSAT}
    has_model_alone = any(config.solver.startswith(f"{TUNED_CPSAT}:") for config in configs)
    return bool(models - {"auto", None}) or (bool(models) and has_model_alone)
