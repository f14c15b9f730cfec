"""The settings of a run, checked in one place for the command line and for Python."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, TypedDict, get_args

from flowcheck.runtime.errors import InputError, quoted

Model = Literal["auto", "positional", "interval"]
Heuristics = Literal["off", "root", "nodes"]
Order = Literal["depth-first", "best-bound"]


class Settings(TypedDict, total=False):
    """The keyword arguments that set `Options`."""

    time_limit: float
    memory_limit: float
    threads: int
    seed: int
    model: Model
    depth: float
    heuristics: Heuristics
    heuristics_depth: float
    order: Order
    bound: bool


@dataclass(frozen=True)
class Options:
    time_limit: float = 60.0
    memory_limit: float = 4.0  # GB
    threads: int = 1
    seed: int = 0
    model: Model = "auto"
    depth: float = 0.5
    heuristics: Heuristics = "root"
    heuristics_depth: float = 1.0
    order: Order = "depth-first"
    bound: bool = True
    # No settings of every run: `--unguarded`, and the order of tests by which the paper counts.
    guarded: bool = True
    rules_before_bound: bool = False

    @classmethod
    def of(cls, settings: Mapping[str, Any], guarded: bool = True) -> "Options":
        for name in settings.keys() - Settings.__annotations__.keys():
            raise InputError(f"unknown option {name!r}; the options are {', '.join(Settings.__annotations__)}")
        implied = {"heuristics": "nodes"} if "heuristics_depth" in settings else {}
        return cls(**{**implied, **settings}, guarded=guarded)

    def __post_init__(self) -> None:
        for name, low, high, wanted in (
            ("time_limit", math.ulp(0), math.inf, "a positive number of seconds"),
            ("memory_limit", math.ulp(0), 1e6, "a positive number of GB"),
            ("depth", 0, 1, "between 0 and 1"),
            ("heuristics_depth", 0, 1, "between 0 and 1"),
        ):
            value = getattr(self, name)
            _require(isinstance(value, Real) and low <= float(value) <= high, name, wanted, value)
            object.__setattr__(self, name, float(value))
        object.__setattr__(self, "threads", whole("threads", self.threads, 1, 1024))
        object.__setattr__(self, "seed", whole("seed", self.seed, 0, 2**31 - 1))
        for name, kind in (("model", Model), ("heuristics", Heuristics), ("order", Order)):
            value = getattr(self, name)
            _require(value in get_args(kind), name, f"one of {', '.join(get_args(kind))}", value)
        _require(isinstance(self.bound, bool), "bound", "True or False", self.bound)

    @property
    def memory_bytes(self) -> int:
        return int(self.memory_limit * 2**30)


def whole(name: str, value: Any, low: int, high: int) -> int:
    holds = isinstance(value, Integral) and low <= int(value) <= high
    _require(holds, name, f"a whole number from {low:,} to {high:,}", value)
    return int(value)


def _require(holds: bool, name: str, wanted: str, value: object) -> None:
    if not holds:
        raise InputError(f"{name.replace('_', ' ')} must be {wanted}, not {quoted(value)}")


def cores() -> int:
    """The cores that this process may use, which on a cluster are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
