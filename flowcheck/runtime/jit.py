"""How kernels are compiled and cached."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, register_jitable

from flowcheck.runtime import checked_cache
from flowcheck.runtime.budget import notices
from flowcheck.runtime.cache import cache_folder
from flowcheck.runtime.sources import source_digest

Array = np.ndarray[Any, Any]
Function = TypeVar("Function", bound=Callable[..., Any])

INFINITY = 2**62  # Above every total, with room to add one.
int64: Any = np.int64  # Around a constant, it keeps numba from compiling the callee again for that literal.

_announcing = ContextVar("announcing", default=False)  # An outer announcement covers those inside.


def step(function: Function) -> Function:
    """A part of a kernel, inlined into it. Called from Python, it stays plain Python."""
    return register_jitable(_nrt=False, forceinline=True, no_cfunc_wrapper=True, error_model="numpy")(function)


def kernel(function: Function) -> Function:
    """A compiled entry point. Kernels never allocate, so they run without reference counts."""
    compiled = numba.njit(nogil=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy")(function)
    cache_for(compiled, Path(function.__code__.co_filename))
    return compiled


def cache_for(compiled: Any, file: Path) -> None:
    """Cache it in a place named after the sources that code in `file` is compiled from.

    numba alone notices an edit only in the entry point's own file, and would run a stale bound or rule.
    """
    if (root := cache_folder()) is not None and not numba.config.DISABLE_JIT:
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / f"{source_digest(file)}-{numba.__version__}")
        try:
            checked_cache.enable(compiled)
        finally:
            numba.config.CACHE_DIR = before


def never_compiled(file: Path) -> bool:
    """Whether there is a cache, with nothing in it for the code in `file`."""
    root = cache_folder()
    return root is not None and not any((root / f"{source_digest(file)}-{numba.__version__}").rglob("*.nbi"))


@contextmanager
def announcing(what: str, quietly: bool = False) -> Iterator[None]:
    """Say so if the code inside has to compile."""

    quietly = quietly or _announcing.get()

    class CompileListener(event.Listener):
        said = quietly

        def on_start(self, _: object) -> None:
            if not self.said:
                once = " This happens once; later runs start at once." if cache_folder() else ""
                notices.info("Compiling %s.%s", what, once)
                self.said = True

        def on_end(self, _: object) -> None:
            pass

    # LLVM calls back into Python, where a KeyboardInterrupt would be printed and lost.
    lost: list[BaseException] = []
    token = _announcing.set(True)
    hook = sys.unraisablehook
    sys.unraisablehook = lambda info: lost.append(info.exc_value or Exception())
    try:
        with event.install_listener("numba:compile", CompileListener()):
            yield
    finally:
        sys.unraisablehook = hook
        _announcing.reset(token)
        if any(isinstance(error, KeyboardInterrupt) for error in lost):
            raise KeyboardInterrupt


def integers(size: int) -> Array:
    """An array of so many 64-bit zeros."""
    return np.zeros(size, np.int64)


def record(*fields: str) -> np.dtype[Any]:
    """A numpy type with these int64 fields, which compiled code reads as attributes."""
    return np.dtype([(name, np.int64) for name in fields], align=True)


@intrinsic
def lowest_bit(_context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that has one."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.int64), emit


@intrinsic
def take_next(_context: Any, counter: Any) -> Any:
    """Return counter[0] and raise it by one in the same instant, so that no two threads get one value."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        place = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", place, context.get_constant(numba.int64, 1), "monotonic")

    return numba.int64(counter), emit
