"""A checksum on each file of numba's cache. numba alone would unpickle, or even run, damaged bytes."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile


class _CheckedFile(IndexDataCacheFile):
    """A file of numba's cache with a checksum. A damaged file counts as missing, and is replaced.

    The sum follows the pickle, where numba's reader never looks.
    """

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (buffer := io.BytesIO())
        with suppress(OSError), super()._open_for_write(path) as file:  # A full disk costs only the next start.
            file.write(buffer.getvalue() + _sum(buffer.getvalue()))

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


def enable(compiled: Any) -> None:
    """Cache a numba dispatcher or C callback that has not been compiled yet, with checksums."""
    compiled.enable_caching()
    compiled._cache._cache_file.__class__ = _CheckedFile


def _sum(data: bytes) -> bytes:
    return zlib.crc32(data, 1).to_bytes(4)


def _is_whole(path: str) -> bool:
    try:
        data = Path(path).read_bytes()
    except OSError:
        return False
    return _sum(data[:-4]) == data[-4:]
