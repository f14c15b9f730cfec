"""How a command ends: exit codes, errors without tracebacks, and signals."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from typing import Any

import typer

from flowcheck.cli import terminal
from flowcheck.runtime import files
from flowcheck.runtime.commands import named_files
from flowcheck.runtime.errors import CheckFailed, InputError

OK, REFUTED, BAD_INPUT, UNDECIDED, FAILED, INTERRUPTED = 0, 1, 2, 3, 4, 130


def code_of(verdict: str, interrupted: bool, failed: bool = False) -> int:
    if interrupted:
        return INTERRUPTED
    if verdict == "refuted":
        return REFUTED
    return FAILED if failed else UNDECIDED if verdict == "undecided" else OK


def guarded(command: Callable[..., int]) -> Callable[..., None]:
    """Exit with the code that the command returns. No error may exit with 1, which means refuted."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with files.protecting(*_inputs(arguments)):
                code = command(**arguments)
        except InputError as error:
            code = _complain(f"Error: {error}", BAD_INPUT)
        except CheckFailed as error:
            code = _complain(f"flowcheck contradicted itself, so it gives no verdict: {error}", FAILED)
        except ConnectionError as error:
            code = _complain(f"Error: {error}", FAILED)
        except KeyboardInterrupt:
            code = _complain("Interrupted.", INTERRUPTED)
        except Exception as error:
            if os.environ.get("FLOWCHECK_DEBUG"):
                sys.excepthook(type(error), error, error.__traceback__)
            cause = f"{type(error).__name__}: {str(error)[:300]}"
            code = _complain(f"flowcheck failed ({cause}). FLOWCHECK_DEBUG=1 shows where.", FAILED)
        terminal.clear_progress()
        raise typer.Exit(code)

    return run


def _inputs(arguments: dict[str, Any]) -> Iterator[str]:
    """The files that a command reads, by the names that all commands give to such parameters."""
    for name in ("file", "files", "sources", "store", "stores", "load", "solver", "solvers"):
        given = arguments.get(name) or []
        for value in [given] if isinstance(given, str) else given:
            yield from named_files(value).values() if name.startswith("solver") else [value]


def _complain(text: str, code: int) -> int:
    terminal.notice(text)
    return code


def watch_signals() -> None:
    """End in good order on SIGTERM, so that child processes end too, and end anyway if a rule never returns."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    # Python's handlers wait for compiled code to return. The wake-up socket hears of a signal at once.
    ours, theirs = socket.socketpair()
    theirs.setblocking(False)
    signal.set_wakeup_fd(theirs.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(ours, theirs), daemon=True).start()


def _watch(signals: socket.socket, _kept_open: socket.socket) -> None:
    number = signals.recv(1)[0]
    time.sleep(3)
    if number == signal.SIGINT:
        signals.setblocking(False)
        with suppress(BlockingIOError):
            signals.recv(4096)  # Some senders deliver each signal twice.
        signals.setblocking(True)
        terminal.notice("Still stopping. Press Ctrl-C again to quit at once.")
        number = signals.recv(1)[0]
    from flowcheck.runtime.child import kill_descendants

    kill_descendants()
    os._exit(128 + number)
