"""Stopping a compiled rule that loops for ever.

Compiled code hears no signal. So each turn of a loop in a user's rule is counted, and a call that takes many turns
looks at the clock now and then.
"""

import ctypes
import threading
from time import thread_time
from typing import Any

import numba
import numpy as np
from llvmlite import ir as llvm
from numba.core import analysis, compiler, compiler_machinery, ir, typed_passes
from numba.extending import intrinsic, register_jitable

from flowcheck.rules.evaluation import CALL_SECONDS

_TURNS_PER_LOOK = 2**15
_PLACE_BITS = 16
_TURNS = np.zeros(2**_PLACE_BITS, np.int64)  # of each thread's current call, by a hash of the thread
_THREAD = ctypes.cast(ctypes.pythonapi.PyThread_get_thread_ident, ctypes.c_void_p).value
_call = threading.local()


def was_stopped() -> bool:
    """Whether this thread's rule has just raised because it took too long."""
    return bool(vars(_call).pop("stopped", False))


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
def _is_overdue(turns: int) -> int:
    if turns != getattr(_call, "turns", 0) + _TURNS_PER_LOOK or turns == _TURNS_PER_LOOK:
        _call.start = thread_time()
    _call.turns = turns
    _call.stopped = thread_time() - _call.start > CALL_SECONDS
    return int(_call.stopped)


@intrinsic
def _advance_count(_context: Any, keep: Any) -> Any:
    """Emit the code that counts one more turn of a loop, or with `keep` 0 starts the count again."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = context.get_value_type(numba.int64)
        asks = llvm.FunctionType(llvm.IntType(8 * ctypes.sizeof(ctypes.c_ulong)), []).as_pointer()
        thread = builder.zext(builder.call(builder.inttoptr(word(_THREAD), asks), [], attrs=["readnone"]), word)
        slot = builder.lshr(builder.mul(thread, word(0x2545F4914F6CDD1D)), word(64 - _PLACE_BITS))
        place = builder.inttoptr(builder.add(word(_TURNS.ctypes.data), builder.mul(slot, word(8))), word.as_pointer())
        turns = builder.add(builder.mul(builder.load(place), arguments[0]), word(1))
        builder.store(turns, place)
        return turns

    return numba.int64(numba.int64), emit


@register_jitable(forceinline=True)
def _begin_call() -> None:
    _advance_count(0)


@register_jitable(forceinline=True)
def _turn() -> None:
    turns = _advance_count(1)
    if turns % _TURNS_PER_LOOK == 0 and _is_overdue(turns):
        raise TimeoutError


def _insert_call(block: Any, function: Any) -> None:
    name, result = (block.scope.redefine(f"${function.__name__}", block.loc) for _ in range(2))
    block.insert_before_terminator(ir.Assign(ir.Global(function.__name__, function, block.loc), name, block.loc))
    block.insert_before_terminator(ir.Assign(ir.Expr.call(name, (), (), block.loc), result, block.loc))


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _CountTurns(compiler_machinery.FunctionPass):
    _name = "flowcheck_count_turns"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        """Insert a call that counts each turn of a loop, so that an endless one can be stopped."""
        blocks = state.func_ir.blocks
        graph = analysis.compute_cfg_from_blocks(blocks)
        for loop in graph.loops().values():
            for label, _ in graph.predecessors(loop.header):
                if label in loop.body:
                    _insert_call(blocks[label], _turn)
        if isinstance(state.pipeline, RulePipeline):
            _insert_call(blocks[min(blocks)], _begin_call)
        state.func_ir._definitions = numba.core.ir_utils.build_definitions(blocks)
        return True


class HelperPipeline(compiler.CompilerBase):
    """numba's compiler, with a count in each loop."""

    def define_pipelines(self) -> list[Any]:
        """The usual passes, with ours just before types are inferred."""
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        typing = [kind for kind, _ in pipeline.passes].index(typed_passes.NopythonTypeInference)
        pipeline.passes.insert(typing, (_CountTurns, "count the turns of loops"))
        pipeline.finalize()
        return [pipeline]


class RulePipeline(HelperPipeline):
    """The compiler for the rule's own function, which also starts the count."""
