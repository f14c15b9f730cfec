"""A binary for each pair of jobs says which runs first, and triangle rows make that an order. There is no big-M.

A job starts no sooner than another that precedes it is released, plus the work that must lie between. Those rows are
due to Nemhauser and Savelsbergh.
"""

from itertools import combinations
from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowcheck import models
from flowcheck.solvers.mip.building import check_size


@models.mip
def ordering(model: Any, r: list[int], p: list[int]) -> list[Any]:
    """Build the formulation, and return the start of each job."""
    check_size(2 * len(p) ** 3)
    jobs = sorted(range(len(p)), key=r.__getitem__)
    start = [model.add_variable(lb=release, name=f"start_{j + 1}") for j, release in enumerate(r)]

    before: dict[tuple[int, int], Any] = {(j, j): 1 for j in jobs}
    for i, j in combinations(jobs, 2):
        before[i, j] = model.add_binary_variable(name=f"order_{i + 1}_{j + 1}")
        before[j, i] = 1 - before[i, j]
    for i, j, k in combinations(jobs, 3):
        model.add_linear_constraint(lb=1, ub=2, expr=before[i, j] + before[j, k] + before[k, i])

    for place, i in enumerate(jobs):
        for j in jobs:
            released_sooner = fast_sum(p[k] * (before[i, k] + before[k, j] - 1) for k in jobs[:place] if k != j)
            released_later = fast_sum(p[k] * before[k, j] for k in jobs[place:] if k != j)
            model.add_linear_constraint(start[j] >= r[i] * before[i, j] + released_sooner + released_later)
    return start
