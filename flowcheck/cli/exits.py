"""How a command ends: exit codes, and errors without tracebacks."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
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
            with files.protecting(*_named_twice(arguments), force=arguments.get("force", False)):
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


def _named_twice(arguments: dict[str, Any]) -> list[str]:
    """The files that two parameters of a command name. Writing one of them would replace what the other stands for."""
    paths: dict[tuple[int, int], dict[str, str]] = {}  # by the file's identity, and then by the parameter
    for parameter, given in arguments.items():
        for path in _possible_paths(given):
            with suppress(OSError, ValueError):
                status = os.stat(path)
                paths.setdefault((status.st_dev, status.st_ino), {})[parameter] = path
    return [path for by_parameter in paths.values() if len(by_parameter) > 1 for path in by_parameter.values()]


def _possible_paths(given: object) -> Iterator[str]:
    """The words of an argument, and the files in any that is the command of a program."""
    for word in given if isinstance(given, list | tuple) else [given]:
        if isinstance(word, str):
            yield word
            with suppress(InputError):  # The command itself will say what is wrong with it.
                yield from named_files(word).values()


def _complain(text: str, code: int) -> int:
    if signals.pressed.is_set():
        text = "Interrupted."
        code = INTERRUPTED
    terminal.notice(text)
    return code
