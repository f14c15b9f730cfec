"""A literal puts job j in position k. The k-th job ends no sooner than any k jobs can.

From 16 jobs on, a heuristic's schedule is a hint and a cap: a literal that would cost more is never made. From 60 on,
CP-SAT first proves penalties on short windows of positions.
"""

from typing import Any

import numpy as np

from flowcheck import models
from flowcheck.solvers.child.decisions import Positions
from flowcheck.solvers.cpsat import heuristics
from flowcheck.solvers.cpsat.decisions import hint_order
from flowcheck.solvers.cpsat.magnitudes import LARGEST_ROW
from flowcheck.solvers.cpsat.positions import PositionRows
from flowcheck.solvers.cpsat.windows import PARAMS, WindowCuts

LEAST_JOBS_TO_CAP = 16
LEAST_JOBS_TO_CUT = 60
MOST_JOBS = 600


@models.cpsat(params=PARAMS)
def positional(model: Any, r: list[int], p: list[int]) -> Positions:
    """Build the model, and return its literals by job and position."""
    n = len(p)
    if n > MOST_JOBS:
        raise MemoryError(f"it takes up to {MOST_JOBS} jobs")
    jobs = range(n)
    horizon = max(r) + sum(p)
    is_capped = n >= LEAST_JOBS_TO_CAP

    order = heuristics.good_order(np.array(r), np.array(p)) if is_capped else np.array(jobs)
    windows = WindowCuts(np.array(r), np.array(p), order)
    costs = windows.costs
    floors = costs.floors.tolist()
    most_late = min(windows.gap, horizon) if is_capped else horizon
    if (n + 2) * most_late > LARGEST_ROW:
        raise MemoryError("the times are too large for it: its rows would pass 2^31, where CP-SAT is not exact")

    x = Positions()
    if n >= LEAST_JOBS_TO_CUT and windows.usable:
        x.penalties = windows.prove_short_ones()
    fits = windows.fits if is_capped else np.ones((n, n), bool)
    for j in jobs:
        x.append([model.new_bool_var(f"job_{j + 1}_at_{k + 1}") if fits[j, k] else False for k in jobs])
    late = [model.new_int_var(0, most_late, f"late_{k + 1}") for k in jobs]

    rows = PositionRows(model, p, floors, late, most_late)
    for k in jobs:
        model.add_exactly_one(literal for literal in x[k] if literal is not False)
        rows.add(k, {j: x[j][k] for j in jobs if fits[j, k]}, costs.end[:, k].tolist())
    model.minimize(sum(late) + sum(floors))

    if is_capped:
        model.add(sum(late) <= windows.gap)
        windows.add_cuts(model, dict(enumerate(late)))
        hint_order(model, x, order.tolist())
        x.order = order.tolist()
        x.free_between = (costs.free, costs.latest_free(windows.gap))
    return x
