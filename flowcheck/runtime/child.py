"""The one protocol for work in a child process, where a crash or a hang costs only that call.

The parent sends a request. The child answers with any number of updates, each of which replaces the last, and then
ends the call or raises.
"""

import contextlib
import importlib
import io
import logging
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any, Generic, NamedTuple, TypeVar, cast

from flowcheck.runtime.budget import Budget, Stopped
from flowcheck.runtime.errors import CheckFailed, InputError
from flowcheck.runtime.processes import APART, describe_exit, kill_descendants, kill_tree, toggle_watch, wait_for_child

Request = TypeVar("Request")
Update = TypeVar("Update")
# multiprocessing would import the user's script again, and cannot start from a daemonic Dask worker.
_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from flowcheck.runtime.child import serve; serve(sys.argv[1])"
_UPDATE, _LOGGED, _RAISED, _ENDED, _GONE = range(5)
solver_log = logging.getLogger("flowcheck.solver")  # A child's lines are passed on to its parent's.
_kept = threading.local()
_MOST_KEPT = 32  # processes of one service in one thread; the one that has been idle longest ends first
_KEPT_BYTES = 2**16
_ECHO_SECONDS = 0.05  # for its last lines, which come by another pipe than its answer


@dataclass(frozen=True)
class Service(Generic[Request, Update]):
    """The function `handle(request, send)` of a module that only the child imports."""

    module: str
    keep: bool = False  # whether one process serves all of a thread's calls

    def start(self, owner: object = None) -> "_Child":
        """The process for the next call: the kept one, or else a new one.

        A kept process that has an `owner` serves no other, and ends with it. So no code that it has loaded, not even
        a shared library, can be stale in a later call.
        """
        if not self.keep:
            return _Child(self.module)
        children = vars(_kept).setdefault(self.module, weakref.WeakKeyDictionary())
        child = children.pop(owner or self, None)
        if child is None or not child.usable:
            child = _Child(self.module)
        if len(children) == _MOST_KEPT:
            del children[next(iter(children))]
        children[owner or self] = child
        return child

    def call(self, request: Request, echo: bool = False, owner: object = None) -> "Call[Update]":
        """Send a request. With `echo`, what the child prints is logged."""
        child = self.start(owner)
        child.printed.echo = echo
        return Call(child, request, self.keep)


class Call(Generic[Update]):
    """One request to a child, and its answers.

    Use it in a `with`. `death` says how the process ended, if it did so in the middle of the call.
    """

    def __init__(self, child: "_Child", request: object, keep: bool) -> None:
        self._child = child
        self._keep = keep
        self.latest: Update | None = None
        self.death: str | None = None
        self.ended = False
        with contextlib.suppress(OSError):  # `poll` tells how it died.
            child.process.stdin.write(pickle.dumps((_UPDATE, (request, child.news()))))
            child.process.stdin.flush()

    def poll(self, seconds: float = 0) -> bool:
        """Wait so long for news, take all that has come, and tell whether there was an update."""
        updated = False
        with contextlib.suppress(queue.Empty):
            while not self.ended:
                kind, content = self._child.inbox.get(timeout=0 if updated else seconds)
                self.ended = kind not in (_UPDATE, _LOGGED)
                if kind == _UPDATE:
                    self.latest = content
                    updated = True
                elif kind == _LOGGED:
                    solver_log.warning("%s", content)
                    seconds = 0
                elif kind == _RAISED:
                    raise content
                elif kind == _GONE:
                    self.death = describe_exit(self._child.process.wait(), self._child.printed.last())
        return updated

    def wait(
        self,
        budget: Budget | None = None,
        memory_bytes: float = math.inf,
        progress: Callable[[], str] | None = None,
        until: Callable[[], object] = lambda: False,
    ) -> Stopped:
        """Wait until the call has ended or `until` holds, or else return the limit that came first."""

        def is_done(seconds: float) -> bool:
            if not self.ended and not until():
                self.poll(seconds)
            return self.ended or bool(until())

        return wait_for_child(is_done, self._child.process.pid, budget or Budget(math.inf), memory_bytes, progress)

    def __enter__(self) -> "Call[Update]":
        return self

    def __exit__(self, *_: object) -> None:
        if self._child.printed.echo:
            time.sleep(_ECHO_SECONDS)
        if self.death or not (self._keep and self.ended):  # What it still sends would pass for the next call's.
            self._child.kill()


