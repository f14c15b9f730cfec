"""The instances of a batch: a grid, files, folders or stores. And saving instances as files."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from flowcheck.experiments.store.records import instance_key
from flowcheck.problem.generators import generate
from flowcheck.problem.instance import Instance, plain_text, ticks
from flowcheck.problem.options import whole
from flowcheck.problem.readers import Names
from flowcheck.problem.readers.folders import read_each
from flowcheck.problem.stored_instances import instances_in, is_store
from flowcheck.runtime.files import write_bytes


@dataclass(frozen=True)
class Grid:
    """Generated instances, made only as they are needed."""

    jobs: Sequence[int]
    spreads: Sequence[float]
    count: int
    seed: int = 0
    families: Sequence[str] = ("chu",)

    def __post_init__(self) -> None:
        whole("count", self.count, 1, 10**7)
        for family, n, spread in product(self.families, self.jobs, self.spreads):
            generate(n, spread, family=family, seed=self.seed)  # Refuse a bad cell before any work.

    def __len__(self) -> int:
        return len(self.families) * len(self.jobs) * len(self.spreads) * self.count

    def __iter__(self) -> Iterator[Instance]:
        """Yield one instance of each cell in turn, so that a batch that is cut short has sampled all cells alike."""
        for index in range(self.count):
            for family, n, spread in product(self.families, self.jobs, self.spreads):
                yield generate(n, spread, family=family, seed=self.seed, index=index)


class Collection:
    """The instances of one batch.

    Files are read first, so that a bad one is refused before any run. Equal instances count once.
    """

    def __init__(
        self,
        sources: Iterable[Any] = (),
        columns: Names = None,
        ignore: Names = None,
        grid: Grid | None = None,
        decimals: int | None = None,
    ) -> None:
        sources = list(sources)
        stored = {instance: key for each in filter(is_store, sources) for key, instance in instances_in(each).items()}
        found = read_each(
            [*stored, *(each for each in sources if not is_store(each))], columns, ignore, decimals=decimals
        )
        self.grid = grid
        # By their keys in a store. Renaming namesakes leaves their keys as they are.
        self.listed = {stored.get(each.instance) or instance_key(each.instance): each.renamed for each in found}

    def __len__(self) -> int:
        return len(self.listed) + len(self.grid or ())

    def __iter__(self) -> Iterator[tuple[str, Instance]]:
        """Each instance with its key."""
        yield from self.listed.items()
        yield from ((key, each) for each in self.grid or () if (key := instance_key(each)) not in self.listed)


def families_in(names: str | Iterable[str]) -> list[str]:
    """The distinct families of "chu,uneven", or of a list of such texts."""
    texts = [names] if isinstance(names, str) else names
    return list(dict.fromkeys(name for text in texts for name in str(text).replace(",", " ").split())) or [""]


def as_file(instance: Instance, suffix: str) -> str:
    """The instance as the text of a .txt file for programs, or else as JSON."""
    return plain_text(ticks(instance)) if suffix.lower() == ".txt" else instance.to_json() + "\n"


def save_in(folder: Path, instance: Instance, suffix: str = ".json") -> Path:
    """Save an instance in a folder, under a harmless form of its name. Another instance's file is never replaced."""
    return save_beside_others(folder / f"{file_stem(instance)}{suffix}", instance)


def file_stem(instance: Instance) -> str:
    """The instance's name in a form that is harmless in that of a file."""
    return re.sub(r"[^A-Za-z0-9._-]+", "_", instance.name).strip(".-")[:100] or "instance"


def save_beside_others(path: Path, instance: Instance) -> Path:
    """Save the instance there, or under a numbered name if another file has that one."""
    content = as_file(instance, path.suffix).encode()
    target = path
    number = 1
    while os.path.exists(target) and not (
        os.path.isfile(target) and os.access(target, os.R_OK) and target.read_bytes() == content
    ):
        number += 1
        target = path.with_stem(f"{path.stem}-{number}")
    if not os.path.exists(target):
        write_bytes(target, content)
    return target
