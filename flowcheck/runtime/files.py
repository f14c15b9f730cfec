"""The one way to write a file: whole or not at all, and never over a store, a Python file or an input."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from flowcheck.runtime.databases import header_of
from flowcheck.runtime.errors import InputError

PathLike = str | os.PathLike[str]

_PYTHON = (".py", ".pyw", ".pyi", ".ipynb")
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


def check_writable(path: PathLike, store: bool = False) -> None:
    """Every write asks this, and a command asks it before its work too. With `store`, a database may be there."""
    target = Path(path)
    try:
        if os.path.isdir(target):
            reason = "it is a folder"
        elif not os.path.isdir(target.parent):
            reason = f"there is no folder {target.parent}"
        elif kept := _worth_keeping(target, store):
            reason = f"that would replace {kept}; choose another name"
        elif not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
            reason = "permission denied"
        else:
            return
    except OSError as error:
        reason = str(error.strerror)
    raise InputError(f"cannot write {target}: {reason}")


def _worth_keeping(path: Path, store: bool) -> str | None:
    if os.path.exists(path) and not os.path.isfile(path):
        return None
    real = Path(os.path.realpath(path))
    if real.exists() and not store and header_of(real):
        return "a result store or another database"
    if not store and any(_same(real, Path(source)) for source in _inputs.get()):
        return "an input of this command"
    if not real.exists():
        return None
    if {path.suffix.lower(), real.suffix.lower()} & {*_PYTHON} or (not store and _is_python_script(real)):
        return "a Python file"
    return None


def _same(a: Path, b: Path) -> bool:
    with suppress(OSError):
        return a.samefile(b)
    return a == b


def _is_python_script(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.match(rb"#!.*python", file.readline(200)))


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: PathLike, data: bytes) -> None:
    check_writable(path)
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
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {os.fspath(path)}: {error.strerror}") from None
    return Path(path)
