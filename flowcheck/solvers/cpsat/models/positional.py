"""A literal puts job j in position k. The k-th job ends no sooner than any k jobs can.

From 16 jobs on, a heuristic's schedule is a hint and a cap: a literal that would cost more is never made. From 60 on,
CP-SAT first proves cuts on short windows of positions.
"""

from typing import Any

import numpy as np

from flowcheck import models
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.cpsat import heuristics
from flowcheck.solvers.cpsat.decisions import hint_order
from flowcheck.solvers.cpsat.magnitudes import LARGEST_ROW
from flowcheck.solvers.cpsat.windows import PARAMS, WindowCuts

LEAST_JOBS_TO_CAP, LEAST_JOBS_TO_CUT, MOST_JOBS = 16, 60, 600


@models.cpsat(params=PARAMS)
def positional(model: Any, r: list[int], p: list[int]) -> Positions:
    if len(p) > MOST_JOBS:
        raise MemoryError(f"it takes up to {MOST_JOBS} jobs")
    jobs, times, x = range(len(p)), (np.array(r), np.array(p)), Positions()
    windows = WindowCuts(
        *times, order := heuristics.good_order(*times) if len(p) >= LEAST_JOBS_TO_CAP else np.array(jobs)
    )
    charges, floors, gap = windows.charges, windows.charges.floors.tolist(), len(p) * (max(r) + sum(p))
    if len(p) >= LEAST_JOBS_TO_CAP:
        x.order, gap, x.free_between = order.tolist(), windows.gap, (charges.free, charges.latest_free(windows.gap))
    if len(p) >= LEAST_JOBS_TO_CUT and windows.usable:
        x.cuts = windows.prove_short_ones()
    most_late = min(gap, max(r) + sum(p))
    if (len(p) + 2) * most_late > LARGEST_ROW:
        raise MemoryError("the times are too large for it: its rows would pass 2^31, where CP-SAT is not exact")
    x += [
        [(not x.order or windows.fits[j, k].item()) and model.new_bool_var(f"job_{j + 1}_at_{k + 1}") for k in jobs]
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
        windows.add_cuts(model, dict(enumerate(late)))
        hint_order(model, x, x.order)
    return x
