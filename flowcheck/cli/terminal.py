"""Results on standard output; notices, and progress on a terminal only, on standard error."""

import codecs
import io
import logging
import os
import shutil
import sys
from contextlib import suppress

from flowcheck.output.text import printable
from flowcheck.runtime.errors import InputError

CLOSED_PIPE = 141  # as a shell reports a program that SIGPIPE ended
_ASCII = {
    "Σ": "sum",
    "λ": "lambda",
    "≤": "<=",
    "≥": ">=",
    "×": "x",
    "…": "...",
    "–": "-",
    "−": "-",
    "·": "*",
    "≠": "!=",
    "Φ": "Phi",
    "⌊": "floor(",
    "⌋": ")",
}


def set_up() -> None:
    """Show the library's log on standard error, and spell out what the terminal cannot print."""
    codecs.register_error("flowcheck", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="flowcheck")
    # Dask logs a traceback for each thing that a lost scheduler or Ctrl-C breaks. The command says it in one line.
    for name in ("distributed", "distributed.client", "tornado.application", "concurrent.futures"):
        logging.getLogger(name).addFilter(_without_tracebacks)
    log = logging.getLogger("flowcheck")
    log.handlers = [_status]
    log.propagate = False
    _status.live = bool(sys.stderr and sys.stderr.isatty()) and os.environ.get("TERM") != "dumb"
    log.setLevel(logging.DEBUG if _status.live else logging.INFO)


def _without_tracebacks(record: logging.LogRecord) -> bool:
    return not record.exc_info and record.levelno < logging.ERROR


def say(text: str = "") -> None:
    """Print a result on standard output."""
    _status.clear()
    try:
        print(text, flush=True)  # noqa: T201
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would flush again as it exits.
        if isinstance(error, BrokenPipeError):
            raise SystemExit(CLOSED_PIPE) from None
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def notice(text: str) -> None:
    """Print a remark on standard error."""
    _status.clear()
    _to_stderr(printable(text) + "\n")


def clear_progress() -> None:
    """Wipe the line that shows progress."""
    _status.clear()


def _to_stderr(text: str) -> None:
    with suppress(OSError, AttributeError):  # A closed standard error must not cost the result.
        sys.stderr.write(text)
        sys.stderr.flush()


class _StatusLine(logging.Handler):
    live = False
    _shown = 0

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.DEBUG:
            notice(record.getMessage())
        elif self.live:
            text = printable(record.getMessage())[: shutil.get_terminal_size().columns - 3]
            _to_stderr("\r" + text.ljust(self._shown))
            self._shown = len(text)

    def clear(self) -> None:
        if self._shown:
            _to_stderr("\r" + " " * (self._shown + len("^C")) + "\r")
            self._shown = 0


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    return _ASCII.get(character, ascii(character)[1:-1]), error.start + 1


_status = _StatusLine()
