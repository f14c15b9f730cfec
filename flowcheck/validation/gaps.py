"""How far a user's lower bound lies below the optimum, on the paper's kind of instance."""

from dataclasses import dataclass
from statistics import fmean

from flowcheck.problem.generators import generate
from flowcheck.problem.instance import Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.rule import Rule
from flowcheck.solvers.bnb import solver as bnb
from flowcheck.solvers.dp import solver as dp

_SPREADS = (0.4, 0.6, 0.8, 1.0, 1.25)
_PER_SPREAD = 4
GAP_JOBS = 30


@dataclass(frozen=True)
class GapCell:
    """The mean gaps of a bound and of SRPT, for one n and λ."""

    jobs: int
    spread: float
    mean: float
    srpt_mean: float


@dataclass(frozen=True)
class Gap:
    """How far a bound, and SRPT's, lie below the optimum: means of the share, on Chu instances."""

    jobs: int
    instances: int
    mean: float
    srpt_mean: float
    cells: tuple[GapCell, ...] = ()  # for smaller sizes too


def chu_instances(n: int, seed: int) -> list[Ticks]:
    """Twenty instances of n jobs from the paper's family, over five spreads."""
    return [ticks(generate(n, spread, seed=seed, index=k)) for spread in _SPREADS for k in range(_PER_SPREAD)]


def measure_gap(bound: Rule, seed: int) -> Gap:
    """How far a bound lies below the optimum at the root, beside SRPT."""
    cells = [_gap_cell(bound, n, spread, seed) for n in (10, 20, GAP_JOBS) for spread in _SPREADS]
    largest = cells[-len(_SPREADS) :]
    mean = fmean(cell.mean for cell in largest)
    return Gap(GAP_JOBS, len(_SPREADS) * _PER_SPREAD, mean, fmean(cell.srpt_mean for cell in largest), tuple(cells))


def _gap_cell(bound: Rule, n: int, spread: float, seed: int) -> GapCell:
    gaps = []
    for index in range(_PER_SPREAD):
        times = ticks(generate(n, spread, seed=seed, index=index))
        optimum = dp.solve(times, Options()).value or 1
        gaps.append([1 - value / optimum for value in bnb.root_bounds(times, (bound,))])
    return GapCell(n, spread, *map(fmean, zip(*gaps, strict=True)))
