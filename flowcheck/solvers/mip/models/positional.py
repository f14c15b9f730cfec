"""A binary puts job j in position k. Each position ends after its job's release, and after the position before."""

from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowcheck import models
from flowcheck.solvers.mip.building import check_size


@models.mip
def positional(model: Any, r: list[int], p: list[int]) -> list[list[Any]]:
    """Build the formulation, and return its binaries by job and position."""
    check_size(4 * len(p) ** 2)
    jobs = range(len(p))
    x = [[model.add_binary_variable(name=f"job_{j + 1}_at_{k + 1}") for k in jobs] for j in jobs]
    end = [model.add_variable(lb=0, name=f"end_at_{k + 1}") for k in jobs]

    for j in jobs:
        model.add_linear_constraint(fast_sum(x[j]) == 1, name=f"job_{j + 1}_once")
    for k in jobs:
        model.add_linear_constraint(fast_sum(x[j][k] for j in jobs) == 1, name=f"position_{k + 1}_once")
        model.add_linear_constraint(end[k] >= fast_sum((r[j] + p[j]) * x[j][k] for j in jobs))
        if k:
            model.add_linear_constraint(end[k] >= end[k - 1] + fast_sum(p[j] * x[j][k] for j in jobs))

    model.minimize(fast_sum(end))
    return x
