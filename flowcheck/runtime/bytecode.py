"""Facts about a function that its bytecode shows."""

import dis
import inspect
import sys
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

_READS_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")


def with_nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of each function or comprehension inside it. Code that only holds annotations is left out."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and not _holds_annotations(constant, code):
            yield from with_nested(constant)


def _holds_annotations(inner: CodeType, outer: CodeType) -> bool:
    """Whether Python 3.14 made the inner code for the annotations of a `def`, so that the outer code cannot call it.

    A function that the user calls __annotate__ is stored or decorated once it is made, and Python's own is not.
    """
    if inner.co_name != "__annotate__":
        return False
    steps = list(dis.get_instructions(outer))
    making = ("MAKE_FUNCTION", "SET_FUNCTION_ATTRIBUTE", "EXTENDED_ARG")
    rests = [steps[k + 1 :] for k, step in enumerate(steps) if step.argval is inner]
    return all(next(x.opname for x in rest if x.opname not in making).startswith("LOAD_") for rest in rests)


@lru_cache(maxsize=256)
def instructions(code: CodeType) -> list[dis.Instruction]:
    """All that the function and those inside it do."""
    return [instruction for each in with_nested(code) for instruction in dis.get_instructions(each)]


def signature_of(function: Any) -> inspect.Signature:
    """Its parameters. The annotations are not evaluated, as they may name what only a type checker imports."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(function)


def builtins_of(function: Any) -> dict[str, Any]:
    """The built-in names as this function sees them."""
    return function.__builtins__


def globals_of(function: FunctionType) -> dict[str, Any]:
    """What each global or built-in name in the function stands for now. A name that is not defined is left out."""
    steps = instructions(function.__code__)
    names = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
    found: dict[str, Any] = {}
    for scope in (builtins_of(function), function.__globals__):
        found |= {name: scope[name] for name in names if name in scope}
    return found


def closure_of(function: FunctionType) -> dict[str, Any]:
    """The variables of enclosing functions that it uses. One that has no value yet is left out."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:
            continue
    return found


def attributes_in(code: CodeType) -> set[str]:
    """The names that it reads after a dot, or imports from a module."""
    return {step.argval for step in instructions(code) if step.opname in (*_READS_ATTRIBUTE, "IMPORT_FROM")}


def imports_in(code: CodeType) -> list[str]:
    """The modules that its import statements name."""
    return [step.argval for step in instructions(code) if step.opname == "IMPORT_NAME" and step.argval]


def has_loop(code: CodeType) -> bool:
    """Whether it ever jumps back, and so might not end."""
    return any("BACKWARD" in step.opname for step in instructions(code))


def fields_read(code: CodeType, variable: str) -> Iterator[tuple[str, int | None]]:
    """Each `variable.field`, with its line."""
    previous = None
    for step in instructions(code):
        if previous == variable and step.opname in _READS_ATTRIBUTE:
            yield step.argval, step.positions.lineno if step.positions else None

        if "LOAD_FAST" not in step.opname and step.opname != "LOAD_DEREF":
            previous = None
        elif isinstance(step.argval, tuple):  # One instruction loads two variables.
            previous = step.argval[-1]
        else:
            previous = step.argval


def is_numba_function(value: Any) -> bool:
    """Whether `numba.njit` made it. This does not import numba."""
    kind = type(value)
    return (kind.__module__, kind.__name__) == ("numba.core.registry", "CPUDispatcher")
