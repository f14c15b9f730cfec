"""The instances of a hunt, in a fixed order: all tiny ones, then rounds of random ones from 4 to 30 jobs."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from flowcheck.problem.generators import FAMILIES, Array, generate_arrays

SIZES = (4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 20, 25, 30)
_TINY = ((2, 5, 5), (3, 4, 4), (4, 3, 3), (5, 2, 2))  # jobs, latest release, longest job
_SPREADS = (0.6, 1.0, 0.3, 0.8, 1.25, 0.1, 0.5, 2.0, 0.0)
_TINY_BATCH = 2000


class Rows(NamedTuple):
    r: Array
    p: Array


def tiny() -> Iterator[Rows]:
    for n, latest, longest in _TINY:
        times = np.indices((latest + 1,) * n + (longest,) * n).reshape(2 * n, -1).T.astype(np.int64)
        for first in range(0, len(times), _TINY_BATCH):
            part = times[first : first + _TINY_BATCH]
            yield Rows(np.ascontiguousarray(part[:, :n]), np.ascontiguousarray(part[:, n:] + 1))


def random(seed: int, sizes: tuple[int, ...] = SIZES, rows: int | None = None) -> Iterator[Rows]:
    """Ties come twice a size, as they cause most failures. Early rounds are short, to reach 30 jobs soon."""
    for lap in count():
        for step, n in enumerate(sizes):
            size = rows or max(6, min(lap + 1, 4) * 12_000 // (n * n + n**3 // 16))
            for turn, family in enumerate(("ties", *FAMILIES)):
                spread = _SPREADS[(lap + step + 4 * turn) % len(_SPREADS)]
                indices = np.arange(size) + ((2 * lap + (turn > 0)) << 20)
                yield Rows(*generate_arrays(family, n, spread, seed, indices))
