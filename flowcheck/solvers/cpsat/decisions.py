"""What a model returns: a start for each job, or literals by job and position. And the schedule in a solution."""

import operator
from collections.abc import Iterable, Mapping, Sequence, Sized
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.output.text import counted
from flowcheck.runtime.errors import quoted


class BadModel(Exception):
    """The model cannot be solved. The text goes on from its name."""


class NoSchedule(Exception):
    """A solution of the model is not a schedule. The text goes on from its name."""


class Positions(list[list[Any]]):
    """Rows of literals, with False where a job cannot stand.

    A model that is cut down by a known schedule may tell that `order`, and by job and position the times between
    which the machine gets free.
    """

    order: list[int] | None = None
    cuts = 0  # how many it has proved on the way
    free_between: tuple[Any, Any] | None = None


def decisions_of(returned: Any, model: Any, n: int) -> list[Any]:
    if isinstance(returned, Positions):
        return returned
    if isinstance(returned, Mapping) and all(isinstance(key, tuple) for key in returned):
        returned = [[returned.get((job, k)) for k in range(n)] for job in range(n)]
    entries = _entries(returned, n)
    if entries and all(isinstance(entry, cp_model.LinearExpr | Integral) for entry in entries):
        return [_variable(model, entry, f"start_{job + 1}") for job, entry in enumerate(entries)]
    rows = [_entries(entry, n) for entry in entries]
    if rows and all(rows):
        return Positions([_literal(model, cell, j, k) for k, cell in enumerate(row)] for j, row in enumerate(rows))
    found = f"{type(returned).__name__} of {len(returned)}" if isinstance(returned, Sized) else quoted(returned)
    raise BadModel(f"must return {n} starts, or {n} rows of {n} literals, a row a job; it returned {found}")


def _entries(value: Any, n: int) -> list[Any]:
    if isinstance(value, Mapping):
        return [value[k] for k in range(n)] if value.keys() == set(range(n)) else []
    return list(value) if isinstance(value, Sized) and isinstance(value, Iterable) and len(value) == n else []


def _variable(model: Any, term: Any, name: str) -> Any:
    if isinstance(term, cp_model.IntVar):
        _claim(model, term, name)
    return int(term) if isinstance(term, Integral) else term


def _literal(model: Any, cell: Any, job: int, k: int) -> Any:
    if cell is None or (isinstance(cell, Integral | np.bool_) and cell in (0, 1)):
        return model.new_constant(1) if cell else False
    if isinstance(cell, cp_model.IntVar) and cell.is_boolean:
        _claim(model, cell, f"job_{job + 1}_at_{k + 1}")
    elif not isinstance(cell, cp_model.NotBooleanVariable):
        raise BadModel(f"must return literals, but the one for job {job + 1} at position {k + 1} is {quoted(cell)}")
    return cell


def _claim(model: Any, variable: Any, name: str) -> None:
    if variable.model_proto is not model.proto:
        raise BadModel("returned a variable of another CpModel; build on the one that it is given")
    variable.name = variable.name or name


def starts_of(matrix: Positions, model: Any, r: list[int], p: list[int]) -> list[Any]:
    starts = [model.new_int_var(r[j], max(r) + sum(p) - p[j], f"start_{j + 1}") for j in range(len(p))]
    for k, end in enumerate(ends_by_position(matrix, model, r, p)):
        for j, row in enumerate(matrix):
            model.add(starts[j] == end - p[j]).only_enforce_if(row[k])
    return starts


def ends_by_position(matrix: Positions, model: Any, r: list[int], p: list[int]) -> list[Any]:
    ends = [model.new_int_var(0, max(r) + sum(p), f"end_at_{k + 1}") for k in range(len(p))]
    for k, column in enumerate(zip(*matrix, strict=True)):
        release, length = (sum(map(operator.mul, column, times)) for times in (r, p))
        model.add(ends[k] >= release + length)
        model.add(ends[k] >= (ends[k - 1] if k else 0) + length)
    return ends


def order_in(solution: Any, decisions: list[Any], r: list[int], p: list[int]) -> list[int]:
    if isinstance(decisions, Positions):
        places = [[k for k, x in enumerate(row) if x is not False and solution.boolean_value(x)] for row in decisions]
        for job in (job for job, own in enumerate(places) if len(own) != 1):
            raise NoSchedule(f"gives job {job + 1} {counted(len(places[job]), 'position')}")
        order = sorted(range(len(p)), key=places.__getitem__)
        for a, b in (pair for pair in pairwise(order) if places[pair[0]] == places[pair[1]]):
            raise NoSchedule(f"lets jobs {a + 1} and {b + 1} overlap: both have position {places[a][0] + 1}")
        return order
    starts = [solution.value(start) for start in decisions]
    order = sorted(range(len(p)), key=starts.__getitem__)
    for job in (job for job in order if starts[job] < r[job]):
        raise NoSchedule(f"starts job {job + 1} at {starts[job]}, before its release at {r[job]}")
    for a, b in (pair for pair in pairwise(order) if starts[pair[0]] + p[pair[0]] > starts[pair[1]]):
        raise NoSchedule(
            f"lets jobs {a + 1} and {b + 1} overlap: one runs from {starts[a]} to {starts[a] + p[a]}, and the other "
            f"starts at {starts[b]}"
        )
    return order


def hint_order(model: Any, matrix: Positions, order: Sequence[int]) -> None:
    model.clear_hints()
    for k, chosen in enumerate(order):
        for job, row in enumerate(matrix):
            if row[k] is not False:
                model.add_hint(row[k], job == chosen)
