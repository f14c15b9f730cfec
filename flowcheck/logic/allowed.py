"""All that a rule may be made of if it is to have a condition. Whatever is not listed here is only hunted.

Python runs the rule on unknowns, so these are the instructions, values and attributes for which it cannot tell an
unknown from a number. The operators of an unknown are a list of their own, in `unknowns`.
"""

import dis
import linecache
import math
from collections import namedtuple
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, NoneType
from typing import Any

import numpy as np

from flowcheck.logic.unknowns import Unknown
from flowcheck.rules.copying import is_plain_module, plain_function
from flowcheck.rules.kinds import KINDS
from flowcheck.rules.rule import Rule
from flowcheck.runtime import bytecode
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
_FIELDS = frozenset(name for kind in KINDS.values() for each in kind.tuples for name in each._fields)

# Entries that Python puts into a class, and that change nothing in how its tuples behave.
_CLASS_NOTES = frozenset(
    """
    __module__ __doc__ __slots__ __dict__ __weakref__ __annotations__ __annotate_func__ __annotations_cache__
    __orig_bases__ __firstlineno__ __static_attributes__ __slotnames__ __classdictcell__
    """.split()  # noqa: SIM905 (a table)
)

# The rest only chooses the advice.
_PLAIN = "write it with + - * / // %, comparisons, and, or, not, if, min, max and abs"
_ADVICE = {
    "INVERT": "uses ~; write `not`",
    "IS_OP": "uses `is`; write == or !=",
    "NONE": "uses `is`; write == or !=",
    "GENERATOR": "uses a generator; write a for loop, or `and` and `or`",
    "ASSERT": "asserts; return False instead",
    "COMMON_CONSTANT": "uses a generator; write a for loop, or `and` and `or`",  # Python 3.14, as in any()
    "RAISE": "raises; return False instead",
    "EXC": "catches exceptions; test with `if` instead",
    "STORE": "stores outside its own variables; a rule keeps nothing between calls",
    "POSITIVE": "uses a unary +; leave it out",
}


class NoCondition(Exception):
    """Says why a rule has no condition, and what to write instead. The text can follow the word "as"."""

    @classmethod
    def at(cls, code: CodeType, line: int | None, what: str) -> "NoCondition":
        """The reason, with the file and line at which the user's code gives it."""
        return cls(f"line {line or code.co_firstlineno} of {Path(code.co_filename).name} {what}")


def check_allowed(rule: Rule) -> bool:
    """Raise NoCondition unless all that the rule reaches is on the list. Return whether numba compiles a part of it.

    It looks at the user's own objects, by their exact types.
    """
    inspection = _Inspection()
    if what := inspection.objection(rule.function, rule.name, frozenset()):
        raise NoCondition.at(rule.function.__code__, None, what)
    inspection.check_attributes()
    return inspection.uses_numba


class _Inspection:
    def __init__(self) -> None:
        self.uses_numba = False
        self._functions: list[FunctionType] = []
        self._attributes = set(_FIELDS)  # with those of the modules and named tuples that are met

    def objection(self, value: Any, name: str, attributes: frozenset[str]) -> str | None:
        """What is wrong with a value, if anything. `attributes` are those that the code which names it reads."""
        if function := plain_function(value):
            self.uses_numba |= bytecode.is_numba_function(getattr(value, "function", value))
            self._check_function(function)
            return None
        if any(value is callee for callee in CALLEES):
            return None
        if is_plain_module(value) or value is math:
            members = sorted(attributes & vars(value).keys())
            self._attributes.update(members)
            return _first(self.objection(vars(value)[x], f"{name}.{x}", attributes - {x}) for x in members)
        if type(value) is tuple:
            return _first(self.objection(item, name, attributes) for item in value)
        return self._objection_to_data(value, name)

    def _objection_to_data(self, value: Any, name: str) -> str | None:
        """What is wrong with a constant, if anything.

        It may hold no function, as the rule's copy shares it with the original.
        """
        if type(value) in (int, bool, float, NoneType, CodeType):
            return None
        parts: tuple[Any, ...]
        if type(value) is slice:
            parts = (value.start, value.stop, value.step)
        elif type(value) is tuple:
            parts = value
        elif _is_plain_named_tuple(value):
            self._attributes.update(value._fields)
            parts = value.__new__.__defaults__ or ()
        elif _is_plain_named_tuple(type(value)) and not getattr(value, "__dict__", None):
            self._attributes.update(value._fields)
            parts = tuple(value)
        else:
            return _reason_against(value, name)
        return _first(self._objection_to_data(part, name) for part in parts)

    def _check_function(self, function: FunctionType) -> None:
        """Raise NoCondition unless the function's defaults and instructions are all on the lists."""
        if function in self._functions:
            return
        self._functions.append(function)
        attributes = frozenset(bytecode.attributes_in(function.__code__))

        for default in (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()):
            if what := self.objection(default, "a default", attributes):
                raise NoCondition.at(function.__code__, None, what)

        for code in bytecode.with_nested(function.__code__):
            for step, following in pairwise([*_without_annotated_names(code), None]):
                if step and (what := self._objection_to_step(step, following, function, attributes)):
                    raise NoCondition.at(code, _line_of(step), what)

    def _objection_to_step(
        self, step: dis.Instruction, following: Any, function: FunctionType, attributes: frozenset[str]
    ) -> str | None:
        """Why a bytecode instruction, or the value that it loads, is not allowed. None if both are."""
        name = step.opname
        value = step.argval
        is_outer = name.endswith("_DEREF") and value in function.__code__.co_freevars
        if name not in _INSTRUCTIONS or (name == "STORE_DEREF" and is_outer):
            known = (advice for key, advice in _ADVICE.items() if key in name + step.argrepr.upper())
            return next(known, f"has {_source_of(step, function)}, which is not on the list; {_PLAIN}")
        if name in ("LOAD_CONST", "RETURN_CONST") and getattr(following, "opname", None) != "CALL_KW":
            return self._objection_to_data(value, quoted(value))
        if name == "LOAD_GLOBAL":
            return self.objection(bytecode.globals_of(function).get(value, ...), value, attributes)
        if is_outer:
            return self.objection(bytecode.closure_of(function).get(value, ...), value, attributes)
        return None

    def check_attributes(self) -> None:
        """Raise NoCondition if the rule reads an attribute that is not allowed.

        This comes last, when the fields of all named tuples are known.
        """
        for function in self._functions:
            for step in bytecode.instructions(function.__code__):
                if step.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
                    continue
                name = step.argval
                if name not in self._attributes or name.startswith("__") or hasattr(Unknown, name):
                    raise NoCondition.at(function.__code__, _line_of(step), f"uses .{name}; {_PLAIN}")


