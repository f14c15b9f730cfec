"""Starting, measuring and ending a process together with all that it has started."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import psutil

_TELLING = re.compile(r"error|exception|assert|what\(\)|panic|fatal|abort|overflow", re.IGNORECASE)


def _apart(system: str) -> dict[str, Any]:
    """Ctrl-C is for the parent to handle. Windows has no sessions, but spares a new process group."""
    return {"creationflags": 0x200} if system == "nt" else {"start_new_session": True}


APART = _apart(os.name)


def describe_exit(code: int, printed: bytes) -> str:
    """How a process ended, and the lines of its standard error that tell why: not a stack of calls, nor a farewell."""
    lines = [line for line in printed.decode(errors="replace").splitlines() if line.strip()]
    telling = [
        (k, line)
        for k, line in enumerate(lines)
        if _TELLING.search(line) and (line[0] not in " \t" or "what()" in line)
    ]
    chosen = [line for _, line in telling[-2:]] or lines[-1:]
    if telling and chosen[-1].endswith(":"):
        chosen += lines[telling[-1][0] + 1 :][:1]
    how = f"exited with code {code}" if code >= 0 else f"crashed ({signal.strsignal(-code)})"
    return f"{how}: {' / '.join(line.strip()[:200] for line in chosen).rstrip('.')}" if chosen else how


def _tree(pid: int) -> list[psutil.Process]:
    try:
        root = psutil.Process(pid)
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []


def tree_memory(pid: int) -> int:
    """The bytes that a process and its descendants use."""
    total = 0
    for member in _tree(pid):
        with contextlib.suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def _kill_each(members: list[psutil.Process]) -> None:
    for member in members:
        with contextlib.suppress(psutil.Error):
            member.kill()


def kill_descendants() -> None:
    """End all that this process has started."""
    _kill_each(_tree(os.getpid())[1:])


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def kill_tree(process: subprocess.Popen[bytes]) -> None:
    """End a process that leads its own session, and all that it started."""
    members = _tree(process.pid) if process.returncode is None else []
    _kill_group(process.pid)
    _kill_each(members)
    process.wait()


# The watcher ends our children even if they are deep in C and this process is killed outright. POSIX only.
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
    """This process's watcher, which is started on first use. None where there are no process groups."""
    return _watcher_of(os.getpid()) if hasattr(os, "killpg") else None


@cache
def _watcher_of(_process: int) -> Any:
    quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-I", "-S", "-c", _WATCHER]
    return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True, **quiet)


def toggle_watch(group: int) -> None:
    """Tell the watcher of a process group: once when it has started, and once when it has ended."""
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
