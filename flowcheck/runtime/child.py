"""The one protocol for work in a child process, where a crash or a hang costs only that call.

The parent sends a request. The child answers with any number of updates, each of which replaces the last, and then
ends the call or raises.
"""

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import weakref
from dataclasses import dataclass
from importlib import import_module
from typing import IO, Any, Generic, TypeVar

from flowcheck.runtime.errors import CheckFailed, InputError
from flowcheck.runtime.processes import APART, describe_exit, kill_descendants, kill_tree, tree_memory

Request = TypeVar("Request")
Update = TypeVar("Update")
# multiprocessing would import the user's script again, and cannot start from a daemonic Dask worker.
_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from flowcheck.runtime.child import serve; serve(sys.argv[1])"
_UPDATE, _LOGGED, _RAISED, _ENDED, _GONE = range(5)
solver_log = logging.getLogger("flowcheck.solver")  # A child's lines are passed on to its parent's.
_kept = threading.local()


@dataclass(frozen=True)
class Service(Generic[Request, Update]):
    """The function `handle(request, send)` of a module that only the child imports."""

    module: str
    keep: bool = False  # whether one process serves all of a thread's calls

    def start(self) -> "_Child":
        if not self.keep:
            return _Child(self.module)
        children = vars(_kept)
        if self.module not in children or not children[self.module].usable:
            children[self.module] = _Child(self.module)
        return children[self.module]

    def call(self, request: Request) -> "Call[Update]":
        return Call(self.start(), request, self.keep)


class Call(Generic[Update]):
    """Use it in a `with`. `death` says how the process ended, if it did so in the middle of the call."""

    def __init__(self, child: "_Child", request: object, keep: bool) -> None:
        self._child, self._keep = child, keep
        self.latest: Update | None = None
        self.death: str | None = None
        self.ended = False
        with contextlib.suppress(OSError):  # `poll` tells how it died.
            child.process.stdin.write(pickle.dumps((_UPDATE, request)))
            child.process.stdin.flush()

    def poll(self, seconds: float = 0) -> bool:
        """Wait so long for news, take all that has come, and tell whether there was an update."""
        updated = False
        with contextlib.suppress(queue.Empty):
            while not self.ended:
                kind, content = self._child.inbox.get(timeout=0 if updated else seconds)
                self.ended = kind not in (_UPDATE, _LOGGED)
                if kind == _UPDATE:
                    self.latest, updated = content, True
                elif kind == _LOGGED:
                    solver_log.warning("%s", content)
                    seconds = 0
                elif kind == _RAISED:
                    raise content
                elif kind == _GONE:
                    self.death = describe_exit(self._child.process.wait(), self._child.log)
        return updated

    def wait(self) -> None:
        while not self.ended:
            self.poll(1)

    def memory(self) -> int:
        """Of its descendants too: on Windows, the python of a virtual environment only launches the real one."""
        return tree_memory(self._child.process.pid)

    def __enter__(self) -> "Call[Update]":
        return self

    def __exit__(self, *_: object) -> None:
        if self.death or not (self._keep and self.ended):  # What it still sends would pass for the next call's.
            self._child.kill()


class _Child:
    def __init__(self, module: str) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `kill`)
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", _BOOT, module, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            **APART,
        )
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self.process.stdout, self.inbox), daemon=True).start()
        self.kill = weakref.finalize(self, _end, self.process, self.log, os.getpid())
        self._owner = os.getpid()

    @property
    def usable(self) -> bool:
        return self.kill.alive and self._owner == os.getpid() and self.process.poll() is None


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
    inbox.put((_GONE, None))


def serve(module: str) -> None:
    """The child's side."""
    from cloudpickle import dumps  # A reply may hold a rule.

    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Stray prints must not reach the message stream.
    handle = import_module(module).handle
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

    while (message := inbox.get())[0] != _GONE:
        try:
            handle(message[1], send)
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
