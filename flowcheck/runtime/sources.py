"""Which source files a piece of code is made from. Compiled code and stored runs are both keyed by them."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^\s*(?:from flowcheck\.([\w.]+) import (\([^)]*|.*)|import flowcheck\.([\w.]+))", re.MULTILINE)
_NEVER_COMPILED = ("runtime", "output", "problem")


@cache
def source_digest(file: Path) -> str:
    """A hash of the file and all that it imports, where any file of a solver's folder stands for the whole folder."""
    if file != (first := min(_folder_of_solver(file), default=file)):
        return source_digest(first)
    found = {PACKAGE / "runtime" / "jit.py"}
    waiting = [file]
    while waiting:
        if (path := waiting.pop()) not in found and path.is_file():
            found.add(path)
            waiting += _folder_of_solver(path)
            for module, names, whole in _IMPORT.findall(path.read_text("utf-8")):
                place = PACKAGE.joinpath(*(module or whole).split("."))
                if not (module or whole).startswith(_NEVER_COMPILED):
                    waiting += [place.with_suffix(".py"), *(place / f"{x}.py" for x in re.findall(r"\w+", names))]
    return hashlib.sha256(repr(sorted(path.read_text("utf-8") for path in found)).encode()).hexdigest()[:16]


def _folder_of_solver(path: Path) -> list[Path]:
    return next((_files_in(folder) for folder in path.parents if folder.parent == PACKAGE / "solvers"), [])


@cache
def _files_in(folder: Path) -> list[Path]:
    return list(folder.rglob("*.py"))
