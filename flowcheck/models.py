"""Write a CP-SAT model of your own as one function. docs/cpsat.md describes it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from flowcheck.runtime.errors import InputError, quoted

__all__ = ["Model", "cpsat"]


@dataclass(frozen=True, eq=False)
class Model:
    """Made by `cpsat`. Calling it calls its function, so one model can build on another."""

    name: str
    function: Callable[..., Any] = field(repr=False)
    params: str = ""
    kind: str = "cpsat"  # the name of its decorator

    def __call__(self, *arguments: Any) -> Any:
        """Call its function."""
        return self.function(*arguments)


def cpsat(function: Callable[..., Any] | None = None, /, *, params: str = "") -> Any:
    """f(model, r, p) builds on an empty CpModel, and returns a start for each job, or literals by job and position.

    `params` are CP-SAT's parameters that belong to the model, in its text form.
    """
    if function is None:
        return partial(cpsat, params=params)
    try:
        inspect.signature(function if inspect.isfunction(function) else int).bind("model", "r", "p")
    except (TypeError, ValueError):
        raise InputError(f"a model is a function of (model, r, p), which {quoted(function)} is not") from None
    return Model(function.__name__, function, str(params))
