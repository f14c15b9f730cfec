"""The one way to write a file: whole or not at all, and only over an empty file or an earlier output of its kind."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote

from flowcheck.runtime.errors import InputError
from flowcheck.runtime.output_kinds import OutputKind

PathLike = str | os.PathLike[str]

_LARGEST_RECOGNISED = 2**30
_inputs: ContextVar[tuple[str, ...]] = ContextVar("inputs", default=())


@contextmanager
def protecting(*inputs: object) -> Iterator[None]:
    """Inside the block, nothing is written over those of `inputs` that are paths. "-" is standard input."""
    paths = ["/dev/stdin" if path == "-" else path for path in inputs if isinstance(path, str | os.PathLike)]
    token = _inputs.set((*_inputs.get(), *map(os.path.realpath, paths)))
    try:
        yield
    finally:
        _inputs.reset(token)


def check_writable(path: PathLike, kind: OutputKind | None) -> None:
    """Raise InputError unless an output of that kind may be written there.

    Every write asks this, and a command asks it before its work too. None is a store, which checks itself.
    """
    target = Path(path)
    try:
        if os.path.isdir(target):
            reason = "it is a folder"
        elif not os.path.isdir(target.parent):
            reason = f"there is no folder {target.parent}"
        elif kept := _worth_keeping(target, kind):
            reason = f"that would replace {kept}; choose another name"
        elif not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
            reason = "permission denied"
        else:
            return
    except OSError as error:
        reason = str(error.strerror)
    raise InputError(f"cannot write {target}: {reason}")


def _worth_keeping(path: Path, kind: OutputKind | None) -> str | None:
    if os.path.exists(path) and not os.path.isfile(path):
        return None
    real = Path(os.path.realpath(path))
    if kind and any(_same(real, Path(source)) for source in _inputs.get()):
        return "an input of this command"
    if not real.exists():
        return None
    if real.suffix == ".py":  # Even an empty one has a meaning.
        return "a Python file"
    if kind is None or not real.stat().st_size:
        return None
    if header_of(real):  # Reading a store here would cancel this process's locks on it.
        return "a result store or another database"
    if real.stat().st_size < _LARGEST_RECOGNISED and kind.recognises(real.read_bytes()):
        return None
    return f"a file that is no earlier {kind.name} of flowcheck's"


def _same(a: Path, b: Path) -> bool:
    with suppress(OSError):
        return a.samefile(b)
    return a == b


def write_text(path: PathLike, text: str, kind: OutputKind) -> None:
    """`write_bytes`, in UTF-8."""
    write_bytes(path, text.encode(), kind)


def write_bytes(path: PathLike, data: bytes, kind: OutputKind) -> None:
    """Write a draft beside the file, and then move it into place."""
    check_writable(path, kind)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A pipe or device must not be replaced.
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".flowcheck-{os.urandom(6).hex()}.tmp")
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def make_folder(path: PathLike) -> Path:
    """Make the folder and those above it, unless they are there."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {os.fspath(path)}: {error.strerror}") from None
    return Path(path)


class Header(NamedTuple):
    """The two numbers by which an SQLite file says whose it is."""

    application_id: int
    user_version: int


def uri_of(path: PurePath) -> str:
    """The address under which SQLite opens a file without changing it.

    SQLite refuses a server as the authority, so that of a Windows share goes into the path.
    """
    return (
        f"file://{'' if path.as_posix()[0] == '/' else '/'}{quote(os.fsencode(path.as_posix()), safe='/:')}?immutable=1"
    )


def header_of(path: str | os.PathLike[str]) -> Header | None:
    """The header of an SQLite database, read without disturbing those who use it.

    None for a file that is empty or no database.

    Closing any descriptor of a file cancels all POSIX locks that the process holds on it, so only SQLite may open
    it: it keeps the descriptor until the locks are gone. As immutable, it neither waits nor replays a journal.
    """
    if os.path.getsize(path) < 100:
        return None
    try:
        with closing(sqlite3.connect(uri_of(Path(path).absolute()), uri=True)) as connection:
            connection.execute("PRAGMA writable_schema = ON")  # Accept a file that is cut short, or still growing.
            return Header(*(connection.execute(f"PRAGMA {name}").fetchone()[0] for name in Header._fields))
    except sqlite3.DatabaseError:
        with open(path, "rb") as file:  # Nobody works on a file that SQLite cannot read.
            return Header(0, 0) if file.read(15) == b"SQLite format 3" else None
