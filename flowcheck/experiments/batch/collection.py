"""The instances of a batch: a grid, files or folders. And saving instances as files."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path
from typing import Any

from flowcheck.experiments.store.records import instance_key
from flowcheck.problem.exact_json import to_json
from flowcheck.problem.generators import generate
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import whole
from flowcheck.problem.readers import SUFFIXES, read_all
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError


@dataclass(frozen=True)
class Grid:
    """Generated instances, made only as they are needed."""

    jobs: Sequence[int]
    spreads: Sequence[float]
    count: int
    seed: int = 0
    family: str = "chu"

    def __post_init__(self) -> None:
        whole("count", self.count, 1, 10**7)
        for n, spread in product(self.jobs, self.spreads):
            generate(n, spread, family=self.family, seed=self.seed)  # Refuse a bad cell before any work.

    def __len__(self) -> int:
        return len(self.jobs) * len(self.spreads) * self.count

    def __iter__(self) -> Iterator[Instance]:
        """A round over all cells at a time, so that a batch cut short has sampled each alike."""
        for index in range(self.count):
            for n, spread in product(self.jobs, self.spreads):
                yield generate(n, spread, family=self.family, seed=self.seed, index=index)


class Collection:
    """The instances of one batch.

    Files are read first, so that a bad one is refused before any run. Equal instances count once.
    """

    def __init__(self, sources: Iterable[Any] = (), columns: str | None = None, grid: Grid | None = None) -> None:
        self._grid = grid or ()
        self._paths: dict[Instance, Path | None] = {}
        for source in sources:
            is_path = isinstance(source, str | os.PathLike)
            for k, part in enumerate(
                _files_in(Path(source), columns) if is_path and os.path.isdir(source) else [source]
            ):
                for instance in read_all(part, columns, echo=k == 0):
                    self._paths.setdefault(instance, Path(part) if is_path else None)

    def __len__(self) -> int:
        return len(self._paths) + len(self._grid)

    def __iter__(self) -> Iterator[tuple[str, Instance]]:
        """Each with its key. Namesakes get their folders put before their names, which leaves the keys as they are."""
        namesakes: dict[str, list[Path]] = {}
        for instance, path in self._paths.items():
            namesakes.setdefault(instance.name, []).extend([path.absolute()] if path else [])
        shared = {name: _shared_parts(paths) for name, paths in namesakes.items()}
        for instance, path in self._paths.items():
            key = instance_key(instance)
            if path and (place := "/".join(path.absolute().parts[shared[instance.name] :])):
                name = place if instance.name == path.stem else f"{place}:{instance.name.removeprefix(f'{path.stem}:')}"
                instance = Instance(instance.r, instance.p, instance.ids, name)
            yield key, instance
        yield from ((instance_key(instance), instance) for instance in self._grid if instance not in self._paths)


def _shared_parts(paths: list[Path]) -> int:
    levels = zip(*(path.parts for path in paths), strict=False)
    return sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, levels))


def _files_in(folder: Path, columns: str | Iterable[str] | None) -> list[Path]:
    """Beside files with the usual suffixes, one without a suffix counts only if it can be read."""
    found = [path for path in sorted(folder.rglob("*")) if _has_usual_suffix(path) or not _has_suffix(path)]
    shown = [
        path
        for path in found
        if path.is_file() and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]
    for path in filter(_is_about_the_folder, shown):
        notices.warning("Skipping %s, which by its name holds no instance.", path)
    shown = [path for path in shown if not _is_about_the_folder(path)]
    if not shown:
        raise InputError(f"the folder {folder} holds no instance file ({', '.join(SUFFIXES)}, or no suffix)")
    if any(map(_has_usual_suffix, shown)):
        return [path for path in shown if _has_usual_suffix(path) or _can_be_read(path, columns)]
    return shown


def _has_usual_suffix(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def _has_suffix(path: Path) -> bool:
    """The end of a name such as n20_0.6_1 is none."""
    return path.suffix[1:2].isalpha()


def _can_be_read(path: Path, columns: str | Iterable[str] | None) -> bool:
    try:
        return bool(read_all(path, columns, echo=False))
    except InputError as error:
        notices.warning("Skipping %s", error)
        return False


def _is_about_the_folder(path: Path) -> bool:
    return bool(re.fullmatch(r"[\W_0]*(read[-_ ]?me|licen[cs]e|copying|changelog|citation)([\W_].*)?", path.stem, re.I))


def save_in(folder: Path, instance: Instance) -> Path:
    """Save an instance in a folder.

    Under its own name, made harmless. Another instance's file is never replaced.
    """
    stem = re.sub(r"[^A-Za-z0-9._-]+", "_", instance.name).strip(".-")[:100] or "instance"
    return save_beside_others(folder / f"{stem}.json", instance)


def save_beside_others(path: Path, instance: Instance) -> Path:
    """Save the instance there, or under a numbered name if another file has that one."""
    content = (to_json(instance.to_dict()) + "\n").encode()
    target = path
    number = 1
    while os.path.exists(target) and not (
        os.path.isfile(target) and os.access(target, os.R_OK) and target.read_bytes() == content
    ):
        number += 1
        target = path.with_stem(f"{path.stem}-{number}")
    instance.write(target)
    return target
