"""What a batch stores, as plain data."""

import hashlib
import platform
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import cores
from flowcheck.problem.result import run_label
from flowcheck.runtime.version import __version__

AT_ONCE = "runs_at_once"  # the key in a run's statistics for how many runs its machine did side by side
NTH_SEED = "+"  # In the key of a configuration, this comes before the number of one of several seeds.


class Config(NamedTuple):
    """A solver with the settings that affect it. `sources` has the hashes of the user's files."""

    key: str
    solver: str
    rules: str | None
    trusted: bool
    settings: dict[str, Any]
    sources: dict[str, str]

    @property
    def label(self) -> str:
        """Its solver, rules and parameters, as in a row of `compare`."""
        return run_label(self.solver, self.rules, self.settings.get("params"))

    @property
    def seeds(self) -> int:
        """With how many seeds its solver ran. Each has a configuration, with the same settings as the others."""
        return self.settings.get("seeds", 1)

    @property
    def pool(self) -> str:
        """The part of its key that all seeds of one solver share."""
        return self.key.partition(NTH_SEED)[0]

    @property
    def nth_seed(self) -> int:
        """Which of the seeds it has, from 0."""
        suffix = self.key.partition(NTH_SEED)[2]
        return int(suffix) if suffix.isdecimal() else 0

    @property
    def own_seed(self) -> int | None:
        """Its seed, if its solver ran with several. They count up from that of the settings."""
        return (self.settings.get("seed", 0) + self.nth_seed) % 2**31 if self.seeds > 1 else None


class Host(NamedTuple):
    """A machine and its software."""

    cpu: str
    cores: int
    system: str
    versions: dict[str, str]


class Check(NamedTuple):
    """The survival check of one run. `survives` is None where a limit came first or the check failed."""

    survives: bool | None
    explanation: str | None = None


class StoredRun(NamedTuple):
    """A stored run, without its schedule. `check` is None until the survival check has been tried."""

    config: Config
    solver: str
    rules: str | None
    trusted: bool
    label: str
    status: str
    stopped: str
    total_completion: Time | None
    lower_bound: Time | None
    seconds: float
    stats: dict[str, Any]
    fault: str | None
    message: str | None
    check: Check | None
    scheduled: bool
    store: str
    id: int  # in that store; a later run has a higher one
    batch: int
    host: Host | None

    @property
    def survives(self) -> bool | None:
        """Whether an optimal schedule survives the run's rules, if that is known."""
        return None if self.check is None else self.check.survives


class Entry(NamedTuple):
    """An instance with its runs. Any may have a `family`, and a generated one also has a `spread`."""

    key: str
    name: str
    family: str | None
    jobs: int
    spread: float | None
    rows: list[StoredRun]


@dataclass(frozen=True)
class Plan:
    """What a batch set out to do. A batch from a store of version 1 has none, which the defaults stand for.

    Attributes:
        command: "bench", "ablate" or "reproduce".
        arguments: Those of its words that its configurations do not tell.
        solver: That of an ablation, before any rules are filled in.
        configs: Their keys. An ablation has only that of its whole set.
        instances: The keys of those that were not in a grid.
        grids: The others.
        confirming: The keys of the instances on which an ablation only confirms its fastest set.
        conditions: The kind of each of its rules, by name, with its condition in the paper's notation.
        folder: The working folder, from that of the store. The paths below start in it.
        load: The files of --load that are in use.
        files: Those and the user's modules that they import, each with its `path`, its `sha256`, and the `name` by
            which it is imported from a `folder`.
        objects: The rules and solvers that Python passed as objects, and not by a file.
    """

    command: str = ""
    arguments: list[str] = field(default_factory=list)
    solver: str = ""
    configs: list[str] = field(default_factory=list)
    instances: list[str] = field(default_factory=list)
    grids: list[dict[str, Any]] = field(default_factory=list)
    confirming: list[str] = field(default_factory=list)
    conditions: dict[str, str] = field(default_factory=dict)
    folder: str = ""
    load: list[str] = field(default_factory=list)
    files: list[dict[str, str]] = field(default_factory=list)
    objects: list[str] = field(default_factory=list)


class StoredBatch(NamedTuple):
    """A batch, with how many runs it made, and how many it took from others."""

    number: int
    plan: Plan
    host: Host | None  # where the command ran; its runs may have been made elsewhere
    started: str
    is_finished: bool
    runs: int
    reused: int


def this_host() -> Host:
    """The machine that this process runs on."""
    cpu = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        cpu = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    versions = {"flowcheck": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in ("numba", "numpy", "ortools")}
    return Host(cpu, cores(), f"{platform.system()} {platform.machine()}", versions)


def digest(*parts: object) -> str:
    """A key for values whose `repr` is exact."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def instance_key(instance: Instance) -> str:
    """What a store knows an instance by: its name, its ids, its times, and any family that it names."""
    return digest(instance.name, instance.ids, tuple(ticks(instance)), *filter(None, [instance.family]))
