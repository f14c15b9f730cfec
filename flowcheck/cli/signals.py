"""Ending in good order on Ctrl-C and SIGTERM, so that child processes end too, and ending anyway if that hangs."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_PATIENCE = 3.0
_ECHO = 0.15  # seconds; some senders deliver each signal twice

pressed = threading.Event()  # An extension module that Ctrl-C hits while it loads may raise any error instead.


@contextmanager
def watched() -> Iterator[None]:
    """In the block, a signal ends the command in good order, or by force if that takes too long."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    # Python's handlers wait for compiled code to return. The wake-up socket hears of a signal at once.
    ours, theirs = socket.socketpair()
    theirs.setblocking(False)
    signal.set_wakeup_fd(theirs.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(ours, theirs), daemon=True).start()
    sys.unraisablehook = _unraisable
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, lambda *_: None)  # What is left to do is to end the children.


def _unraisable(info: Any) -> None:
    """Handle an exception that Python cannot raise.

    Ctrl-C inside a finalizer, as during an import, would otherwise be printed and lost.
    """
    if isinstance(info.exc_value, KeyboardInterrupt):
        _quit(signal.SIGINT)
    sys.__unraisablehook__(info)


def _watch(signals: socket.socket, _kept_open: socket.socket) -> None:
    """Wait for a signal, and end the process if it does not stop by itself or Ctrl-C is pressed again."""
    number = signals.recv(1)[0]
    if number != signal.SIGINT:
        time.sleep(_PATIENCE)
        _quit(number)
    pressed.set()
    time.sleep(_ECHO)
    _heard(signals, 0)
    if not _heard(signals, _PATIENCE):
        from flowcheck.cli.terminal import notice

        notice("Still stopping. Press Ctrl-C again to quit at once.")
        _heard(signals, None)
    _quit(number)


def _heard(signals: socket.socket, seconds: float | None) -> bool:
    signals.settimeout(seconds)
    with suppress(BlockingIOError, TimeoutError):
        return bool(signals.recv(4096))
    return False


def _quit(number: int) -> None:
    try:
        # If that module is not loaded, no child has been started.
        if processes := sys.modules.get("flowcheck.runtime.processes"):
            processes.kill_descendants()
    finally:
        os._exit(128 + number)
