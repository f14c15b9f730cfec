"""The two CP-SAT models. Neither uses a dominance rule."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.solvers.cpsat.positions import PositionRows


class Data(NamedTuple):
    """Times that start at 0, the bounds L_k, and a schedule with its completion times."""

    r: list[int]
    p: list[int]
    floors: list[int]
    hint: list[int]
    hint_ends: list[int]

    @property
    def gap(self) -> int:
        """How far the hint lies above ΣL_k."""
        return sum(self.hint_ends) - sum(self.floors)

    @property
    def horizon(self) -> int:
        """A time by which every schedule without needless waiting has ended."""
        return max(self.r) + sum(self.p)


class Built(NamedTuple):
    """A model, and how to read an order from one of its solutions.

    The objective is the total completion time minus `offset`, which keeps CP-SAT's numbers small.
    """

    model: Any
    offset: int
    read_order: Callable[[Any], list[int]]


def windows(data: Data) -> Iterator[dict[int, int]]:
    """For each position k, the jobs that fit there, and how far past L_k each would end at least."""
    r = np.array(data.r)
    p = np.array(data.p)
    gap = data.gap
    for previous, floor in pairwise([0, *data.floors]):
        delays = np.maximum(0, np.maximum(previous, r) + p - floor)
        jobs = np.flatnonzero(delays <= gap)
        yield dict(zip(jobs.tolist(), delays[jobs].tolist(), strict=True))


def positional(data: Data) -> Built:
    """The model in which x[k][j] puts job j in position k.

    late[k] is C_k - L_k, and these sum to at most the hint's gap.
    """
    model = cp_model.CpModel()
    floors = data.floors
    fits = list(windows(data))
    x = [{job: model.new_bool_var("") for job in fit} for fit in fits]
    late = [model.new_int_var(0, data.gap, "") for _ in fits]
    for job in range(len(data.p)):
        model.add_exactly_one(column[job] for column in x if job in column)

    rows = PositionRows(model, data.p, floors, late, data.gap)
    for k, column in enumerate(x):
        rows.add(k, column, {job: floors[k] + delay for job, delay in fits[k].items()})
        for job, variable in column.items():
            model.add_hint(variable, job == data.hint[k])
        model.add_hint(late[k], data.hint_ends[k] - floors[k])
    model.add(sum(late) <= data.gap)
    model.minimize(sum(late))

    def read_order(solution: Any) -> list[int]:
        return [next(job for job, variable in column.items() if solution.value(variable)) for column in x]

    return Built(model, sum(floors), read_order)


def interval(data: Data) -> Built:
    """The model in which job j waits wait[j] after its release, and no two jobs overlap."""
    model = cp_model.CpModel()
    jobs = range(len(data.p))
    offset = sum(data.r) + sum(data.p)
    most = sum(data.hint_ends) - offset
    wait = [model.new_int_var(0, min(most, data.horizon - data.r[j] - data.p[j]), "") for j in jobs]
    model.add_no_overlap(model.new_fixed_size_interval_var(wait[j] + data.r[j], data.p[j], "") for j in jobs)
    for job, end in zip(data.hint, data.hint_ends, strict=True):
        model.add_hint(wait[job], end - data.p[job] - data.r[job])
    model.minimize(sum(wait))
    return Built(model, offset, lambda solution: sorted(jobs, key=lambda j: solution.value(wait[j]) + data.r[j]))
