"""A binary for each job and time at which it can start. At most one job runs at each time."""

from typing import Any

from ortools.math_opt.python.mathopt import fast_sum

from flowcheck import models
from flowcheck.solvers.mip.building import check_size

MOST_TIMES_A_JOB = 400


@models.mip
def time_indexed(model: Any, r: list[int], p: list[int]) -> list[Any]:
    """Build the formulation, and return the start of each job."""
    jobs = range(len(p))
    horizon = max(r) + sum(p)
    if horizon > MOST_TIMES_A_JOB * max(len(p), 5):
        raise MemoryError(f"the times are too large for it, with a horizon of {horizon:,}")
    check_size(horizon * sum(p))

    one_at_a_time = {t: model.add_linear_constraint(ub=1, name=f"time_{t}") for t in range(min(r), horizon)}
    start = []
    for j in jobs:
        at = {t: model.add_binary_variable(name=f"job_{j + 1}_at_{t}") for t in range(r[j], horizon - p[j] + 1)}
        model.add_linear_constraint(fast_sum(at.values()) == 1, name=f"job_{j + 1}_once")
        for t, binary in at.items():
            for busy in range(t, t + p[j]):
                one_at_a_time[busy].set_coefficient(binary, 1)
        start.append(fast_sum(t * binary for t, binary in at.items()))
    return start
