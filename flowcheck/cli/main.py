"""The entry point. It imports next to nothing, so that Ctrl-C at any moment ends the command without a traceback."""

import atexit
import gc
import os
import sys
from contextlib import suppress


def main() -> None:
    """Run the command `flowcheck`."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No BLAS is used, and its threads reserve gigabytes.
    atexit.register(gc.freeze)  # Otherwise Python spends a third of a second collecting what it is about to drop.
    try:
        from flowcheck.cli import signals

        with signals.watched():
            from flowcheck.cli import app, terminal

            terminal.set_up()
            app.app(prog_name="flowcheck")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
            os.dup2(2, 1)  # What a user's file has left to be printed at the exit must not follow the result.
