"""The folder for a paper's supplement: the checker, and the certificates of this run and of earlier ones."""

import json
import os
from pathlib import Path

from flowcheck.certificate.running import CHECKER, Record
from flowcheck.runtime import files, output_kinds
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike

_CERTIFICATES = "certificates.jsonl"


def check_folder(folder: PathLike) -> None:
    """Raise InputError if writing there would replace something of the user's."""
    if not os.path.exists(folder):
        return
    if not os.path.isdir(folder):
        raise InputError(f"cannot write into {os.fspath(folder)}: it is no folder")
    files.check_writable(Path(folder, _CERTIFICATES), output_kinds.CERTIFICATES)
    if not _has_checker(folder):
        files.check_writable(Path(folder, CHECKER.name), output_kinds.PYTHON_FILE)


def add_to_folder(folder: PathLike, records: list[Record]) -> None:
    """Every earlier certificate stays, unless a new one has the same name and jobs."""
    check_folder(folder)
    path = files.make_folder(folder) / _CERTIFICATES
    earlier = map(json.loads, path.read_text().splitlines()) if path.exists() else []
    by_instance = {repr([each.get(key) for key in ("name", "r", "p", "scale")]): each for each in [*earlier, *records]}

    if not _has_checker(folder):
        files.write_bytes(Path(folder, CHECKER.name), CHECKER.read_bytes(), output_kinds.PYTHON_FILE)
    lines = [json.dumps(record) + "\n" for record in by_instance.values()]
    files.write_text(path, "".join(lines), output_kinds.CERTIFICATES)


def _has_checker(folder: PathLike) -> bool:
    path = Path(folder, CHECKER.name)
    return path.is_file() and path.read_bytes().splitlines() == CHECKER.read_bytes().splitlines()
