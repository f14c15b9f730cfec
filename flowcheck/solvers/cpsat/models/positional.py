"""A literal puts job j in position k. The k-th job ends no sooner than any k jobs can.

From 16 jobs on, a heuristic's schedule is a hint and a cap: a literal that would cost more is never made.
"""

from typing import Any

import numpy as np

from flowcheck import models
from flowcheck.solvers.cpsat import heuristics
from flowcheck.solvers.cpsat.charges import Charges
from flowcheck.solvers.cpsat.decisions import Positions, hint_order

LEAST_JOBS_TO_CAP, MOST_JOBS = 16, 600
LARGEST_ROW = 2**31 - 1  # CP-SAT has reported false optima once a row's coefficients sum past it.


@models.cpsat(params="linearization_level:2 cp_model_probing_level:0 symmetry_level:0 cut_level:0")
def positional(model: Any, r: list[int], p: list[int]) -> Positions:
    jobs, times, x = range(len(p)), (np.array(r), np.array(p)), Positions()
    if len(p) > MOST_JOBS:
        raise MemoryError(f"it takes up to {MOST_JOBS} jobs")
    charges, gap = Charges(*times), len(p) * (max(r) + sum(p))
    floors = charges.floors.tolist()
    if len(p) >= LEAST_JOBS_TO_CAP:
        x.order = heuristics.good_order(*times).tolist()
        gap = int(heuristics.completions(*times, np.array(x.order)).sum()) - sum(floors)
        x.free_between = charges.free, charges.latest_free(gap)
    most_late = min(gap, max(r) + sum(p))
    if (len(p) + 2) * most_late > LARGEST_ROW:
        raise MemoryError("on such times its rows would pass 2^31, where CP-SAT is not exact")
    x += [
        [charges.total[j, k].item() <= gap and model.new_bool_var(f"job_{j + 1}_at_{k + 1}") for k in jobs]
        for j in jobs
    ]
    late = [model.new_int_var(0, most_late, f"late_{k + 1}") for k in jobs]
    for k in jobs:
        column = {j: x[j][k] for j in jobs if x[j][k] is not False}
        model.add_exactly_one(column.values())
        model.add_exactly_one(literal for literal in x[k] if literal is not False)
        model.add(late[k] >= sum((charges.end[j, k].item() - floors[k]) * column[j] for j in column))
        if k:
            step = floors[k] - floors[k - 1]
            model.add(late[k] >= late[k - 1] + sum(max(-most_late, p[j] - step) * column[j] for j in column))
    model.minimize(sum(late) + sum(floors))
    if x.order:
        model.add(sum(late) <= gap)
        hint_order(model, x, x.order)
    return x
