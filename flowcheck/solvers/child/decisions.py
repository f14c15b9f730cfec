"""What a model returns, whatever its engine: a start for each job, or literals by job and position."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from itertools import pairwise
from numbers import Integral
from typing import Any

from flowcheck.output.text import counted
from flowcheck.problem.instance import Ticks
from flowcheck.runtime.errors import quoted
from flowcheck.solvers.child.calling import Unusable


class NoSchedule(Exception):
    """Says why a solution of a model is not a schedule.

    The text continues a sentence that begins with the model's name.
    """


class Positions(list[list[Any]]):
    """Rows of literals, with False where a job cannot stand.

    A model that is reduced by a known schedule may tell that `order`, and by job and position the times between
    which the machine gets free.
    """

    order: list[int] | None = None
    penalties = 0  # on how many windows it has proved one on the way
    free_between: tuple[Any, Any] | None = None


def decisions_of(
    returned: Any, n: int, as_start: Callable[[Any, int], Any], as_literal: Callable[[Any, int, int], Any]
) -> list[Any]:
    """The starts, or Positions. The engine's two functions convert one entry, and give None for what does not fit."""
    if isinstance(returned, Positions):
        return returned
    entries = entries_of(_as_rows(returned, n), n)

    starts = [as_start(entry, job) for job, entry in enumerate(entries)]
    if starts and not any(start is None for start in starts):
        return starts

    rows = [entries_of(entry, n, sparse=True) for entry in entries]
    if not rows or not all(rows):
        raise Unusable(
            f"must return {n} starts, or {n} rows of {n} literals, one row for each job; it returned {_shape(returned)}"
        )
    matrix = Positions()
    for job, row in enumerate(rows):
        matrix.append([False if cell is None else as_literal(cell, job, k) for k, cell in enumerate(row)])
        for k, literal in enumerate(matrix[job]):
            if literal is None:
                raise Unusable(
                    f"must return literals, but the one for job {job + 1} at position {k + 1} is {quoted(row[k])}"
                )
    return matrix


def _as_rows(returned: Any, n: int) -> Any:
    """The value, with a dict by (job, position) turned into a dict of dicts."""
    if not isinstance(returned, Mapping) or not all(type(key) is tuple and len(key) == 2 for key in returned):
        return returned
    if not returned or not all(isinstance(part, Integral) for key in returned for part in key):
        return None
    first_position = 1 if any(k == n for _, k in returned) else 0
    rows: dict[int, dict[int, Any]] = {}
    for (job, k), literal in returned.items():
        rows.setdefault(job, {})[k - first_position] = literal
    return rows


def entries_of(value: Any, n: int, sparse: bool = False) -> list[Any]:
    """The n entries of a list, or of a dict whose keys count from 0 or from 1. Otherwise none."""
    if isinstance(value, Mapping):
        keys = range(1, n + 1) if n in value else range(n)
        fits = value.keys() <= set(keys) and (sparse or len(value) == n)
        return [value.get(key) for key in keys] if fits else []
    if isinstance(value, str | bytes | set | frozenset) or not isinstance(value, Iterable):
        return []
    try:
        entries = list(value)
    except TypeError:  # It only pretends, as an array without dimensions does.
        return []
    return entries if len(entries) == n else []


def _shape(returned: Any) -> str:
    """Words for what a model returned, where that is not what it should be."""
    if (
        isinstance(returned, list | tuple)
        and returned
        and all(isinstance(row, list | tuple | dict) for row in returned)
    ):
        sizes = " to ".join(map(str, sorted({min(map(len, returned)), max(map(len, returned))})))
        return (
            f"{counted(len(returned), 'row')} of {sizes} entries. If those are binaries by job and time, return each "
            "job's start: [sum(t * x for t, x in enumerate(row)) for row in rows]"
        )
    if isinstance(returned, Mapping):
        return f"a dict with the keys {quoted(list(returned))}"
    if isinstance(returned, Sized) and getattr(returned, "shape", None) != () and not isinstance(returned, str):
        return f"{type(returned).__name__} of {len(returned)}"
    return quoted(returned)


def order_in(decisions: list[Any], value_of: Callable[[Any], int], times: Ticks) -> list[int]:
    """The jobs in the order of one solution, whose whole values `value_of` gives."""
    if isinstance(decisions, Positions):
        return _order_by_positions(decisions, value_of)
    return order_by_starts([value_of(start) for start in decisions], times)


def _order_by_positions(matrix: Positions, value_of: Callable[[Any], int]) -> list[int]:
    """The order of the jobs in a solution with a variable for each job and position."""
    positions = []
    for job, row in enumerate(matrix):
        own = [k for k, literal in enumerate(row) if literal is not False and value_of(literal)]
        if len(own) != 1:
            raise NoSchedule(f"gives job {job + 1} {counted(len(own), 'position')}")
        positions.append(own[0])

    order = sorted(range(len(matrix)), key=positions.__getitem__)
    for a, b in pairwise(order):
        if positions[a] == positions[b]:
            raise NoSchedule(f"lets jobs {a + 1} and {b + 1} overlap: both have position {positions[a] + 1}")
    return order


def order_by_starts(starts: Sequence[int], times: Ticks) -> list[int]:
    """The jobs by their starts, if those make a schedule."""
    r, p, _ = times
    order = sorted(range(len(p)), key=starts.__getitem__)
    for job in order:
        if starts[job] < r[job]:
            raise NoSchedule(f"starts job {job + 1} at {starts[job]}, before its release at {r[job]}")
    for a, b in pairwise(order):
        if starts[a] + p[a] > starts[b]:
            raise NoSchedule(
                f"lets jobs {a + 1} and {b + 1} overlap: one runs from {starts[a]} to {starts[a] + p[a]}, "
                f"and the other starts at {starts[b]}"
            )
    return order
