"""Ending a child and all that it started, even if it is deep in C and this process is killed outright. POSIX only."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

# It hears of each process group as it starts and ends. Its input closes when this process is gone.
_WATCHER = """
import os, signal, sys
groups = set()
for line in sys.stdin:
    groups ^= {int(line)}
for group in groups:
    try:
        os.killpg(group, signal.SIGKILL)
    except OSError:
        pass
"""


def start_watcher() -> Any:
    return _watcher_of(os.getpid()) if hasattr(os, "killpg") else None


@cache
def _watcher_of(_process: int) -> Any:
    quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-I", "-S", "-c", _WATCHER]
    return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True, **quiet)


def toggle_watch(group: int) -> None:
    """Call it once when a process group has started, and once when it has ended."""
    if watcher := start_watcher():
        with suppress(OSError):
            watcher.stdin.write(b"%d\n" % group)


@contextmanager
def ending_with_us(group: int) -> Iterator[None]:
    """Watch a process group during the block."""
    toggle_watch(group)
    try:
        yield
    finally:
        toggle_watch(group)