def _without_annotated_names(code: CodeType) -> list[dis.Instruction]:
    """The instructions, less the strings that name the annotated parameters of an inner `def`.

    Python loads those at the place of the whole `def`, and any string that the user wrote at a place of its own. Only
    a tuple of defaults may stand at the place of the `def` too.
    """
    steps = list(dis.get_instructions(code))
    defs = {step.positions for step in steps if step.opname == "MAKE_FUNCTION" and all(step.positions or [None])}
    with_defaults = {step.positions for step in steps if "FUNCTION" in step.opname and "defaults" in step.argrepr}

    def is_name(step: dis.Instruction) -> bool:
        parts = step.argval if type(step.argval) is tuple and step.positions not in with_defaults else (step.argval,)
        return step.opname == "LOAD_CONST" and step.positions in defs and all(type(part) is str for part in parts)

    return [step for step in steps if not is_name(step)]


def _first(objections: Iterable[str | None]) -> str | None:
    return next(filter(None, objections), None)


def _line_of(step: dis.Instruction) -> int | None:
    return step.positions.lineno if step.positions else None


def _reason_against(value: Any, name: str) -> str:
    """Why a rule that uses this value cannot be proved, and what to write instead."""
    if isinstance(value, np.generic | np.ndarray):
        return f"uses {name}, which is numpy's; make it an int, a float or a tuple where it is defined"
    if bytecode.is_numba_function(getattr(value, "function", value)):
        return f"uses {name}, which numba compiles with types or options of its own; write a bare @njit, or none"
    if isinstance(value, tuple) or (isinstance(value, type) and issubclass(value, tuple) and value is not tuple):
        return f"uses {name}, whose class has methods of its own; use a named tuple without any, or a plain tuple"
    return f"uses {name}; {_PLAIN}"


def _is_plain_named_tuple(kind: Any) -> bool:
    """Whether it is a class that `namedtuple` or `NamedTuple` made, to which nothing has been added."""
    if type(kind) is not type or kind.__mro__[-2:] != (tuple, object) or kind is tuple:
        return False
    *subclasses, made = kind.__mro__[:-2]
    if any(vars(each).keys() - _CLASS_NOTES for each in subclasses) or "_fields" not in vars(made):
        return False

    standard = vars(namedtuple("Standard", vars(made)["_fields"], rename=True))
    for name, entry in vars(made).items():
        if name not in _CLASS_NOTES and not (name in standard and _is_like(entry, standard[name])):
            return False
    return standard.keys() - _CLASS_NOTES <= vars(made).keys()


def _is_like(entry: Any, standard: Any) -> bool:
    """Whether an entry of a named tuple's class is the one that Python makes."""
    entry, standard = (getattr(each, "__func__", each) for each in (entry, standard))
    if type(entry) is not type(standard):
        return False
    if type(entry) is FunctionType:
        return bool(entry.__code__ == standard.__code__)
    if hasattr(entry, "__get__"):  # A field, which knows its index.
        return bool(entry.__reduce__()[1][0] == standard.__reduce__()[1][0])
    return True


def _source_of(step: dis.Instruction, function: FunctionType) -> str:
    """What the user wrote there, if the source is at hand."""
    line, last, first_column, last_column = step.positions or (None,) * 4
    text = linecache.getline(function.__code__.co_filename, line or 0).encode()
    written = text[first_column : last_column if last == line else None].decode(errors="replace").strip()
    return f"`{written[:60]}`" if written else "an operation"
