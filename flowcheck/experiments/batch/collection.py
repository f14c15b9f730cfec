"""The instances of a batch: a grid, files or folders. And saving instances as files."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from flowcheck.problem.exact_json import to_json
from flowcheck.problem.generators import generate
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import whole
from flowcheck.problem.readers import SUFFIXES, Source, read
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


def gather(sources: Iterable[Source], columns: str | None = None) -> list[Instance]:
    """Read everything first, so that a bad file is refused before any run. Equal instances count once."""
    instances = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and os.path.isdir(source):
            instances += [read(path, columns) for path in _files_in(Path(source))]
        else:
            instances.append(read(source, columns))
    return list(dict.fromkeys(instances))


def _files_in(folder: Path) -> list[Path]:
    found = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in SUFFIXES and path.is_file()]
    shown = [path for path in found if not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)]
    if not shown:
        raise InputError(f"the folder {folder} holds no instance file ({', '.join(SUFFIXES)})")
    return shown


def save_in(folder: Path, instance: Instance) -> Path:
    """Under its own name, made harmless. Another instance's file is never replaced."""
    stem = re.sub(r"[^A-Za-z0-9._-]+", "_", instance.name).strip(".-")[:100] or "instance"
    return save_beside_others(folder / f"{stem}.json", instance)


def save_beside_others(path: Path, instance: Instance) -> Path:
    content, target, number = (to_json(instance.to_dict()) + "\n").encode(), path, 1
    while os.path.exists(target) and not (
        os.path.isfile(target) and os.access(target, os.R_OK) and target.read_bytes() == content
    ):
        number += 1
        target = path.with_stem(f"{path.stem}-{number}")
    instance.write(target)
    return target
