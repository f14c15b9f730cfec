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
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from flowcheck.runtime import imports
from flowcheck.runtime.cache import cache_folder
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.imports import OwnModules
from flowcheck.runtime.parts import Parts
from flowcheck.runtime.user_files import import_file

_MOST_ARRIVALS = 32


class Shipped(NamedTuple):
    """A user's function, as data that can be pickled."""

    folder: Path
    files: dict[str, bytes]  # the user's own, by their paths in the folder
    function: tuple[str, str] | bytes  # a file and the name of a rule or model in it, or else a pickle
    token: bytes = b""  # differs for each shipment, so that none sees the state that another has left
    sender: tuple[str, int] = ("", 0)  # the machine and the process
    text: bytes = b""  # of a function that has no file, as in a notebook

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each of its files, or of its text."""
        texts = self.files | ({"(no file)": self.text} if self.text else {})
        return {name: hashlib.sha256(data).hexdigest() for name, data in texts.items()}


loaded: WeakKeyDictionary[Callable[..., Any], Shipped] = WeakKeyDictionary()  # the functions that --load has defined


def ship(function: Callable[..., Any], title: str) -> Shipped:
    """Pack a function as it is now. `title` names it in an error."""
    shipped = loaded.get(function) or _by_value(function, title)
    return shipped._replace(token=os.urandom(8), sender=_this_process())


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
    return Shipped(folder, imports.own_files(folder, namespaces), data, text=b"" if has_file else _text_of(plain))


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
        raise InputError(f"{shipped.folder / name} has changed while the command ran; run the command again")


def _changed_file(shipped: Shipped) -> str | None:
    for name, data in shipped.files.items():
        with suppress(OSError):
            if (shipped.folder / name).read_bytes() == data:
                continue
        return name
    return None


class Arrival(NamedTuple):
    """A function in the process that has received it. It keeps its state from one instance to the next."""

    function: Callable[..., Any]
    parts: Parts
    modules: OwnModules

    @property
    def files(self) -> set[str]:
        """The files that its code comes from."""
        return {each.__code__.co_filename for each in self.parts.functions}


_arrivals: dict[bytes, Arrival] = {}
_in_force = ExitStack()
_current: list[object] = []  # the token of the shipment whose modules are in force, and the path under them


def receive(shipped: Shipped) -> Arrival:
    """Unpack a function, once. Until another is received, an import finds its modules and no other shipment's."""
    if _current != [shipped.token, sys.path]:
        _in_force.close()
        _current.clear()
        arrival = _arrivals.get(shipped.token)
        own = _in_force.enter_context(arrival.modules if arrival else OwnModules(_folder_with_files(shipped)))
        if not arrival:
            if len(_arrivals) == _MOST_ARRIVALS:
                del _arrivals[next(iter(_arrivals))]
            function = _unpacked(shipped, own)
            _arrivals[shipped.token] = Arrival(function, Parts(function, imports.is_installed), own)
        _current[:] = shipped.token, list(sys.path)
    return _arrivals[shipped.token]


def _unpacked(shipped: Shipped, own: OwnModules) -> Any:
    if isinstance(shipped.function, bytes):
        from flowcheck.runtime import by_value

        return by_value.loads(shipped.function, own)
    file, name = shipped.function
    return getattr(import_file(own.folder / file), name).function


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
