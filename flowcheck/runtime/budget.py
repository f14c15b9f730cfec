"""Time limits, Ctrl-C and progress, for loops that come back to Python every few milliseconds."""

import gc
import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Literal

Stopped = Literal["finished", "time_limit", "memory_limit", "interrupted", "error"]

# The library never prints. It logs, and the command line shows what it logs.
notices = logging.getLogger("flowcheck")
progress = logging.getLogger("flowcheck.progress")

_PROGRESS_SECONDS = 0.2
_interrupt = threading.Event()


@contextmanager
def catching_interrupts() -> Iterator[None]:
    """Turn Ctrl-C into a flag that every Budget sees, so that no state is left half updated."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: _interrupt.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _interrupt.clear()


def interrupted() -> bool:
    """Whether Ctrl-C has been pressed inside `catching_interrupts`."""
    return _interrupt.is_set()


class Budget:
    """A time limit that starts when it is made."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._start = perf_counter()
        self._next_report = _PROGRESS_SECONDS

    @property
    def elapsed(self) -> float:
        """The seconds since it started."""
        return perf_counter() - self._start

    @property
    def left(self) -> float:
        """The seconds that remain, or 0."""
        return max(0.0, self.seconds - self.elapsed)

    def spent(self) -> Stopped | None:
        """Why the work must stop, if it must."""
        if interrupted():
            return "interrupted"
        return "time_limit" if self.elapsed >= self.seconds else None

    def report_is_due(self) -> bool:
        """Whether it is time to show progress again. Asking starts the next wait."""
        if self.elapsed < self._next_report:
            return False
        self._next_report = self.elapsed + _PROGRESS_SECONDS
        return True

    def report(self, text: str) -> None:
        """Show a line of progress, with the time so far."""
        progress.debug("%s (%.0f s)", text, self.elapsed)

    def report_gap(self, solver: str, best: int | None, bound: int | None, detail: str = "") -> None:
        """Show a solver's progress as the gap between its value and its bound."""
        self.report(gap_in_words(solver, best, bound) + detail)


def gap_in_words(solver: str, best: int | None, bound: int | None) -> str:
    """A solver's progress, as in "dp: gap 0.120%"."""
    return f"{solver}: " + ("no schedule yet" if best is None else f"gap {(best - min(best, bound or 0)) / best:.3%}")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause Python's search for reference cycles, whose time grows with all that the process holds."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
