"""The instances of a hunt, in a fixed order: all tiny ones, then rounds of random ones."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flowcheck.problem.generators import FAMILIES, Array, generate_arrays
from flowcheck.problem.limits import MAX_TOTAL
from flowcheck.problem.options import whole

SIZES = (4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 20, 25, 30)
LARGE_SIZES = (36, 48, 70)
MOST_JOBS = 500
_MANY_JOBS = (40, 50, 70, 100, 140)  # past masks of 32, 64 and 128 bits
_WIDE_SPREADS = (8.0, 3.0, 1.25)  # on which a search is quick, even with so many
EVERY_FAMILY = ("ties", *FAMILIES, "copies", "offset")  # Ties come twice, as they cause most failures.
_TINY = ((2, 5, 5), (3, 4, 4), (4, 3, 3), (5, 2, 2))  # jobs, latest release, longest job
_SPREADS = (0.6, 1.0, 0.3, 0.8, 1.25, 0.1, 0.5, 2.0, 0.0)
_TINY_BATCH = 2000

_JOB_PAIRS_A_ROUND = 12_000  # The first round has about so many pairs of jobs for each size and family.
_GROWING_ROUNDS = 4
_FEWEST_ROWS = 3
_INDEX_BITS = 20  # Each family of each round has its own 2^20 indices.
_SPREAD_STRIDE = 4  # so that the families of one round get spreads that lie apart
_OFFSET_DIGITS = (3, 14)
_LEAST_CONSTANT = 26  # The usual sizes already pass any smaller one.
_STEPS_PAST_A_CONSTANT = (3, 8)
_MOST_SIZES_NEAR_CONSTANTS = 12
_SIZES_OF_COPIES = (100, 200)
_CUBED_JOBS_OF_COPIES = 4_000_000

# The family "copies".
_KINDS = 5
_SHORT_LENGTHS = (3, 12)
_LONGEST_TINY = 2
_SHARE_OF_TINY_KINDS = 0.4
_SHARE_OF_LATE_KINDS = 0.8  # The others are released at 0.
_SHARES_OF_FIRST_KIND = (0.4, 0.95)
_SHARE_SORTED = 0.7


class Caps(NamedTuple):
    """The largest time and the most jobs that the user lets a hunt try."""

    value: int | None = None
    jobs: int | None = None

    @classmethod
    def of(cls, max_value: int | None, max_jobs: int | None) -> "Caps":
        """The caps that a user has given, if they are in range."""
        return cls(
            None if max_value is None else whole("max value", max_value, 1, MAX_TOTAL),
            None if max_jobs is None else whole("max jobs", max_jobs, SIZES[0], 10**6),
        )


class Rows(NamedTuple):
    """Instances of one size, a row each."""

    r: Array
    p: Array

    def capped(self, most: int | None) -> "Rows":
        """The instances, scaled down where a time passes `most`."""
        if most is None:
            return self
        divisor = -(-np.maximum(self.r, self.p).max(axis=1, keepdims=True) // most)
        return Rows(self.r // divisor, np.maximum(1, self.p // divisor))


def tiny() -> Iterator[Rows]:
    """Every instance of two to five jobs with very small times."""
    for n, latest, longest in _TINY:
        times = np.indices((latest + 1,) * n + (longest,) * n).reshape(2 * n, -1).T.astype(np.int64)
        for first in range(0, len(times), _TINY_BATCH):
            part = times[first : first + _TINY_BATCH]
            yield Rows(np.ascontiguousarray(part[:, :n]), np.ascontiguousarray(part[:, n:] + 1))


def one_round(
    seed: int,
    number: int,
    sizes: Sequence[int] = (*SIZES, *LARGE_SIZES),
    rows: int | None = None,
    families: Sequence[str] = EVERY_FAMILY,
) -> Iterator[Rows]:
    """Random instances of each size and family.

    Early rounds are short, to reach the large sizes soon.
    """
    for step, n in enumerate(sizes):
        count = rows or _rows_in_round(number, n)
        for turn, family in enumerate(families):
            spread = _SPREADS[(number + step + _SPREAD_STRIDE * turn) % len(_SPREADS)]
            indices = np.arange(count) + ((len(families) * number + turn) << _INDEX_BITS)
            rng = np.random.default_rng([seed, number, n, turn])
            if family in FAMILIES:
                yield Rows(*generate_arrays(family, n, spread, seed, indices))
            elif family == "copies":
                yield _copies(rng, count, n)
            else:
                r, p = generate_arrays("ties", n, spread, seed, indices)
                yield Rows(r + 10 ** rng.integers(*_OFFSET_DIGITS, (count, 1)), p)


def _rows_in_round(number: int, n: int) -> int:
    """How many instances of n jobs a round has of each family, so that each size takes about as long."""
    effort = n * n + n**3 // 16
    return max(_FEWEST_ROWS, min(number + 1, _GROWING_ROUNDS) * _JOB_PAIRS_A_ROUND // effort)


def many_jobs(most: int) -> list[tuple[int, float]]:
    """The large sizes up to `most`, each with each wide spread. The easiest come first."""
    sizes = sorted({min(n, most) for n in _MANY_JOBS}) if most > SIZES[-1] else []
    return [(n, spread) for spread in _WIDE_SPREADS for n in sizes]


def later_round(seed: int, number: int, constants: Iterable[int], most_jobs: int) -> Iterator[Rows]:
    """A round after the first, which starts with many jobs.

    Those lie far apart, or are of few kinds, so that they stay easy. The rules' constants may be counts, so the sizes
    also go just past each.
    """
    counts = [constant for constant in constants if _LEAST_CONSTANT <= constant <= MOST_JOBS]
    near = sorted({count + step for count in counts for step in _STEPS_PAST_A_CONSTANT})[:_MOST_SIZES_NEAR_CONSTANTS]
    two_new_indices = np.arange(2) + 2 * number
    for n, spread in [*many_jobs(most_jobs), *((n, _WIDE_SPREADS[0]) for n in near)]:
        yield Rows(*generate_arrays("chu", n, spread, seed, two_new_indices))

    for n in (*near, _SIZES_OF_COPIES[number % len(_SIZES_OF_COPIES)]):
        r, p = _copies(np.random.default_rng([seed, number, n]), max(2, _CUBED_JOBS_OF_COPIES // n**3), n)
        r[0], p[0] = r[0, 0], p[0, 0]  # In the first instance, all jobs are equal.
        yield Rows(r, p)
    yield from one_round(seed, number)


def _copies(rng: np.random.Generator, count: int, n: int) -> Rows:
    """Up to five kinds of job, some rare and some in many copies, of lengths that may differ by a factor of n."""
    by_kind, by_instance = (count, _KINDS), (count, 1)
    longest = rng.choice([*_SHORT_LENGTHS, 2 * n, 4 * n], by_instance)
    is_tiny = rng.random(by_kind) < _SHARE_OF_TINY_KINDS
    p = np.where(is_tiny, rng.integers(1, _LONGEST_TINY + 1, by_kind), rng.integers(1, longest + 1, by_kind))

    latest = longest * rng.choice([1, 2, n // 4 + 1], by_instance)
    r = rng.integers(0, latest + 1, by_kind)
    r = np.where(rng.random(by_kind) < _SHARE_OF_LATE_KINDS, r, 0)

    share_of_first_kind = rng.uniform(*_SHARES_OF_FIRST_KIND, by_instance)
    kinds = np.minimum(rng.geometric(share_of_first_kind, (count, n)), _KINDS) - 1
    if rng.random() < _SHARE_SORTED:
        kinds = np.sort(kinds, axis=1)
    return Rows(np.take_along_axis(r, kinds, axis=1), np.take_along_axis(p, kinds, axis=1))
