"""What a rule saves: the search with and without it, on the paper's kind of instance."""

from dataclasses import dataclass
from statistics import fmean

from flowcheck.problem.generators import generate
from flowcheck.problem.instance import Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.bnb import solver as bnb
from flowcheck.solvers.dp import solver as dp

_SPREADS = (0.4, 0.6, 0.8, 1.0, 1.25)
_PER_SPREAD = 4
GAP_JOBS = 30


@dataclass(frozen=True)
class Saving:
    """Totals over `instances` Chu instances of `jobs` jobs."""

    jobs: int
    instances: int
    nodes_with: int
    nodes_without: int
    seconds_with: float
    seconds_without: float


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


def measure(rules: RuleSet, rule: Rule, seed: int, budget: Budget) -> Saving | None:
    """What one rule of a set saves, at the largest size where every run finishes in the time."""
    saving = None
    for n in (10, 20, 30, 40):
        nodes = [0, 0]
        seconds = [0.0, 0.0]
        for times in chu_instances(n, seed):
            for side, chosen in enumerate((rules, tuple(other for other in rules if other is not rule))):
                answer = bnb.solve(times, chosen, Options(time_limit=max(budget.left, 0.01)))
                if answer.stopped != "finished" or (saving and budget.spent()):
                    return saving
                nodes[side] += answer.stats["generated"]
                seconds[side] += answer.seconds
        saving = Saving(n, len(_SPREADS) * _PER_SPREAD, nodes[0], nodes[1], seconds[0], seconds[1])
    return saving
