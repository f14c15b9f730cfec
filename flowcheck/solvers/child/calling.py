"""Calling a model or a solver function, so that whatever it raises becomes a message."""

import math
import operator
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from typing import Any

from flowcheck.problem.numbers import nearly_whole
from flowcheck.problem.result import Answer
from flowcheck.runtime import shipping
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.child.driver import Request

_CHECK_SECONDS = 2.0


class Unusable(Exception):
    """Says why a model or function cannot be used. The text continues a sentence that begins with its name."""


def exact_number(number: Any, what: str) -> Fraction:
    """The number that the user's code gave as its `what`, whatever its type."""
    try:
        if isinstance(number, Decimal | Fraction):
            return Fraction(number)
        return Fraction(operator.index(number)) if hasattr(number, "__index__") else Fraction(number.__float__())
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise Unusable(f"gave {quoted(number)} as its {what}, which is no finite number") from None


def whole_number(number: Any, what: str, noise: Fraction = Fraction(0)) -> int:
    """The whole number that the user's code means, apart from so much noise."""
    whole = nearly_whole(exact_number(number, what), noise)
    if whole is None:
        raise Unusable(f"gave {number} as its {what}, where a whole number belongs")
    return whole


def rounding_of(number: Any) -> Fraction:
    """Half a unit of the last digit that a finite number is written with."""
    written = number if isinstance(number, Decimal) else Decimal(repr(float(number)))
    return Fraction(10) ** int(written.as_tuple().exponent) / 2


def built_in_model(package: str, name: str) -> Any:
    """The model that has a file of its own name in that package."""
    name = name.replace("-", "_")
    return getattr(import_module(f"{package}.{name}"), name)


@contextmanager
def function_of(request: Request, built_in_package: str = "") -> Iterator[Callable[..., Any]]:
    """The request's function. An exception in the block is raised as Unusable, with the user's line."""
    files: set[str] = set()
    try:
        if request.code is None:
            yield built_in_model(built_in_package, request.name)
        else:
            arrival = shipping.receive(request.code)
            files = arrival.files
            yield arrival.function
    except (MemoryError, Unusable):
        raise
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename in files]
        where = f" at line {lines[-1]}" if lines else ""
        raise Unusable(f"raised {type(error).__name__}{where}: {' '.join(str(error).split())[:200]}") from None


def import_before_timing(request: Request) -> None:
    """Import the user's file before the clock starts. If that fails, the run itself shows the error."""
    if request.code:
        with suppress(Unusable, MemoryError), function_of(request):
            pass


@contextmanager
def refusing_export(request: Request) -> Iterator[None]:
    """A model that cannot be built in the block is bad input to `export`."""
    try:
        yield
    except Unusable as error:
        raise InputError(f"the model {request.name} {error}") from None
    except MemoryError as error:
        raise InputError(f"the model {request.name} is too large to build: {error}") from None


def check_briefly(request: Request, run: Callable[[Request], Answer]) -> None:
    """Refuse to export a model if a short run finds a solution that shows it wrong. Finding none shows nothing."""
    answer = run(request._replace(options=replace(request.options, time_limit=_CHECK_SECONDS)))
    if answer.fault and answer.objective != math.inf:
        raise InputError(f"the model {request.name} {answer.fault}, so it is not exported")