class _Surroundings(NamedTuple):
    """What a kept child must learn anew, so that the user's code does there what it would do in the parent."""

    folder: str | None
    environment: dict[str, str]
    path: list[str]

    @classmethod
    def here(cls) -> "_Surroundings":
        try:
            folder = os.getcwd()
        except OSError:
            folder = None
        return cls(folder, {"OPENBLAS_NUM_THREADS": "1", **os.environ}, [os.path.abspath(entry) for entry in sys.path])

    def adopt(self, earlier: "_Surroundings") -> None:
        """Take them on. What a user's file has put on the import path stays in front."""
        with contextlib.suppress(OSError):
            os.chdir(self.folder or ".")
        os.environ.clear()
        os.environ.update(self.environment)
        sys.path[:] = [*(entry for entry in sys.path if entry not in earlier.path), *self.path]
        importlib.invalidate_caches()


class _Printed:
    """The end of what a child has printed. It is kept in memory, so that nothing piles up on disk."""

    def __init__(self, stream: Any) -> None:
        self.echo = False
        self._tail = b""
        self._reader = threading.Thread(target=self._read, args=(stream,), daemon=True)
        self._reader.start()

    def last(self) -> bytes:
        """The last bytes that a child which has ended had printed."""
        self._reader.join(1)
        return self._tail

    def _read(self, stream: Any) -> None:
        """Keep the end of what the child prints, and pass its lines to the log if that is asked for."""
        unfinished = b""
        with stream, contextlib.suppress(OSError):
            while data := stream.read1(_KEPT_BYTES):
                self._tail = (self._tail + data)[-_KEPT_BYTES:]
                if self.echo:
                    *lines, unfinished = (unfinished[-_KEPT_BYTES:] + data).split(b"\n")
                    for line in lines:
                        solver_log.warning("%s", line.decode(errors="replace").rstrip())


class _Child:
    def __init__(self, module: str) -> None:
        self._surroundings = _Surroundings.here()
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", _BOOT, module, *self._surroundings.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=self._surroundings.environment,
            **APART,
        )
        toggle_watch(self.process.pid)
        self.printed = _Printed(self.process.stderr)
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self.process.stdout, self.inbox), daemon=True).start()
        self.kill = weakref.finalize(self, _end, self.process, os.getpid())
        self._owner = os.getpid()

    @property
    def usable(self) -> bool:
        return self.kill.alive and self._owner == os.getpid() and self.process.poll() is None

    def news(self) -> _Surroundings | None:
        """The parent's surroundings, if they have changed since the child last heard of them."""
        known = self._surroundings
        self._surroundings = _Surroundings.here()
        return None if self._surroundings == known else self._surroundings


def _end(process: Any, owner: int) -> None:
    if os.getpid() == owner:
        kill_tree(process)
        toggle_watch(process.pid)
        with contextlib.suppress(OSError):
            process.stdin.close()


def _relay(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(stream))
    inbox.put((_GONE, None))


def serve(module: str) -> None:
    """Answer requests until the parent is gone. This is the child's main loop."""
    from cloudpickle import dumps  # A reply may hold a rule.

    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Stray prints must not reach the message stream, nor stray reads the requests.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    cast(io.TextIOWrapper, sys.stdout).reconfigure(line_buffering=True, errors="backslashreplace")
    handle = importlib.import_module(module).handle
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_outlive_no_parent, args=(requests, inbox), daemon=True).start()

    def send(content: object, kind: int = _UPDATE) -> None:
        with lock:
            replies.write(dumps((kind, content)))
            replies.flush()

    class Forwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send(record.getMessage(), _LOGGED)

    lock = threading.Lock()
    solver_log.addHandler(Forwarder())

    known = _Surroundings.here()
    while (message := inbox.get())[0] != _GONE:
        request, surroundings = message[1]
        if surroundings:
            surroundings.adopt(known)
            known = surroundings
        try:
            handle(request, send)
            send(None, _ENDED)
        except (InputError, CheckFailed) as error:
            send(error, _RAISED)
    threading.Event().wait()


def _outlive_no_parent(requests: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    try:
        _relay(requests, inbox)
    finally:
        kill_descendants()
        os._exit(1)
