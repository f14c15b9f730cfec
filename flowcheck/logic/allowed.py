"""All that a rule may be made of if it is to have a condition. Whatever is not listed here is only hunted.

Python runs the rule on unknowns, so these are the instructions, values and attributes for which it cannot tell an
unknown from a number. The operators of an unknown are a list of their own, in `unknowns`.
"""

import builtins
import dis
import math
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, NoneType
from typing import Any

import numpy as np

from flowcheck.rules import bytecode
from flowcheck.rules.arguments import FULL, SHORT
from flowcheck.rules.copying import is_copy
from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import contents
from flowcheck.runtime.errors import quoted

_INSTRUCTIONS = frozenset(
    """
    NOP RESUME EXTENDED_ARG NOT_TAKEN POP_TOP COPY SWAP PUSH_NULL
    LOAD_CONST LOAD_SMALL_INT LOAD_GLOBAL LOAD_DEREF LOAD_ATTR LOAD_METHOD
    LOAD_FAST LOAD_FAST_CHECK LOAD_FAST_BORROW LOAD_FAST_LOAD_FAST LOAD_FAST_BORROW_LOAD_FAST_BORROW
    STORE_FAST STORE_FAST_LOAD_FAST STORE_FAST_STORE_FAST COPY_FREE_VARS
    MAKE_CELL STORE_DEREF LOAD_CLOSURE MAKE_FUNCTION SET_FUNCTION_ATTRIBUTE
    BINARY_OP BINARY_SUBSCR BINARY_SLICE BUILD_SLICE COMPARE_OP CONTAINS_OP UNARY_NEGATIVE UNARY_NOT TO_BOOL
    BUILD_TUPLE BUILD_LIST LIST_EXTEND UNPACK_SEQUENCE UNPACK_EX
    PRECALL CALL KW_NAMES CALL_KW RETURN_VALUE RETURN_CONST
    JUMP_FORWARD JUMP_BACKWARD JUMP_IF_FALSE_OR_POP JUMP_IF_TRUE_OR_POP POP_JUMP_IF_FALSE POP_JUMP_IF_TRUE
    POP_JUMP_FORWARD_IF_FALSE POP_JUMP_FORWARD_IF_TRUE POP_JUMP_BACKWARD_IF_FALSE POP_JUMP_BACKWARD_IF_TRUE
    GET_ITER FOR_ITER END_FOR POP_ITER
    """.split()  # noqa: SIM905 (a table)
)
CALLEES: tuple[Any, ...] = (min, max, abs, int, float, bool, sum, len, range, any, all, math.floor, math.ceil)
_FIELDS = frozenset(name for kinds in FULL.values() for kind in kinds for name in kind._fields)

# The rest only chooses the advice.
_PLAIN = "write it with + - * / // %, comparisons, and, or, not, if, min, max and abs"
_ADVICE = {
    "INVERT": "uses ~; write `not`",
    "IS_OP": "uses `is`; write == or !=",
    "NONE": "uses `is`; write == or !=",
    "GENERATOR": "uses a generator; write a for loop, or `and` and `or`",
    "ASSERT": "asserts; return False instead",
    "RAISE": "raises; return False instead",
    "EXC": "catches exceptions; test with `if` instead",
    "STORE": "stores outside its own variables; a rule keeps nothing between calls",
    "POSITIVE": "uses a unary +; leave it out",
}


class NoCondition(Exception):
    """Why a rule has none, and what to write instead. The text can follow "as"."""

    @classmethod
    def at(cls, code: CodeType, line: int | None, what: str) -> "NoCondition":
        return cls(f"line {line or code.co_firstlineno} of {Path(code.co_filename).name} {what}")


def check_allowed(rule: Rule) -> None:
    """Of a snapshot, whose helpers, modules and constants are copies that nothing else can change."""
    attributes = _attributes(rule)
    for function in contents(rule).functions:
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        outer = {name: cell.cell_contents for name, cell in cells}
        for default in (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()):
            if what := _objection(default, "a default"):
                raise NoCondition.at(function.__code__, None, what)
        for code in bytecode.with_nested(function.__code__):
            for step, following in pairwise([*dis.get_instructions(code), None]):
                if step and (what := _objection_to(step, following, function, outer, attributes)):
                    raise NoCondition.at(code, step.positions.lineno if step.positions else None, what)


def _objection_to(
    step: dis.Instruction, following: Any, function: FunctionType, outer: dict[str, Any], attributes: set[str]
) -> str | None:
    name, value = step.opname, step.argval
    if name not in _INSTRUCTIONS or (name == "STORE_DEREF" and value in outer):
        known = (advice for key, advice in _ADVICE.items() if key in name + step.argrepr)
        return next(known, f"does something that is not on the list ({name}); {_PLAIN}")
    if name in ("LOAD_ATTR", "LOAD_METHOD") and (value not in attributes or value.startswith("__")):
        return f"uses .{value}; {_PLAIN}"
    if name in ("LOAD_CONST", "RETURN_CONST") and getattr(following, "opname", None) != "CALL_KW":
        return _objection(value, quoted(value))
    if name == "LOAD_GLOBAL":
        return _objection(function.__globals__.get(value, vars(builtins).get(value, ...)), value)
    return _objection(outer[value], value) if name == "LOAD_DEREF" and value in outer else None


def _objection(value: Any, name: str) -> str | None:
    if type(value) in (int, bool, float, NoneType, CodeType) or value is math:
        return None
    if _is_callee(value):
        value = tuple(getattr(value, "_field_defaults", {}).values())
    if type(value) is slice:
        value = (value.start, value.stop, value.step)
    if isinstance(value, tuple) or is_copy(value):
        return next(filter(None, (_objection(part, name) for part in _parts(value).values())), None)
    if isinstance(value, np.generic | np.ndarray):
        return f"uses {name}, which is numpy's; make it an int, a float or a tuple where it is defined"
    return f"uses {name}; {_PLAIN}"


def _is_callee(value: Any) -> bool:
    """A class of named tuples is a fresh copy, or one of the arguments' own."""
    is_tuple = isinstance(value, type) and issubclass(value, tuple) and (is_copy(value) or value in SHORT.values())
    return any(value is each for each in CALLEES) or is_tuple or (type(value) is FunctionType and is_copy(value))


def _parts(value: Any) -> dict[Any, Any]:
    if isinstance(value, ModuleType):
        return {name: part for name, part in vars(value).items() if not name.startswith("__")}
    if isinstance(value, tuple):
        return dict(zip(getattr(value, "_fields", range(len(value))), value, strict=True))
    return {None: ...}


def _attributes(rule: Rule) -> set[str]:
    """Those of the arguments, of `math`, and of the user's own modules and named tuples."""
    found, waiting = {*_FIELDS, "floor", "ceil", "inf"}, list[Any]()
    for function in contents(rule).functions:
        waiting += [*function.__globals__.values(), *(cell.cell_contents for cell in function.__closure__ or ())]
        waiting += function.__defaults__ or ()
    while waiting:
        value = waiting.pop()
        if isinstance(value, tuple) or (isinstance(value, ModuleType) and is_copy(value)):
            found |= _parts(value).keys()
            waiting += _parts(value).values()
        elif isinstance(value, type) and _is_callee(value):
            found |= {*getattr(value, "_fields", ())}
    return found
