"""The settings of a run, checked in one place for the command line and for Python."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from flowcheck.runtime.errors import InputError, quoted


def _setting(default: Any, metavar: str, text: str, allowed: tuple[Any, ...] = (), wanted: str = "") -> Any:
    """A keyword of the Python calls and a flag of the commands. `allowed` is a range of numbers, or all the words."""
    return field(default=default, metadata={"metavar": metavar, "help": text, "allowed": allowed, "wanted": wanted})


_POSITIVE = math.ulp(0)
_SHARE = ((0, 1), "between 0 and 1")


@dataclass(frozen=True)
class Options:
    """The settings of one run. It refuses a value that is out of range."""

    time_limit: float = _setting(
        60.0,
        "S",
        "The seconds for each solver on each instance.",
        (_POSITIVE, math.inf),
        "a positive number of seconds",
    )
    memory_limit: float = _setting(4.0, "GB", "The memory for each run.", (_POSITIVE, 1e6), "a positive number of GB")
    threads: int = _setting(1, "N", "How many threads each run of dp or cpsat may use.", (1, 1024))
    seed: int = _setting(0, "N", "The random seed.", (0, 2**31 - 1))
    model: str = _setting(
        "auto",
        "NAME",
        "The model of the tuned solver cpsat: auto, positional or interval. For one model alone, see --solver.",
        ("auto", "positional", "interval"),
    )
    depth: float = _setting(0.5, "D", "bnb tests reorder rules, such as 8s, on prefixes of up to D*n jobs.", *_SHARE)
    heuristics: str = _setting(
        "root",
        "WHERE",
        "Where bnb runs the paper's two greedy heuristics: off, root or nodes.",
        ("off", "root", "nodes"),
    )
    heuristics_depth: float = _setting(
        1.0, "D", "bnb runs the heuristics at the nodes too, on prefixes of up to D*n jobs.", *_SHARE
    )
    order: str = _setting(
        "depth-first",
        "NAME",
        "The order in which bnb visits its nodes: depth-first or best-bound.",
        ("depth-first", "best-bound"),
    )
    bound: bool = _setting(True, "", "Let bnb cut nodes by its lower bound, the best schedule with interruptions.")
    verbose: bool = _setting(False, "", "Show what models and functions print.")
    # These are not settings that every command has.
    guarded: bool = True
    rules_before_bound: bool = False
    params: str | None = None  # of one run of a CP-SAT model
    log_room: int = 0  # how many job numbers are kept of the deletions that a user's search logs

    @classmethod
    def of(cls, settings: Mapping[str, Any], guarded: bool = True) -> "Options":
        """The options for a user's keywords. An unknown one is refused by name."""
        for name in settings:
            if name not in SETTINGS:
                raise InputError(f"unknown option {name!r}; the options are {', '.join(SETTINGS)}")
        implied = {"heuristics": "nodes"} if "heuristics_depth" in settings else {}
        return cls(**{**implied, **settings}, guarded=guarded)

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            value = getattr(self, name)
            allowed = setting.metadata["allowed"]
            if setting.type is float:
                _require(
                    isinstance(value, Real) and allowed[0] <= value <= allowed[1],
                    name,
                    setting.metadata["wanted"],
                    value,
                )
                object.__setattr__(self, name, float(value))
            elif setting.type is int:
                object.__setattr__(self, name, whole(name, value, *allowed))
            elif setting.type is str:
                _require(value in allowed, name, f"one of {', '.join(allowed)}", value)
            else:
                _require(isinstance(value, bool), name, "True or False", value)

    @property
    def margin(self) -> float:
        """The seconds past the limit in which a solver that was told the limit may still answer."""
        return min(3.0, max(1.0, 0.1 * self.time_limit))

    @property
    def memory_bytes(self) -> int:
        """The memory limit in bytes."""
        return int(self.memory_limit * 2**30)


SETTINGS = {each.name: each for each in fields(Options) if each.metadata}


def whole(name: str, value: Any, low: int, high: int) -> int:
    """The value as an int, if it is a whole number in that range."""
    holds = isinstance(value, Integral) and low <= int(value) <= high
    _require(holds, name, f"a whole number from {low:,} to {high:,}", value)
    return int(value)


def _require(holds: bool, name: str, wanted: str, value: object) -> None:
    if not holds:
        raise InputError(f"{name.replace('_', ' ')} must be {wanted}, not {quoted(value)}")


def cores() -> int:
    """The cores that this process may use. Its affinity or a container's quota can leave fewer than the machine has."""
    import loky

    return loky.cpu_count()
