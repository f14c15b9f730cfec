"""pandas DataFrames."""

from typing import Any

from flowcheck.problem.instance import check_job_count
from flowcheck.problem.readers import names, nested
from flowcheck.problem.readers.table import Column, Table


def read(frame: Any) -> Table:
    """The frame's jobs, whether they are its rows or its columns."""
    if not names.names_both_times(frame.columns) and names.names_both_times(frame.index[:100]):
        frame = frame.T
    check_job_count(len(frame))
    columns = [Column(str(name), _cells(frame.iloc[:, k])) for k, name in enumerate(frame.columns)]
    index = list(frame.index)
    keys = nested.meaningful(index) if frame.index.is_unique else None
    return Table(columns, [f"row {label}" for label in index], keys=keys, may_have_totals=True)


def _cells(series: Any) -> list[object]:
    # tolist() would widen a float32, and 0.1 would become 0.10000000149.
    values = series.to_numpy() if series.dtype.kind == "f" else series.tolist()
    return [None if missing else value for value, missing in zip(values, series.isna(), strict=True)]
