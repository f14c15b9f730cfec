"""A literal for each pair of jobs says which of them runs first."""

from itertools import combinations
from typing import Any

from flowcheck import models

MOST_JOBS = 2000


@models.cpsat
def disjunctive(model: Any, r: list[int], p: list[int]) -> list[Any]:
    """Build the model, and return the start of each job."""
    if len(p) > MOST_JOBS:
        raise MemoryError(f"it takes up to {MOST_JOBS:,} jobs")
    horizon = max(r) + sum(p)
    jobs = range(len(p))
    start = [model.new_int_var(r[j], horizon - p[j], f"start_{j + 1}") for j in jobs]
    for i, j in combinations(jobs, 2):
        first = model.new_bool_var(f"order_{i + 1}_{j + 1}")
        model.add(start[i] + p[i] <= start[j]).only_enforce_if(first)
        model.add(start[j] + p[j] <= start[i]).only_enforce_if(~first)
    return start
