"""The instances of an ablation: the user's own, or a grid on which the base takes measurable time."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from statistics import geometric_mean
from typing import Any, NamedTuple

from flowcheck.experiments.batch.collection import Grid, families_in
from flowcheck.experiments.store.effort import SHORTEST
from flowcheck.output.text import counted, listing
from flowcheck.problem.instance import Instance, ticks
from flowcheck.runtime.budget import Budget, progress
from flowcheck.solvers.registry import Setup

_SPREADS = (0.4, 0.6, 0.8, 1.0)
_COUNT = 10
_COUNT_FOR_A_MODEL = 4
_FEWEST_TO_SPLIT = 6
_SIZES = (4, 6, 7, 8, 9, 10, 12, 14, 16, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 100, 120, 150)
_MEASURABLE = 20  # A run is measurable if it takes so many times as long as one of four jobs.
_SHORTEST_MEASURABLE = 1e-3  # seconds, for a solver whose own clock has no fixed costs
_RUNS_FOR_A_SIZE = 16
_SECONDS_FOR_A_SIZE = 2.0  # After these, one run for each family and λ is enough.


class Sample(NamedTuple):
    """The instances of an ablation. Those for `confirming` the fastest subset play no part in `choosing` it."""

    measured: list[Instance]
    choosing: list[Instance]
    confirming: list[Instance]
    words: str
    flags: Sequence[str] = ()  # those of the command that make this grid


def sample_from_files(instances: list[Instance]) -> Sample:
    """The user's instances. Every third is kept for confirming, if there are enough."""
    confirming = instances[2::3] if len(instances) >= _FEWEST_TO_SPLIT else []
    choosing = [each for k, each in enumerate(instances) if not confirming or k % 3 != 2]
    return Sample(instances, choosing, confirming, f"{counted(len(instances), 'instance')} from files")


def sample_from_grids(base: Setup, jobs: Any, spread: Any, count: int | None, family: str | Iterable[str]) -> Sample:
    """A grid for measuring and choosing, and one of the next seed for confirming."""
    families = families_in(family)
    seeds = [(base.options.seed + step) % 2**31 for step in range(3)]
    spreads: list[Any] = [spread] if isinstance(spread, Real) else list(spread or _SPREADS)
    sizes: list[Any] = [jobs] if isinstance(jobs, Real) else list(jobs or ())
    sizes = sizes or [_measurable_size(base, spreads, families, seeds[2])]
    if count is None:
        count = _COUNT_FOR_A_MODEL if base.entry.tries_schedules else _COUNT
    first, second = (list(Grid(sizes, spreads, count, seed, families)) for seed in seeds[:2])
    words = (
        f"{counted(len(first), 'instance')} of {listing([f'the family {name}' for name in families])}, "
        f"with {listing(list(map(str, sizes)))} jobs and λ = {listing([f'{each:g}' for each in spreads])}"
    )
    flags = ["--jobs", ",".join(map(str, sizes)), "--spread", ",".join(map(str, spreads)), "--count", str(count)]
    return Sample(first, first, second, words, [*flags, "--family", ",".join(families), "--seed", str(seeds[0])])


def _measurable_size(base: Setup, spreads: Sequence[float], families: Sequence[str], seed: int) -> int:
    """The least number of jobs at which a typical run of the base takes many times its fixed costs.

    A size at which a run takes a tenth of the time limit, besides those costs, is too large.
    """
    base.prepare()
    fixed_costs = math.inf
    cells = len(spreads) * len(families)
    size = _SIZES[0]
    for n in _SIZES:
        progress.debug("choosing the instances: trying %d jobs", n)
        seconds: list[float] = []
        budget = Budget(_SECONDS_FOR_A_SIZE)
        for instance in Grid([n], spreads, max(1, _RUNS_FOR_A_SIZE // cells), seed, families):
            answer = base.answer(ticks(instance))
            if answer.stopped == "interrupted":
                raise KeyboardInterrupt
            if answer.stopped != "finished" or answer.seconds - fixed_costs > base.options.time_limit / 10:
                return size
            seconds.append(max(answer.seconds, SHORTEST))
            if len(seconds) >= cells and not budget.left:
                break
        size = n
        typical = geometric_mean(seconds)
        fixed_costs = min(fixed_costs, typical)
        if typical >= max(_MEASURABLE * fixed_costs, _SHORTEST_MEASURABLE):
            break
    return size
