"""Compiling rules into C callbacks, which the cached search calls by address without being recompiled."""

import re
import types
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, imputils
from numba.extending import intrinsic, register_jitable

from flowcheck.bnb import loops
from flowcheck.bnb.branch import new_branch
from flowcheck.rules.rule import Job, Node, Prefix, Rule, SwapNode, Test
from flowcheck.rules.ruleset import RuleSet, is_built_in
from flowcheck.runtime.errors import RuleError
from flowcheck.runtime.jit import Array, announcing, cached_for, record, step

RAISED = -1
_LINKED_RULE = record("address", "deleted")
_BRANCH = numba.typeof(new_branch(1))
_CALLBACK = numba.int64(numba.types.voidptr, numba.int64, numba.int64)


def link(rules: RuleSet) -> Array:
    """A row for each rule: where its loop is, and how many children it has deleted."""
    return np.array([(_callback(rule).address, 0) for rule in rules], _LINKED_RULE)


def check_compiles(rules: RuleSet) -> None:
    for rule in rules:
        if not is_built_in(rule):
            _typed(rule)


@intrinsic
def address_of(_context: Any, branch: Any) -> Any:
    """A pointer to a copy of the tuple, valid until the kernel that asks for it returns."""

    def emit(_: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return numba.types.voidptr(_BRANCH), emit


@intrinsic
def _branch_at(_context: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        branch = builder.load(builder.bitcast(arguments[0], context.get_value_type(_BRANCH).as_pointer()))
        return imputils.impl_ret_borrowed(context, builder, _BRANCH, branch)

    return _BRANCH(numba.types.voidptr), emit


@intrinsic
def call_loop(_context: Any, address: Any, branch: Any, first: Any, last: Any) -> Any:
    def emit(_: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        function = ir.FunctionType(word, [cgutils.voidptr_t, word, word]).as_pointer()
        return builder.call(builder.inttoptr(arguments[0], function), arguments[1:])

    return numba.int64(numba.int64, *_CALLBACK.args), emit


@cache
def _callback(rule: Rule) -> Any:
    if is_built_in(rule):
        with announcing(f"rule {rule.name}", quietly=True), cached_for(Path(__file__).parent) as cached:
            return numba.cfunc(_CALLBACK, cache=cached, _nrt=False)(_entry(_loop(rule, _inlined(rule)), rule))
    with announcing(f"rule {rule.name}", quietly=True):
        loop = register_jitable(forceinline=True)(_loop(rule, _typed(rule)))
        return numba.cfunc(_CALLBACK)(_guarded_entry(loop))


def _loop(rule: Rule, test: Test) -> loops.Loop:
    if rule.kind == "swap":
        return loops.swap_loop(test, rule.adjacent)
    makers = {"sibling": loops.sibling_loop, "reorder": loops.reorder_loop, "prefix": loops.prefix_loop}
    return makers[rule.kind](test)


def _inlined(rule: Rule) -> Test:
    return step(rule.function)


def _entry(loop: loops.Loop, rule: Rule) -> Callable[[Any, int, int], int]:
    # numba keys its cache by the pickle of what a function closes over, and a nested function pickles
    # differently in each process. A global does not enter the key; the name keeps the rules apart.
    entry = types.FunctionType(_call_global_loop.__code__, globals() | {"_LOOP": step(loop)})
    entry.__qualname__ = f"rule_{rule.name}"
    return entry


_LOOP: Any = None


def _call_global_loop(pointer: Any, first: int, last: int) -> int:
    return _LOOP(_branch_at(pointer), first, last)


def _guarded_entry(loop: loops.Loop) -> Callable[[Any, int, int], int]:
    def entry(pointer: Any, first: int, last: int) -> int:
        try:
            return loop(_branch_at(pointer), first, last)
        except Exception:  # A callback that raises would return 0, as if the rule had said False.
            return RAISED

    return entry


@cache
def _typed(rule: Rule) -> Test:
    """A user's rule, compiled with bounds checks, for arrays that it cannot change."""
    job, prefix, node, swap_node = (
        numba.typeof(kind._make([0] * len(kind._fields))) for kind in (Job, Prefix, Node, SwapNode)
    )
    array = numba.types.Array(numba.int64, 1, "C", readonly=True)
    arguments = {
        "sibling": (job, job, node),
        "swap": (job, job, swap_node),
        "reorder": (prefix, prefix, node),
        "prefix": (array, array, array),
    }[rule.kind]
    test = _jitted(rule.function, {})
    try:
        with warnings.catch_warnings(action="ignore"):
            test.compile(arguments)
    except Exception as error:
        raise RuleError(f"rule {rule.name} does not compile{_cause(error, rule)}") from None
    test.disable_compile()
    returned = test.nopython_signatures[0].return_type
    if not isinstance(returned, numba.types.Boolean):
        found = "None on some path" if isinstance(returned, numba.types.Optional) else returned
        raise RuleError(f"rule {rule.name} must return True or False, but returns {found}")
    return test


def _jitted(function: Any, done: dict[Any, Any]) -> Any:
    """Compile a function together with the plain Python helpers and rules that it calls."""
    function = function.function if isinstance(function, Rule) else function
    if not isinstance(function, types.FunctionType) or _is_numbas(function):
        return function
    if function not in done:
        scope = dict(function.__globals__)
        cells = tuple(types.CellType() for _ in function.__closure__ or ())
        twin = types.FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells)
        done[function] = numba.njit(boundscheck=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)(twin)
        scope.update({name: _jitted(scope[name], done) for name in names_in(function.__code__) & scope.keys()})
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = _jitted(original.cell_contents, done)
    return done[function]


def _is_numbas(function: Any) -> bool:
    return (function.__module__ or "").partition(".")[0] in ("numpy", "numba", "heapq", "random")


def names_in(code: types.CodeType) -> set[str]:
    """The global and attribute names that a function uses, in nested code too."""
    return set(code.co_names).union(*(names_in(c) for c in code.co_consts if isinstance(c, types.CodeType)))


def _cause(error: Exception, rule: Rule) -> str:
    """The one useful line of numba's long report, and the place."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")]
    cause = re.sub(r"\(int64 x \d+\)", "", lines[0] if lines else type(error).__name__)[:200]
    for kind in (Job, Prefix, Node, SwapNode):
        if cause.startswith("Unknown attribute") and cause.endswith(f"type {kind.__name__}"):
            cause += f", which has {', '.join(kind._fields)}"
    code = rule.function.__code__
    place = re.search(r'File "([^"]+)", line (\d+)', text)
    file, line = place.groups() if place else (code.co_filename, code.co_firstlineno)
    return f" ({Path(file).name}, line {line}): {cause}"
