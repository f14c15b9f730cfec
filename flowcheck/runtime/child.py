"""A function that runs in a child process, where a crash or a hang costs only that call."""

import contextlib
import os
import pickle
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from importlib import import_module
from typing import IO, Any

import psutil

# multiprocessing would import the user's script again, and cannot start from a daemonic Dask worker.
_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from flowcheck.runtime.child import serve; serve(sys.argv[1])"
_GONE = object()
_TELLING = re.compile(r"error|exception|assert|what\(\)|panic|fatal|abort|overflow", re.IGNORECASE)


def _apart(system: str) -> dict[str, Any]:
    """Ctrl-C is for the parent to handle. Windows has no sessions, but spares a new process group."""
    return {"creationflags": 0x200} if system == "nt" else {"start_new_session": True}


APART = _apart(os.name)


class ChildDied(Exception):
    """The process ended in the middle of a request."""


class Child:
    """Serves each request with `handle(request, send)` of a module, which may send any number of messages."""

    def __init__(self, module: str) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `kill`)
        self._process: Any = subprocess.Popen(
            [sys.executable, "-c", _BOOT, module, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            **APART,
        )
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self._process.stdout, self._inbox), daemon=True).start()
        self.kill = weakref.finalize(self, _end, self._process, self._log, os.getpid())
        self._owner = os.getpid()

    @property
    def usable(self) -> bool:
        return self.kill.alive and self._owner == os.getpid() and self._process.poll() is None

    def send(self, request: object) -> None:
        with contextlib.suppress(OSError):  # `receive` tells how it died.
            self._process.stdin.write(pickle.dumps(request))
            self._process.stdin.flush()

    def receive(self, seconds: float) -> Any:
        """The next message, or None if there is none in time."""
        try:
            message = self._inbox.get(timeout=seconds)
        except queue.Empty:
            return None
        if message is _GONE:
            how = describe_exit(self._process.wait(), self._log)
            self.kill()
            raise ChildDied(how)
        return message

    def memory(self) -> int:
        """Of its descendants too: on Windows, the python of a virtual environment only launches the real one."""
        return tree_memory(self._process.pid)


_kept = threading.local()


def kept_child(module: str) -> Child:
    """This thread's child for a module, started anew only after the last one has died."""
    children = vars(_kept)
    if module not in children or not children[module].usable:
        children[module] = Child(module)
    return children[module]


def describe_exit(code: int, log: IO[bytes]) -> str:
    """How a process ended, and the lines of its standard error that tell why: not a stack of calls, nor a farewell."""
    log.seek(max(0, log.seek(0, os.SEEK_END) - 2**16))
    lines = [line for line in log.read().decode(errors="replace").splitlines() if line.strip()]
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


def _end(process: Any, log: IO[bytes], owner: int) -> None:
    if os.getpid() == owner:
        kill_tree(process)
        with contextlib.suppress(OSError):
            process.stdin.close()
        log.close()


def _relay(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(_GONE)


def serve(module: str) -> None:
    """The child's side."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Stray prints must not reach the message stream.
    handle = import_module(module).handle
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_outlive_no_parent, args=(requests, inbox), daemon=True).start()

    def send(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    while (request := inbox.get()) is not _GONE:
        handle(request, send)
    threading.Event().wait()


def _outlive_no_parent(requests: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    try:
        _relay(requests, inbox)
    finally:
        kill_descendants()
        os._exit(1)
