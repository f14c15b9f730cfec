"""Bring a solver of your own as one function: a CP-SAT model, a MIP formulation, or any Python code.

Start with `solver` for a search or a heuristic, `mip` for a formulation, or `cpsat` for a CP-SAT model. Each is given
the lists `r` and `p` in whole numbers. docs/protocol.md and docs/models.md have the details.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from flowcheck.runtime.bytecode import is_numba_function, signature_of
from flowcheck.runtime.errors import InputError, quoted

__all__ = ["Model", "cpsat", "mip", "solver"]


@dataclass(frozen=True, eq=False)
class Model:
    """A function that `cpsat`, `mip` or `solver` has marked. It can be called, so one can build on another.

    Attributes:
        name: The function's, by which --solver names it.
        function: The function that was decorated.
        params: CP-SAT's parameters that belong to a CP-SAT model.
        kind: The name of its decorator.

    Example:
        >>> flowcheck.models.solver(lambda r, p: [0]).kind
        'solver'
    """

    name: str
    function: Callable[..., Any] = field(repr=False)
    params: str = ""
    kind: str = "cpsat"

    def __call__(self, *arguments: Any) -> Any:
        """Call the decorated function."""
        return self.function(*arguments)

    def with_rules(self, names: str) -> "Model":
        """The same solver function with these names, as "a,b" or "none", in its `run.rules`."""
        return replace(self, name=f"{self.name.split()[0]} {names}")


def cpsat(function: Callable[..., Any] | None = None, /, *, params: str = "") -> Any:
    """Mark f(model, r, p) as a CP-SAT model, which runs as "cpsat:NAME".

    It builds on an empty CpModel. It returns a start or an interval for each job, or literals by job and position, in
    lists or dicts. It may minimize total completion, start, flow or waiting time, or leave the objective to flowcheck.

    Args:
        function: The model. Leave it out to give parameters.
        params: CP-SAT's parameters that belong to the model, as "linearization_level:2".

    Returns:
        A `Model`, or without `function` a decorator that makes one.

    Raises:
        InputError: If it is no function of three arguments.

    Example:
        >>> @flowcheck.models.cpsat
        ... def intervals(model, r, p):
        ...     starts = [model.new_int_var(release, max(r) + sum(p), "") for release in r]
        ...     model.add_no_overlap([model.new_fixed_size_interval_var(s, size, "") for s, size in zip(starts, p)])
        ...     return starts
        >>> flowcheck.solve(flowcheck.Instance(r=[0, 1], p=[4, 1]), intervals).total_completion
        8
    """
    if function is None:
        return partial(cpsat, params=params)
    _check_is_model(function)
    return Model(function.__name__, function, str(params))


def mip(function: Callable[..., Any], /) -> Model:
    """Mark f(model, r, p) as a MIP formulation, which runs as "scip:NAME" or "highs:NAME", and as itself on SCIP.

    Args:
        function: It builds on an empty `mathopt.Model` of OR-Tools, and returns a start for each job, or binary
            variables by job and position. It may set an objective as a CP-SAT model may.

    Returns:
        A `Model`.

    Raises:
        InputError: If it is no function of three arguments.

    Example:
        >>> @flowcheck.models.mip
        ... def by_position(model, r, p):
        ...     x = [[model.add_binary_variable() for _ in p] for _ in p]
        ...     for k in range(len(p)):
        ...         model.add_linear_constraint(sum(x[k]) == 1)
        ...         model.add_linear_constraint(sum(row[k] for row in x) == 1)
        ...     return x
        >>> flowcheck.solve(flowcheck.Instance(r=[0, 1], p=[4, 1]), by_position).total_completion
        8
    """
    _check_is_model(function)
    return Model(function.__name__, function, kind="mip")


def solver(function: Callable[..., Any], /) -> Model:
    """Mark f(r, p) or f(r, p, run) as a solver, which runs as "py:NAME" in a process of its own.

    Args:
        function: It returns the jobs in order, from 0, which claims that order optimal. Or it returns a dict with some
            of "sequence", "starts", "value", "status" ("optimal", "feasible" or "none"), "bound", "nodes" and "stats".
            With a third argument it has `run.time_limit` in seconds, `run.rules` from `ablate`, and
            `run.report(sequence=None, bound=None)` for progress.

    Returns:
        A `Model`.

    Raises:
        InputError: If it is no function of two or three arguments.

    Example:
        >>> @flowcheck.models.solver
        ... def by_release(r, p):
        ...     return {"sequence": sorted(range(len(r)), key=r.__getitem__), "status": "feasible"}
        >>> flowcheck.solve(flowcheck.Instance(r=[0, 1], p=[4, 1]), by_release).total_completion
        9
    """
    if isinstance(function, partial):
        raise InputError("a solver needs a name, which functools.partial does not give; call it from a function")
    if not _takes(function, 2) and not _takes(function, 3):
        raise InputError(f"a solver is a function of (r, p) or (r, p, run), which {quoted(function)} is not")
    return Model(function.__name__, function, kind="solver")


def _check_is_model(function: Any) -> None:
    if not _takes(function, 3):
        raise InputError(f"a model is a function of (model, r, p), which {quoted(function)} is not")


def _takes(function: Any, arguments: int) -> bool:
    """Whether this is a function that can be called with that many arguments."""
    if not inspect.isfunction(function) and not is_numba_function(function):
        return False
    try:
        signature_of(function).bind(*range(arguments))
    except TypeError:
        return False
    return True
