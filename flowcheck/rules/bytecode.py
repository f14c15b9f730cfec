"""Facts about a function that its bytecode shows."""

import dis
from collections.abc import Iterator
from types import CodeType


def with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)


def instructions(code: CodeType) -> list[dis.Instruction]:
    return [instruction for each in with_nested(code) for instruction in dis.get_instructions(each)]


def globals_in(code: CodeType) -> set[str]:
    return {each.argval for each in instructions(code) if each.opname in ("LOAD_GLOBAL", "LOAD_NAME")}


def attributes_in(code: CodeType) -> set[str]:
    return {each.argval for each in instructions(code) if each.opname in ("LOAD_ATTR", "LOAD_METHOD")}


def has_loop(code: CodeType) -> bool:
    return any("BACKWARD" in each.opname for each in instructions(code))


def fields_read(code: CodeType, variable: str) -> Iterator[tuple[str, int | None]]:
    """Each `variable.field`, with its line."""
    previous = None
    for each in instructions(code):
        if previous == variable and each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            yield each.argval, each.positions.lineno if each.positions else None
        local = "LOAD_FAST" in each.opname or each.opname == "LOAD_DEREF"
        previous = (each.argval[-1] if isinstance(each.argval, tuple) else each.argval) if local else None
