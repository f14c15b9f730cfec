"""Compiling rules into C callbacks, which the cached search calls by address without being recompiled."""

import hashlib
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, imputils
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, register_jitable

from flowcheck.logic.conditions import condition_of
from flowcheck.problem.options import Options
from flowcheck.rules.kinds import KINDS
from flowcheck.rules.rule import Rule, Test
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.jit import Array, announcing, cache_for, record, step
from flowcheck.solvers.bnb import loops
from flowcheck.solvers.bnb.branch import new_branch
from flowcheck.solvers.bnb.compilation import compiled, once_for_equal_rules
from flowcheck.solvers.bnb.emission import can_fail, test_of

RAISED = -1
# Compiled code knows a kind by its place in the table.
_CODES = {name: code for code, name in enumerate(KINDS)}
SIBLING = _CODES["sibling"]
SWAP = _CODES["swap"]
REORDER = _CODES["reorder"]
PREFIX = _CODES["prefix"]
BOUND = _CODES["bound"]
_LINKED_RULE = record("address", "kind", "before_bound", "deleted")
_BRANCH = numba.typeof(new_branch(1, (), Options()))
_CALLBACK = numba.int64(numba.types.voidptr, numba.int64, numba.int64)


def link(rules: RuleSet, before_bound: bool = False) -> Array:
    """A row for each rule: where its loop is, and how many children it has deleted."""
    rows = [(_callback(rule).address, _CODES[rule.kind], before_bound or rule.traits.is_bound, 0) for rule in rules]
    return np.array(rows, _LINKED_RULE)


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
    """Run the rule's loop at that address on the children open[first:last], and return how many it deletes."""

    def emit(_: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        function = ir.FunctionType(word, [cgutils.voidptr_t, word, word]).as_pointer()
        return builder.call(builder.inttoptr(arguments[0], function), arguments[1:])

    return numba.int64(numba.int64, *_CALLBACK.args), emit


@once_for_equal_rules
def _callback(rule: Rule) -> Any:
    """The rule's loop as a C callback. One whose condition never raises is also cached on disk."""
    condition = condition_of(rule)
    loop = loops.loop_of(rule, _test(rule))
    with announcing(f"rule {rule.name}", quietly=True):
        if condition is None or can_fail(condition):
            return numba.cfunc(_CALLBACK)(_guarded_entry(register_jitable(forceinline=True)(loop)))

        name = hashlib.sha256(repr((condition, rule.against, rule.last)).encode()).hexdigest()[:32]
        callback = CFunc(
            _entry(loop, name), (_CALLBACK.args, _CALLBACK.return_type), locals={}, options={"_nrt": False}
        )
        cache_for(callback, Path(__file__))
        callback.compile()
        return callback


def _test(rule: Rule) -> Test:
    """The compiled form of the rule's condition or, if it has none, of its own code."""
    condition = condition_of(rule)
    return test_of(condition) if condition else compiled(rule)


def _entry(loop: loops.Loop, name: str) -> Callable[[Any, int, int], int]:
    # numba keys its cache by the pickle of what a function closes over, and a nested function pickles
    # differently in each process. A global does not enter the key; the name keeps the rules apart.
    entry = types.FunctionType(_call_global_loop.__code__, globals() | {"_LOOP": step(loop)})
    entry.__qualname__ = f"rule_{name}"
    return entry


_LOOP: Any = None


def _call_global_loop(pointer: Any, first: int, last: int) -> int:
    return _LOOP(_branch_at(pointer), first, last)


def _guarded_entry(loop: loops.Loop) -> Callable[[Any, int, int], int]:
    """The function through which the search calls a rule's loop. It returns RAISED on an exception."""

    def entry(pointer: Any, first: int, last: int) -> int:
        try:
            return loop(_branch_at(pointer), first, last)
        except Exception:  # A callback that raises would return 0, as if the rule had said False.
            return RAISED

    return entry
