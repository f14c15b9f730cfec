"""Sending a user's function to another process.

A function from a loaded file goes by name, and the other process imports that file. A function that was passed as an
object goes by value. Either way the user's files go along, for a machine that lacks them.
"""

import hashlib
import inspect
import marshal
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from flowcheck.runtime import imports
from flowcheck.runtime.cache import cache_folder
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.parts import Parts
from flowcheck.runtime.script import Script


@dataclass(frozen=True)
class Shipped:
    """A user's function, as data that can be pickled."""

    folder: Path
    function: tuple[str, str] | bytes  # a file and the name of a rule or model in it, or else a pickle
    places: dict[str, Path]  # the user's own files, by their names, which are paths in the folder
    files: dict[str, bytes]  # what those held
    text: bytes = b""  # of a function that has no file, as in a notebook
    token: bytes = b""  # differs for each shipment, so that none sees the state that another has left
    sender: tuple[str, int] = ("", 0)  # the machine and the process

    def __hash__(self) -> int:
        return hash(self.token)

    @classmethod
    def of(cls, folder: Path, function: tuple[str, str] | bytes, namespaces: list[imports.Namespace]) -> "Shipped":
        """The function with the present files of these modules, and of all that they import."""
        places = imports.users_files(folder, namespaces)
        return cls(folder, function, places, {name: place.read_bytes() for name, place in places.items()})

    def anew(self) -> "Shipped":
        """The same function, for a process that has not run it yet."""
        return replace(self, token=os.urandom(8))

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each of its files, or of its text."""
        texts = self.files | ({"(no file)": self.text} if self.text else {})
        return {name: hashlib.sha256(data).hexdigest() for name, data in texts.items()}


loaded: WeakKeyDictionary[Callable[..., Any], Shipped] = WeakKeyDictionary()  # the functions that --load has defined


def ship(function: Callable[..., Any], title: str) -> Shipped:
    """Pack a function as it is now. `title` names it in an error."""
    shipped = loaded.get(function) or _by_value(function, title)
    return replace(shipped.anew(), sender=_this_process())


def _by_value(function: Callable[..., Any], title: str) -> Shipped:
    """The function pickled with its code, for a process that cannot import it."""
    from flowcheck.runtime import by_value

    plain = getattr(function, "py_func", function)
    folder = imports.folder_of(plain.__globals__)
    try:
        data, namespaces = by_value.dumps(function, folder)
    except Exception as error:
        raise InputError(
            f"{title} holds something that cannot go to another process: {error}. Put it in a file, and load that"
        ) from None
    has_file = any(plain.__globals__ is each and "__file__" in each for each in namespaces)
    return replace(Shipped.of(folder, data, namespaces), text=b"" if has_file else _text_of(plain))


def _text_of(function: Any) -> bytes:
    try:
        return inspect.getsource(function.__code__).encode()
    except (OSError, SyntaxError, IndexError):
        return marshal.dumps(function.__code__.replace(co_filename=""), 2)


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def check_unchanged(shipped: Shipped) -> None:
    """In the process that sent a function, raise InputError if one of its files has changed since."""
    if shipped.sender == _this_process() and (name := _changed_file(shipped)):
        raise InputError(f"{shipped.places[name]} has changed while the command ran; run the command again")


def _changed_file(shipped: Shipped) -> str | None:
    for name, data in shipped.files.items():
        with suppress(OSError):
            if shipped.places[name].read_bytes() == data:
                continue
        return name
    return None


class Arrival(NamedTuple):
    """A function in the process that has received it. It keeps its state from one instance to the next."""

    function: Callable[..., Any]
    parts: Parts

    @property
    def files(self) -> set[str]:
        """The files that its code comes from."""
        return {each.__code__.co_filename for each in self.parts.functions}


_arrivals: dict[bytes, Arrival] = {}


def receive(shipped: Shipped) -> Arrival:
    """Unpack a function, once, in a process that serves no other shipment. Its modules stay importable."""
    if shipped.token not in _arrivals:
        path = list(sys.path)
        with ExitStack() as stack:
            function = _unpacked(shipped, stack)
            stack.pop_all()
        sys.argv = _ArgumentsForWorkers(sys.argv, shipped, path)
        _arrivals[shipped.token] = Arrival(function, Parts(function, imports.is_installed))
    return _arrivals[shipped.token]


def unpack(shipped: Shipped) -> Callable[..., Any]:
    """Unpack a function in a process that serves others too. None of its modules stays imported."""
    with ExitStack() as stack:
        return _unpacked(shipped, stack)


def _unpacked(shipped: Shipped, stack: ExitStack) -> Any:
    folder = _folder_with_files(shipped)
    if isinstance(shipped.function, bytes):
        from flowcheck.runtime import by_value

        return by_value.loads(shipped.function, stack.enter_context(Script([folder])))
    file, name = shipped.function
    script = stack.enter_context(Script.of(folder / file))
    return getattr(script.run(folder / file), name).function


class _ArgumentsForWorkers(list[str]):
    """`sys.argv`, which multiprocessing pickles for each worker that it does not fork.

    Unpickling it receives the shipment. So the worker has the same modules, and need not run the user's script again.
    """

    def __init__(self, arguments: list[str], shipped: Shipped, path: list[str]) -> None:
        super().__init__(arguments)
        self._shipped = shipped
        self._path = path

    def __reduce__(self) -> tuple[Any, ...]:
        return _arguments_after_receiving, (self._shipped, self._path)


def _arguments_after_receiving(shipped: Shipped, path: list[str]) -> list[str]:
    sys.path[:] = path
    receive(shipped)
    return sys.argv


def _folder_with_files(shipped: Shipped) -> Path:
    """The user's folder if this machine has the same files there, and otherwise a copy of them."""
    if not _changed_file(shipped):
        return shipped.folder
    copies = (cache_folder() or Path(tempfile.mkdtemp())) / "shipped"
    copies.mkdir(exist_ok=True)
    draft = Path(tempfile.mkdtemp(dir=copies))
    for name, data in shipped.files.items():
        (draft / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).write_bytes(data)
    folder = copies / hashlib.sha256(repr(shipped.digests).encode()).hexdigest()[:32]
    try:
        draft.rename(folder)
    except OSError:  # Another worker was first.
        shutil.rmtree(draft)
    return folder
