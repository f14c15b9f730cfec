"""The folder for a paper's supplement: the checker, and the certificates of this command and of others."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from flowcheck.certificate.running import CHECKER, Record, jobs_of
from flowcheck.problem.instance import Instance
from flowcheck.runtime import files
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted

CERTIFICATES = "certificates.jsonl"
LOCK = ".certificates.lock"  # in the folder itself, as that is all that two users or two machines share
_ANY_USER = 0o666
_KEYS = {"name", "r", "p", "sequence", "value"}


class Folder:
    """A folder to which certificates are added one at a time. A name stands for one instance in it.

    With `force`, a certificate replaces that of another instance of the same name.
    """

    def __init__(self, path: files.PathLike, instances: Sequence[Instance], force: bool) -> None:
        """Make the folder with its checker. Raise InputError if the instances could not be added to it."""
        self._force = force
        self._file = files.make_folder(path) / CERTIFICATES
        self._records: dict[str, list[Record]] = {}  # by name
        self._version: object = None  # of the file, when `_records` was last in step with it

        files.check_writable(self._file, adding=True)
        with self._locked():  # This reads the file into `_records`.
            self._refuse_taken_names(instances)
            self._provide_checker(self._file.with_name(CHECKER.name))

    def _refuse_taken_names(self, instances: Sequence[Instance]) -> None:
        """Raise InputError before any work if another instance has one of their names, and may not be replaced."""
        for instance in instances:
            self._stale_namesakes(jobs_of(instance))

    def add(self, record: Record) -> None:
        """Keep a confirmed certificate."""
        with self._locked():
            stale = self._stale_namesakes(record)
            namesakes = self._records.setdefault(record["name"], [])
            if stale or any(_jobs(each) == _jobs(record) and each["value"] != record["value"] for each in namesakes):
                namesakes[:] = [each for each in namesakes if each not in stale and _jobs(each) != _jobs(record)]
                namesakes.append(record)
                self._rewrite()
            elif _jobs(record) not in map(_jobs, namesakes):
                namesakes.append(record)
                self._append(record)
            self._version = self._current_version()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep other commands out during the block, and first read what they have added."""
        try:
            with FileLock(self._file.with_name(LOCK), mode=_ANY_USER):
                if self._current_version() != self._version:
                    self._read()
                yield
        except OSError as error:
            raise InputError(f"cannot add to {self._file}: {error.strerror}") from None

    def _current_version(self) -> object:
        status = self._file.stat() if self._file.exists() else None
        return status and (status.st_ino, status.st_size, status.st_mtime_ns)

    def _read(self) -> None:
        """Load the folder's certificates, by the name of their instance."""
        self._version = self._current_version()
        self._records = {}
        for number, line in enumerate(self._file.read_bytes().splitlines() if self._version else (), 1):
            try:
                record = json.loads(line) if line.strip() else None
            except ValueError:
                record = {}
            if record is None:
                continue
            if not isinstance(record, dict) or not record.keys() >= _KEYS:
                raise InputError(f"cannot add to {self._file}: line {number} is not a certificate")
            self._records.setdefault(str(record["name"]), []).append(record)

    def _stale_namesakes(self, record: Record) -> list[Record]:
        """The certificates of other instances with the same name. Without `force`, one of those is an error."""
        namesakes = self._records.get(record["name"], []) if record["name"] else []
        stale = [each for each in namesakes if _jobs(each) != _jobs(record)]
        if stale and not self._force:
            raise InputError(
                f"{self._file} has a certificate for another instance called {quoted(record['name'])}; rename this "
                "one, or pass --force to replace that certificate"
            )
        return stale

    def _append(self, record: Record) -> None:
        """Add one line to the file of certificates, wholly or not at all."""
        with open(self._file, "ab+", buffering=0) as file:
            end = file.seek(0, os.SEEK_END)
            file.seek(max(0, end - 1))
            line = (b"" if file.read(1) in (b"", b"\n") else b"\n") + json.dumps(record).encode() + b"\n"
            if file.write(line) < len(line):
                file.truncate(end)
                raise InputError(f"cannot add to {self._file}: the disk is full")

    def _rewrite(self) -> None:
        lines = [json.dumps(record) + "\n" for namesakes in self._records.values() for record in namesakes]
        with files.protecting(force=True):  # Every other line has been read, and stays.
            files.write_text(self._file, "".join(lines))

    def _provide_checker(self, path: Path) -> None:
        """Write check.py, unless certificates are there with a check.py that may be an earlier release's."""
        if path.is_file() and path.read_bytes().splitlines() == CHECKER.read_bytes().splitlines():
            return
        if path.is_file() and self._records and not files.is_as_written(path):
            notices.warning("%s is not this release's checker, and stays. Delete it to get the current one.", path)
        else:
            files.write_bytes(path, CHECKER.read_bytes())


def _jobs(record: Record) -> tuple[object, ...]:
    return record["r"], record["p"], record.get("scale", 1)
