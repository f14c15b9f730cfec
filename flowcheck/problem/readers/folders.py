"""Reading many sources at once: instances, files and folders of files."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from flowcheck.problem.instance import Instance, renamed
from flowcheck.problem.readers import SUFFIXES, Names, Source, read_all
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError

Reader = Callable[..., list[Instance]]  # `read_all`, with the user's settings


class Found(NamedTuple):
    """An instance as it was read, the same under a name that tells it from its namesakes, and its file."""

    instance: Instance
    renamed: Instance
    path: Path | None


def sources_in(given: Source | Iterable[Source]) -> list[Any]:
    """One source or several, as a list."""
    is_single = isinstance(given, str | Mapping) or hasattr(given, "iloc") or not isinstance(given, Iterable)
    return [given] if is_single else list(given)  # type: ignore[arg-type]


def read_each(
    sources: Iterable[Any], columns: Names, ignore: Names, skipped: Path | None = None, *, decimals: int | None = None
) -> list[Found]:
    """The instances of all sources, with equal ones once. The file `skipped` is left out of any folder."""
    read = partial(read_all, columns=columns, ignore=ignore, decimals=decimals)
    paths: dict[Instance, Path | None] = {}
    for source in sources:
        is_path = isinstance(source, str | os.PathLike)
        parts = _files_in(Path(source), read, skipped) if is_path and os.path.isdir(source) else [source]
        for k, part in enumerate(parts):
            for instance in read(part, echo=k == 0):
                paths.setdefault(instance, Path(part) if is_path else None)

    namesakes: dict[str, list[Path]] = {}
    for instance, path in paths.items():
        namesakes.setdefault(instance.name, []).extend([path.absolute()] if path else [])
    shared = {name: _shared_parts(own) for name, own in namesakes.items()}
    return [Found(instance, _renamed(instance, path, shared[instance.name]), path) for instance, path in paths.items()]


def _shared_parts(paths: list[Path]) -> int:
    """How many leading parts all the paths have in common."""
    levels = zip(*(path.parts for path in paths), strict=False)
    return sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, levels))


def _renamed(instance: Instance, path: Path | None, shared_parts: int) -> Instance:
    """The instance named after the part of its path that its namesakes do not share, if it has namesakes."""
    place = "/".join(path.absolute().parts[shared_parts:]) if path else ""
    if not path or not place:
        return instance
    name = place if instance.name == path.stem else f"{place}:{instance.name.removeprefix(f'{path.stem}:')}"
    return renamed(instance, name)


def _files_in(folder: Path, read: Reader, skipped: Path | None) -> list[Path]:
    """The instance files below a folder. Beside files with the usual suffixes, one without must be readable."""
    found = [path for path in sorted(folder.rglob("*")) if _has_usual_suffix(path) or not _has_suffix(path)]
    shown = [path for path in found if path.is_file() and not _is_hidden(path.relative_to(folder))]
    for path in filter(_is_about_the_folder, shown):
        notices.warning("Skipping %s, which by its name holds no instance.", path)
    shown = [path for path in shown if not _is_about_the_folder(path) and path.resolve() != skipped]
    if not shown:
        raise InputError(f"the folder {folder} holds no instance file ({', '.join(SUFFIXES)}, or no suffix)")
    if any(map(_has_usual_suffix, shown)):
        return [path for path in shown if _has_usual_suffix(path) or _can_be_read(path, read)]
    return shown


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$")) for part in path.parts)


def _has_usual_suffix(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def _has_suffix(path: Path) -> bool:
    """Whether the name ends in a suffix. The end of a name such as n20_0.6_1 is not one."""
    return path.suffix[1:2].isalpha()


def _can_be_read(path: Path, read: Reader) -> bool:
    try:
        return bool(read(path, echo=False))
    except InputError as error:
        notices.warning("Skipping %s", error)
        return False


def _is_about_the_folder(path: Path) -> bool:
    return bool(re.fullmatch(r"[\W_0]*(read[-_ ]?me|licen[cs]e|copying|changelog|citation)([\W_].*)?", path.stem, re.I))
