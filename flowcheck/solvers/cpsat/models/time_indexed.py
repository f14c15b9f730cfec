"""A literal for each job and time at which it can start. At most one job runs at each time."""

from typing import Any

from flowcheck import models

MOST_TERMS = 3 * 10**7
MOST_TIMES_A_JOB = 400  # Past this, even five jobs take seconds.


@models.cpsat(params="linearization_level:2")
def time_indexed(model: Any, r: list[int], p: list[int]) -> list[Any]:
    """Build the model, and return the start of each job."""
    horizon = max(r) + sum(p)
    jobs = range(len(p))
    terms = sum((horizon - p[j] - r[j] + 1) * (p[j] + 30) for j in jobs)
    if terms > MOST_TERMS or horizon > MOST_TIMES_A_JOB * max(len(p), 5):
        raise MemoryError(f"the times are too large for it, with a horizon of {horizon:,}")
    start = [model.new_int_var(r[j], horizon - p[j], f"start_{j + 1}") for j in jobs]
    running: dict[int, list[Any]] = {}
    for j in jobs:
        at = {t: model.new_bool_var(f"job_{j + 1}_starts_at_{t}") for t in range(r[j], horizon - p[j] + 1)}
        model.add_exactly_one(at.values())
        model.add(start[j] == sum(t * literal for t, literal in at.items()))
        for t, literal in at.items():
            for busy in range(t, t + p[j]):
                running.setdefault(busy, []).append(literal)
    for literals in running.values():
        model.add_at_most_one(literals)
    return start
