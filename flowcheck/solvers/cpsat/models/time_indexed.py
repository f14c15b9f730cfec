"""A literal for each job and time at which it can start. At most one job runs at each time."""

from typing import Any

from flowcheck import models

MOST_TERMS = 3 * 10**7


@models.cpsat(params="linearization_level:2")
def time_indexed(model: Any, r: list[int], p: list[int]) -> list[Any]:
    horizon, jobs = max(r) + sum(p), range(len(p))
    if (terms := sum((horizon - p[j] - r[j] + 1) * (p[j] + 30) for j in jobs)) > MOST_TERMS:
        raise MemoryError(f"the times are too large for it, and would give it the weight of {terms:,} terms")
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
