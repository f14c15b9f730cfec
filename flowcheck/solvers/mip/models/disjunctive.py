"""A binary for each pair of jobs says which runs first. A big-M switches off the row for the other order."""

from itertools import combinations
from typing import Any

from flowcheck import models
from flowcheck.solvers.mip.building import check_size


@models.mip
def disjunctive(model: Any, r: list[int], p: list[int]) -> list[Any]:
    """Build the formulation, and return the start of each job."""
    check_size(3 * len(p) ** 2)
    jobs = range(len(p))
    horizon = max(r) + sum(p)
    start = [model.add_variable(lb=r[j], ub=horizon - p[j], name=f"start_{j + 1}") for j in jobs]

    for i, j in combinations(jobs, 2):
        i_first = model.add_binary_variable(name=f"order_{i + 1}_{j + 1}")
        model.add_linear_constraint(start[i] + p[i] <= start[j] + (horizon - r[j]) * (1 - i_first))
        model.add_linear_constraint(start[j] + p[j] <= start[i] + (horizon - r[i]) * i_first)
    return start
