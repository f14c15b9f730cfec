"""Random instances. Each depends only on (family, n, spread, seed, index), in every version.

The random numbers are SplitMix64 on a counter, keyed by a SHA-256 of the first four.
"""

import hashlib
import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from flowcheck.problem.instance import Instance
from flowcheck.problem.limits import MAX_JOBS
from flowcheck.problem.options import whole
from flowcheck.runtime.errors import InputError

Array = np.ndarray[Any, Any]
SPREADS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.25, 1.5, 1.75, 2.0, 3.0)


class _Random:
    """Counter-based random integers, a row an instance. numpy promises no stable stream, so this is ours."""

    def __init__(self, family: str, n: int, spread: float, seed: int, indices: Array) -> None:
        digest = hashlib.sha256(f"{family} {n} {spread!r} {seed}".encode()).digest()
        key = np.uint64(int.from_bytes(digest[:8], "big"))
        self._rows = _mix(indices.astype(np.uint64) ^ key)[:, None]
        self._drawn = 0
        self.n = n
        self._spread = spread

    def roll(self, low: Any, high: Any, columns: int | None = None) -> Array:
        """A random integer for each row, uniform in low..high with both ends included."""
        columns = columns or self.n
        counters = np.arange(self._drawn, self._drawn + columns, dtype=np.uint64)
        self._drawn += columns
        bits = _mix(self._rows + _mix(counters)) >> np.uint64(1)
        return low + bits.astype(np.int64) % (high - low + 1)

    def horizon(self, mean_length: float) -> int:
        return math.floor(mean_length * self.n * self._spread + 1e-9)


def _mix(x: Array) -> Array:
    """The output function of SplitMix64."""
    x = x + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def _chu(rng: _Random) -> tuple[Array, Array]:
    return rng.roll(0, rng.horizon(50.5)), rng.roll(1, 100)


def _ties(rng: _Random) -> tuple[Array, Array]:
    """The release dates and processing times of the family "ties", which are so small that many are equal."""
    longest = rng.roll(2, 12, columns=1)
    return rng.roll(0, (longest + 1) * rng.horizon(1) // 2), rng.roll(1, longest)


def _clustered(rng: _Random) -> tuple[Array, Array]:
    count = max(2, rng.n // 5)
    centres = rng.roll(0, rng.horizon(50.5), columns=count)
    return np.take_along_axis(centres, rng.roll(0, count - 1), axis=1) + rng.roll(0, 10), rng.roll(1, 100)


def _scaled(rng: _Random) -> tuple[Array, Array]:
    """The family `scaled`: lengths of up to three magnitudes on a grid of up to 10^10, half a little off it."""
    largest_power = min(10, 17 - len(str(rng.n * (rng.horizon(1000) + 1000 * rng.n))))
    unit = 10 ** rng.roll(0, largest_power, columns=1)
    magnitudes = rng.roll(1, 3, columns=1)
    p = rng.roll(1, 10 ** rng.roll(1, magnitudes))
    r = rng.roll(0, p.sum(axis=1, keepdims=True) * rng.horizon(1) // rng.n)
    jitter = 2 * rng.roll(0, 1, columns=1)
    return r * unit + rng.roll(0, jitter), p * unit + rng.roll(0, jitter)


def _uneven(rng: _Random) -> tuple[Array, Array]:
    """The family `uneven`: each doubling of the length, from 1 to 16,383, is as likely as any other."""
    shortest = 2 ** rng.roll(0, 13)
    p = rng.roll(shortest, 2 * shortest - 1)
    return rng.roll(0, p.sum(axis=1, keepdims=True) * rng.horizon(1) // rng.n), p


FAMILIES: dict[str, Callable[[_Random], tuple[Array, Array]]] = {
    "chu": _chu,
    "ties": _ties,
    "clustered": _clustered,
    "scaled": _scaled,
    "uneven": _uneven,
}


def generate_arrays(family: str, n: int, spread: float, seed: int, indices: Array) -> tuple[Array, Array]:
    """Release dates and processing times, a row for each index."""
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; the families are {', '.join(FAMILIES)}")
    if not 0 <= spread <= 1000:
        raise InputError(f"spread must be between 0 and 1000, not {spread}")
    n = whole("jobs", n, 1, MAX_JOBS)
    seed = whole("seed", seed, 0, 2**31 - 1)
    return FAMILIES[family](_Random(family, n, float(spread), seed, indices))


def generate(jobs: int, spread: float, *, family: str = "chu", seed: int = 0, index: int = 0) -> Instance:
    """Make a random instance. The same arguments give the same one, in every version.

    Args:
        jobs: How many.
        spread: The paper's λ: release dates span about λ times the total processing time.
        family: "chu", the paper's, or "ties", "clustered", "scaled" or "uneven".
        seed: Chooses a series of instances.
        index: Which one of the series.

    Returns:
        An `Instance`, whose name holds all five.

    Raises:
        InputError: If an argument is out of range.

    Example:
        >>> flowcheck.generate(20, 0.6, index=3).name
        'chu-n20-l0.6-s0-3'
    """
    r, p = generate_arrays(family, jobs, spread, seed, np.array([whole("index", index, 0, 2**62)]))
    return Instance(r[0].tolist(), p[0].tolist(), name=f"{family}-n{jobs}-l{float(spread)}-s{seed}-{index}")


def origin(instance: Instance) -> tuple[str | None, float | None]:
    """The family under which tables show an instance, and its spread.

    A generated instance is known by its name, even when it is read back from its file, unless it has been edited.
    """
    if match := re.fullmatch(r"([a-z]+)-n\d+-l(\d+\.\d+)-s(\d{1,10})-(\d{1,19})", instance.name):
        family = match[1]
        spread = float(match[2])
        with suppress(InputError):
            made = generate(len(instance), spread, family=family, seed=int(match[3]), index=int(match[4]))
            if (made.r, made.p, made.ids) == (instance.r, instance.p, instance.ids):
                return instance.family or family, spread
    return instance.family, None
