"""An interval for each job, and no two overlap."""

from typing import Any

from flowcheck import models


@models.cpsat
def interval(model: Any, r: list[int], p: list[int]) -> list[Any]:
    """Build the model, and return the start of each job."""
    horizon = max(r) + sum(p)
    jobs = range(len(p))
    start = [model.new_int_var(r[j], horizon - p[j], f"start_{j + 1}") for j in jobs]
    model.add_no_overlap([model.new_fixed_size_interval_var(start[j], p[j], f"job_{j + 1}") for j in jobs])
    return start
