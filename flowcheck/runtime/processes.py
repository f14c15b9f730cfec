"""Starting, measuring and ending a process together with all that it has started."""

import contextlib
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import Any, NamedTuple

import psutil

from flowcheck.runtime.budget import Budget, Stopped

MOST_OUTPUT = 64 * 2**20
_POLL_SECONDS = 0.03

_TELLING = re.compile(r"error|exception|assert|what\(\)|panic|fatal|abort|overflow", re.IGNORECASE)


def _apart(system: str) -> dict[str, Any]:
    """The options of Popen that keep Ctrl-C from a child, as it is for the parent to handle.

    Windows has no sessions, but does not send Ctrl-C to a new process group.
    """
    return {"creationflags": 0x200} if system == "nt" else {"start_new_session": True}


APART = _apart(os.name)


def describe_exit(code: int, printed: bytes) -> str:
    """How a process ended, in words, with the lines of its standard error that name an error."""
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


def wait_for_child(
    is_done: Callable[[float], bool],
    pid: int,
    budget: Budget,
    memory_bytes: float = math.inf,
    progress: Callable[[], str] | None = None,
) -> Stopped:
    """Wait for a child process, and show its progress. Return "finished", or the limit or Ctrl-C that came first.

    `is_done` waits for news for at most so many seconds. The caller ends a child that has not finished.
    """
    while not is_done(_POLL_SECONDS):
        if stopped := budget.spent():
            return stopped
        if budget.report_is_due():
            if memory_bytes < math.inf and _uses_more_memory(pid, memory_bytes):
                return "memory_limit"
            if progress:
                budget.report(progress())
    return "finished"


class Ended(NamedTuple):
    """How a program ended. `stopped` is "error" if it wrote more than MOST_OUTPUT bytes."""

    stopped: Stopped
    code: int
    seconds: float
    output: bytes
    errors: bytes  # the end of its standard error


def run_program(
    command: Sequence[str],
    budget: Budget,
    memory_bytes: float,
    activity: str,
    watched: Sequence[Any] = (),
    **options: Any,
) -> Ended:
    """Run a program to its end or to a limit, and leave none of its processes behind.

    `activity` is shown as its progress, `watched` are further open files that it writes, and `options` go to Popen.
    """
    start_watcher()
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, **APART, **options)
        waiter = threading.Thread(target=process.wait, daemon=True)  # A wait with a timeout would round its time up.

        def wrote_too_much() -> bool:
            return any(os.fstat(file.fileno()).st_size > MOST_OUTPUT for file in (output, errors, *watched))

        def is_done(seconds: float) -> bool:
            waiter.join(seconds)
            return not waiter.is_alive() or wrote_too_much()

        try:
            toggle_watch(process.pid)
            waiter.start()
            stopped = wait_for_child(is_done, process.pid, budget, memory_bytes, lambda: activity)
            seconds = perf_counter() - start
        finally:
            kill_tree(process)
            toggle_watch(process.pid)
        output.seek(0)
        errors.seek(max(0, errors.seek(0, os.SEEK_END) - 2**16))
        if wrote_too_much():
            return Ended("error", process.returncode, seconds, b"", b"")
        return Ended(stopped, process.returncode, seconds, output.read(), errors.read())


def tree_memory(pid: int) -> int:
    """The bytes that a process and its descendants hold in memory. A page counts for each that shares it."""
    total = 0
    for member in _tree(pid):
        with contextlib.suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def _uses_more_memory(pid: int, limit: float) -> bool:
    """Whether a process and its descendants are past a limit, with the pages that they share counted once.

    Linux alone tells each process's share. Asking takes long, so it is done only if the plain sum is too high.
    """
    if tree_memory(pid) <= limit:
        return False
    total = 0
    for member in _tree(pid):
        with contextlib.suppress(psutil.Error):
            total += member.memory_full_info().pss if psutil.LINUX else member.memory_info().rss
    return total > limit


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
