"""The one way to write a file: whole or not at all, and never over something that the user would miss.

An output replaces only an empty file, one that already has the same bytes, or one that is byte for byte what flowcheck
last wrote at that path. With `force` it replaces other files too, but never an input of the command, a store or a
Python file.
"""

import hashlib
import os
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote

from flowcheck.runtime.cache import record_for
from flowcheck.runtime.errors import InputError

PathLike = str | os.PathLike[str]

SIGNATURE = b"Written by flowcheck"  # It stands in every picture, written proof and MPS file.

_SUFFIX_OF_A_FILE = re.compile(r"\.(jsonl?|txt|[ct]sv|dat|xlsx?|dzn|job|db|zip|tex|md|html|pdf|png|svg)$", re.I)
_PYTHON_FILE = "a Python file; choose another name"
_inputs: ContextVar[tuple[str, ...]] = ContextVar("inputs", default=())
_forced = ContextVar("forced", default=False)


@contextmanager
def protecting(*inputs: object, force: bool = False) -> Iterator[None]:
    """Inside the block, nothing is written over those of `inputs` that are paths. "-" is standard input.

    With `force`, outputs in the block may replace files that flowcheck did not write.
    """
    paths = ["/dev/stdin" if path == "-" else path for path in inputs if isinstance(path, str | os.PathLike)]
    earlier_inputs = _inputs.set((*_inputs.get(), *map(os.path.realpath, paths)))
    earlier_force = _forced.set(force or _forced.get())
    try:
        yield
    finally:
        _inputs.reset(earlier_inputs)
        _forced.reset(earlier_force)


def check_writable(path: PathLike, adding: bool = False, *, mark: bytes | None = None) -> None:
    """Raise InputError unless an output may be written there. A command asks this before it starts its work.

    A caller that is only `adding` to the file, as to a store, checks the file's content itself.

    An output that may come out the same twice has a `mark`: bytes that it always holds, or b"" if there are none. A
    file with that mark may be the very output, so it passes for now, and is judged when the output is written.
    """
    _check(path, adding, may_be_the_output=lambda file: mark is not None and mark in file.read_bytes())


def _check(path: PathLike, adding: bool, may_be_the_output: Callable[[Path], bool]) -> None:
    target = Path(path)
    try:
        if os.path.isdir(target):
            reason = "it is a folder"
        elif not os.path.isdir(target.parent):
            reason = f"there is no folder {target.parent}"
        elif kept := _worth_keeping(target, adding, may_be_the_output):
            reason = f"that would replace {kept}"
        elif not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
            reason = "permission denied"
        else:
            return
    except OSError as error:
        reason = str(error.strerror)
    raise InputError(f"cannot write {target}: {reason}")


def _worth_keeping(path: Path, adding: bool, may_be_the_output: Callable[[Path], bool]) -> str | None:
    """A description of the file at the path, with advice, if it must not be replaced."""
    if os.path.exists(path) and not os.path.isfile(path):
        return None
    real = Path(os.path.realpath(path))
    if adding:
        return _PYTHON_FILE if real.exists() and _is_python(real) else None
    if any(_same(real, Path(source)) for source in _inputs.get()):
        return "an input of this command; choose another name"
    if not real.exists():
        return None
    if header_of(real):  # This comes first: reading a store would cancel this process's locks on it.
        return "a result store or another database; choose another name"

    is_empty = not real.stat().st_size
    if is_as_written(real) or (not is_empty and os.access(real, os.R_OK) and may_be_the_output(real)):
        return None
    if _is_python(real):
        return _PYTHON_FILE
    if _forced.get() or is_empty:
        return None
    return "a file that flowcheck did not write, or that has been edited since; choose another name, or pass --force"


def _has_content(path: Path, data: bytes) -> bool:
    return path.stat().st_size == len(data) and path.read_bytes() == data


def _is_python(path: Path) -> bool:
    return path.suffix.lower() in (".py", ".pyw", ".ipynb")


def is_as_written(path: PathLike) -> bool:
    """Whether the file is byte for byte what flowcheck last wrote at that path."""
    if record := record_for(path):
        with suppress(OSError), open(path, "rb") as file:
            return record.read_bytes() == hashlib.file_digest(file, "sha256").digest()
    return False


def _record(path: Path, data: bytes) -> None:
    """Remember what was written. If that fails, flowcheck only refuses to replace the file later."""
    if record := record_for(path):
        with suppress(OSError):
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_bytes(hashlib.sha256(data).digest())


def _same(a: Path, b: Path) -> bool:
    with suppress(OSError):
        return a.samefile(b)
    return a == b


def write_text(path: PathLike, text: str) -> None:
    """Write an output in UTF-8."""
    write_bytes(path, text.encode())


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write an output, by moving a complete draft into place. Equal bytes are written too, for make's sake."""
    _check(path, adding=False, may_be_the_output=lambda file: _has_content(file, data))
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
            _record(target, data)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def make_folder(path: PathLike) -> Path:
    """Make the folder and those above it, unless they are there. A name that is meant for a file is refused."""
    if _SUFFIX_OF_A_FILE.search(os.fspath(path)) and not os.path.isdir(path):
        raise InputError(f"{os.fspath(path)} is named like a file, but would be a folder; leave out its suffix")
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
