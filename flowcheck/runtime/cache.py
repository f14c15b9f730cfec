"""The folder in which flowcheck keeps compiled code, and its record of the files that it has written."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs

from flowcheck.runtime.budget import notices
from flowcheck.runtime.sources import PACKAGE


@cache
def cache_folder() -> Path | None:
    """The user's cache folder, or else one inside the package. None if neither can be written."""
    chosen = os.environ.get("FLOWCHECK_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for folder in (Path(chosen or platformdirs.user_cache_path("flowcheck")), PACKAGE / "__pycache__"):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder.absolute()
        except OSError:
            continue
    notices.warning("No cache folder is writable, so every run compiles. Set FLOWCHECK_CACHE_DIR to one.")
    return None


def record_for(output: str | os.PathLike[str]) -> Path | None:
    """The file in the cache folder that holds the SHA-256 of what flowcheck last wrote at a path."""
    name = hashlib.sha256(os.fsencode(os.path.realpath(output))).hexdigest()
    folder = cache_folder()
    return folder / "outputs" / name if folder else None
