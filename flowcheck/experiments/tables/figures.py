"""Single cells of a table. Each function takes a row of the summary, and the name of one of its figures."""

from typing import Any

import pandas as pd

from flowcheck.comparison.ratios import marked
from flowcheck.output.text import brief, significant

Record = dict[str, Any]
REFUTED = "†"
OTHER_INSTANCES = "‡"


def cut_short(rows: Any) -> Any:
    """On how many instances a limit has ended a run, in one row of the summary or in each."""
    return rows["unsolved"] - rows["errors"] - rows["heuristic"]


def solved_cell(row: Record, figure: str) -> str:
    """The instances solved, and of how many, unless the table has that number `beside` it."""
    return f"{row[figure]:,}" + ("" if row["runs"] == row.get("beside") else f"/{row['runs']:,}")


def whole_cell(row: Record, figure: str) -> str:
    """A number of instances."""
    return f"{row[figure]:,}"


def illegal_cell(row: Record, figure: str) -> str:
    """A number of instances, for a solver that has rules."""
    return whole_cell(row, figure) if row["has_rules"] else "-"


def unchecked_cell(row: Record, figure: str) -> str:
    """A number of instances, unless it is 0."""
    return whole_cell(row, figure) if row[figure] else "-"


def plain_cell(row: Record, figure: str) -> str:
    """A time without any mark."""
    return time_digits(row[figure], 2 if row[figure] < 0.01 else 3)


def time_digits(time: float, digits: int = 3) -> str:
    """A time or an amount of work. One that five decimals would show as zero gets an exponent."""
    return f"{time:.0e}" if 0 < time < 5e-6 else significant(time, digits)


def seconds_cell(row: Record, figure: str) -> str:
    """A mean or longest time. > marks a lower bound, and ! that failed runs are left out."""
    return _time(row, figure, is_bound=cut_short(row) > 0)


def median_cell(row: Record, figure: str) -> str:
    """A median time, which is a bound only if half of the runs were cut short."""
    return _time(row, figure, is_bound=2 * cut_short(row) >= row["runs"] - row["errors"])


def _time(row: Record, figure: str, is_bound: bool) -> str:
    if pd.isna(row[figure]):
        return "error" if row["errors"] == row["runs"] else "-"
    return (">" if is_bound else "") + plain_cell(row, figure) + ("!" if row["errors"] else "")


def effort_cell(row: Record, figure: str) -> str:
    """A mean count with at most four digits and a unit, as in 12k, and > if runs were cut short."""
    if pd.isna(row[figure]):
        return "-"
    return (">" if cut_short(row) else "") + short_count(row[figure])


def short_count(count: float) -> str:
    """A count with at most four digits and a unit."""
    for size, unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= 10 * size:
            return f"{count / size:,.0f}{unit}"
    return f"{count:,.0f}"


def size_cell(row: Record, figure: str) -> str:
    """A mean count that does not grow during a run."""
    return brief(row[figure])


def count_cell(row: Record, figure: str) -> str:
    """A mean count that may be small."""
    return mean_count(row[figure])


def mean_count(mean: float) -> str:
    """A mean of counts, with one decimal while it is small."""
    return f"{mean:.1f}" if mean < 99.95 else brief(mean)


def gap_cell(row: Record, figure: str) -> str:
    """A mean gap in percent."""
    size = abs(row[figure])
    if pd.isna(size):
        return "-"
    if size < 1e-9:
        return "0"
    return ("-" if row[figure] < 0 else "") + ("<0.0001" if size < 1e-6 else significant(100 * size, 2))


def seeds_cell(row: Record, figure: str) -> str:
    """The ratio between the seeds, with its mark."""
    return "-" if pd.isna(row[figure]) else marked(ratio_digits(row[figure]), row[f"{figure}_is"])


def ratio_cell(row: Record, figure: str) -> str:
    """The speed-up with its mark."""
    kind = row[f"{figure}_is"]
    if pd.isna(row[figure]):
        return "-"
    if kind == "baseline":
        return "1"
    return marked(ratio_digits(row[figure]), kind) + (REFUTED if kind == "refuted" else "")


def interval_cell(row: Record, figure: str) -> str:
    """The interval of the speed-up."""
    if row[f"{figure}_is"] in ("baseline", "refuted"):
        return "-"
    return interval_text(*(ratio_digits(row[f"{figure}_{end}"]) for end in ("low", "high")))


def ratio_digits(ratio: float | None, digits: int = 2) -> str:
    """A ratio to so many digits. The ends of an interval on few instances can be so extreme as to need an exponent."""
    is_extreme = ratio is not None and (ratio < 1e-4 or ratio >= 1e6)
    return f"{ratio:.0e}" if is_extreme else significant(ratio, digits)


def interval_text(low: str, high: str) -> str:
    """An interval, of which an end that is not known is a dash."""
    if high == "-":
        return "-" if low == "-" else f"from {low}"
    return f"up to {high}" if low == "-" else f"{low}–{high}"
