"""Files that are written whole or not at all."""

import os
from pathlib import Path

from flowcheck.runtime.errors import InputError


def write_text(path: str | os.PathLike[str], text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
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


def check_writable(path: str | os.PathLike[str]) -> None:
    """Fail before a long computation, not after it."""
    target = Path(path)
    if os.path.isdir(target):
        reason = "it is a folder"
    elif not os.path.isdir(target.parent):
        reason = f"there is no folder {target.parent}"
    elif not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        reason = "permission denied"
    else:
        return
    raise InputError(f"cannot write {target}: {reason}")


def make_folder(path: str | os.PathLike[str]) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {os.fspath(path)}: {error.strerror}") from None
    return Path(path)
