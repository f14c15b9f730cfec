"""Models and constraints like those of docs/models.md. Try

flowcheck compare examples/paper.json --solver cpsat:mine --load examples/my_models.py
"""

from flowcheck import models, rules


@models.cpsat
def mine(model, r, p):
    """Intervals, and one redundant constraint: the machine cannot finish before all the work is done."""
    horizon, jobs = max(r) + sum(p), range(len(p))
    start = [model.new_int_var(r[j], horizon - p[j], f"start_{j + 1}") for j in jobs]
    model.add_no_overlap([model.new_fixed_size_interval_var(start[j], p[j], f"job_{j + 1}") for j in jobs])
    last = model.new_int_var(min(r) + sum(p), horizon, "last")
    model.add_max_equality(last, [start[j] + p[j] for j in jobs])
    return start


@rules.sibling
def earlier_and_shorter(i, j, node):
    """A job that is released no later and is no longer goes first. It sounds safe, and is false."""
    return j.p <= i.p and j.r <= i.r and (j.p, j.r, j.number) < (i.p, i.r, i.number)


@rules.sibling
def longer_and_no_later(i, j, node):
    """j would end no later than i, and leaves the shorter job."""
    return j.end <= i.end and j.p >= i.p
