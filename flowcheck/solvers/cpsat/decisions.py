"""CP-SAT's starts, intervals and literals as the decisions of a model."""

import operator
from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flowcheck.solvers.child import decisions
from flowcheck.solvers.child.calling import Unusable
from flowcheck.solvers.child.decisions import Positions


def decisions_of(returned: Any, model: Any, n: int) -> list[Any]:
    """The starts or Positions that a model has returned."""
    return decisions.decisions_of(returned, n, partial(_as_start, model), partial(_as_literal, model))


def _as_start(model: Any, entry: Any, job: int) -> Any:
    """What a model returned for a job as a whole-number expression for its start, or None if it is not one."""
    if isinstance(entry, cp_model.IntervalVar):
        _check_owner(model, entry)
        entry = entry.start_expr()
    if isinstance(entry, cp_model.IntVar):
        _check_owner(model, entry)
        entry.name = entry.name or f"start_{job + 1}"
    if isinstance(entry, Integral):
        return int(entry)
    return entry if isinstance(entry, cp_model.LinearExpr) and entry.is_integer() else None


def _as_literal(model: Any, cell: Any, job: int, position: int) -> Any:
    """What a model returned for a job and position as a Boolean, or None if it is not one."""
    if isinstance(cell, Integral | np.bool_) and cell in (0, 1):
        return model.new_constant(1) if cell else False
    if isinstance(cell, cp_model.IntVar) and cell.is_boolean:
        _check_owner(model, cell)
        cell.name = cell.name or f"job_{job + 1}_at_{position + 1}"
        return cell
    return cell if isinstance(cell, cp_model.NotBooleanVariable) else None


def _check_owner(model: Any, variable: Any) -> None:
    if variable.model_proto is not model.proto:
        raise Unusable("returned a variable of another CpModel; build on the one that it is given")


def starts_of(matrix: Positions, model: Any, r: list[int], p: list[int]) -> list[Any]:
    """New variables for the starts of the jobs, tied to their positions."""
    horizon = max(r) + sum(p)
    starts = [model.new_int_var(r[j], horizon - p[j], f"start_{j + 1}") for j in range(len(p))]
    for k, end in enumerate(ends_by_position(matrix, model, r, p)):
        for j, row in enumerate(matrix):
            model.add(starts[j] == end - p[j]).only_enforce_if(row[k])
    return starts


def ends_by_position(matrix: Positions, model: Any, r: list[int], p: list[int]) -> list[Any]:
    """New variables that are at least the completion time of each position."""
    ends = [model.new_int_var(0, max(r) + sum(p), f"end_at_{k + 1}") for k in range(len(p))]
    for k, column in enumerate(zip(*matrix, strict=True)):
        release = sum(map(operator.mul, column, r))
        length = sum(map(operator.mul, column, p))
        model.add(ends[k] >= release + length)
        model.add(ends[k] >= (ends[k - 1] if k else 0) + length)
    return ends


def hint_order(model: Any, matrix: Positions, order: Sequence[int]) -> None:
    """Replace the model's hint by this order."""
    model.clear_hints()
    for k, chosen in enumerate(order):
        for job, row in enumerate(matrix):
            if row[k] is not False:
                model.add_hint(row[k], job == chosen)
