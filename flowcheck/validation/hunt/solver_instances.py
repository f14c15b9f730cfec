"""The instances on which a user's solver is tried, one at a time."""

import random
from collections.abc import Iterator
from itertools import count, cycle, islice

import numpy as np

from flowcheck.problem.generators import FAMILIES, Array, generate_arrays
from flowcheck.problem.instance import Instance, ticks
from flowcheck.validation.hunt import instances

_FAMILIES = tuple(dict.fromkeys(("ties", *FAMILIES, "copies")))  # Ties come first, as they cause most failures.
_SMALLEST_SIZES = (2, 3, 4, 4, 5, 4, 5, 6)
STRETCHED_JOBS = 7  # the most jobs of an instance with large times
_STRETCHED_SIZES = (2, 5, 3, STRETCHED_JOBS)
_MIXED_SIZES = (2, 3, *instances.SIZES)
_STRETCH_EVERY = 9  # rounds, where the times are otherwise small
_PRIME = 1009
_NUMBER_LIMITS = (2**31, 2**32, 2**53)
# On each, a common shortcut loses the optimum. A slow program gets too few random instances to meet them all.
_TRAPS = (
    Instance([0, 1], [4, 1]),  # never to wait
    Instance([0, 2], [4, 1]),  # to take the job that ends first
    Instance([0, 0, 0], [1, 1, 1]),  # to let equal jobs delete each other
    Instance([0, 0, 0, 4], [4, 4, 3, 1]),  # to put a job before one that is no earlier and no shorter
    Instance([6, 3, 1, 0], [1, 1, 1, 4]),  # to compare two orders of the same jobs by their totals alone
)


def largest_time(instance: Instance) -> int:
    """The largest release date or processing time."""
    return max(*ticks(instance).r, *ticks(instance).p)


def traps(cap: int) -> Iterator[Instance]:
    """The instances that show common faults, and then two with long times, which a slow solver might not reach."""
    yield from (each for each in _TRAPS if largest_time(each) <= cap)
    for each in _TRAPS[:2] if cap >= 8 else ():
        yield Instance([r * (cap // 4) for r in each.r], [p * (cap // 4) for p in each.p])


def overflows(cap: int) -> Iterator[Instance]:
    """For each limit of a common number type, jobs whose total is just past it, though no time is near it.

    The total is odd, so that a float cannot hold it, and the order of the input is worse by a little.
    """
    for limit in _NUMBER_LIMITS:
        for n in (3, STRETCHED_JOBS):
            length = 2 * (limit // (n * (n + 1)) + 1)
            if length < cap:
                yield Instance([0] * n, [length + 1] + [length] * (n - 1))
                break


def smallest(seed: int, cap: int) -> Iterator[Instance]:
    """Instances of few jobs with tiny times, which show most faults and cost least."""
    rng = random.Random(seed)
    for n in islice(cycle(_SMALLEST_SIZES), 6000):
        longest = min(cap, rng.choice((3, 5, 9)))
        r = [rng.choice((0, rng.randint(0, min(cap, n * longest // 3)))) for _ in range(n)]
        yield Instance(r, [rng.randint(1, longest) for _ in range(n)])


def mixed(seed: int, cap: int, is_stretched: bool) -> Iterator[Instance]:
    """Instances of every size, one family a round. Times that are stretched to the cap come only on few jobs."""
    rng = np.random.default_rng([seed, cap])
    sizes = _STRETCHED_SIZES if is_stretched else _MIXED_SIZES
    first_round = cap % _PRIME  # Each cap gets other instances.
    for number in count():
        family = _FAMILIES[number % len(_FAMILIES)]
        for drawn in instances.one_round(seed, first_round + number, sizes, 1, [family]):
            r, p = (times[0] for times in drawn.capped(cap))
            if is_stretched or (number + 1) % _STRETCH_EVERY == 0:
                r, p = _stretched(r, p, cap, rng)
            yield Instance(r, p)


def _stretched(r: Array, p: Array, cap: int, rng: np.random.Generator) -> Array:
    """The release dates and lengths, scaled so that the largest is the cap. Noise turns ties into near ties."""
    times = np.array([r, p])
    unit = cap // int(times.max())
    times = np.maximum([[0], [1]], times * unit - rng.integers(0, min(unit, 3), times.shape))
    times.flat[times.argmax()] = cap
    return times


def spread_out(seed: int, cap: int, n: int, spread: float, index: int) -> Instance:
    """One instance of the paper's family, with no time above the cap."""
    r, p = instances.Rows(*generate_arrays("chu", n, spread, seed, np.array([index]))).capped(cap)
    return Instance(r[0], p[0])
