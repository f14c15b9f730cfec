"""How a command ends: exit codes, and errors without tracebacks."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import typer

from flowcheck.cli import signals, terminal
from flowcheck.runtime import files
from flowcheck.runtime.commands import named_files
from flowcheck.runtime.errors import CheckFailed, InputError

OK = 0
REFUTED = 1
BAD_INPUT = 2
UNDECIDED = 3
FAILED = 4
INTERRUPTED = 130


def code_of(verdict: str, interrupted: bool, failed: bool = False) -> int:
    """The exit code for a verdict. A refutation outweighs a failure."""
    if interrupted:
        return INTERRUPTED
    if verdict == "refuted":
        return REFUTED
    if failed:
        return FAILED
    return UNDECIDED if verdict == "undecided" else OK


def guarded(command: Callable[..., int]) -> Callable[..., None]:
    """Wrap a command so that it exits with the code that it returns, and no error exits with 1, which means refuted.

    The wrapper also keeps the command's outputs off its inputs, and applies --force to every output.
    """

    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with files.protecting(*_inputs(arguments), force=arguments.get("force", False)):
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
    for name in ("file", "files", "sources", "start_from", "store", "stores", "load", "solver", "solvers"):
        given = arguments.get(name) or []
        values = [given] if isinstance(given, str) else given
        for value in values:
            if name.startswith("solver"):
                yield from named_files(value).values()
            else:
                yield value


def _complain(text: str, code: int) -> int:
    if signals.pressed.is_set():
        text = "Interrupted."
        code = INTERRUPTED
    terminal.notice(text)
    return code
