"""What a rule saves: the search with and without it, on the paper's kind of instance."""

from dataclasses import dataclass

from flowcheck.bnb import solver as bnb
from flowcheck.problem.generators import generate
from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget

_SPREADS = (0.4, 0.6, 0.8, 1.0, 1.25)
_PER_SPREAD = 4


@dataclass(frozen=True)
class Saving:
    """Totals over `instances` Chu instances of `jobs` jobs."""

    jobs: int
    instances: int
    nodes_with: int
    nodes_without: int
    seconds_with: float
    seconds_without: float


def measure(rules: RuleSet, rule: Rule, seed: int, budget: Budget) -> Saving | None:
    """At the largest size where every run finishes in the time."""
    saving = None
    for n in (10, 20, 30, 40):
        nodes, seconds = [0, 0], [0.0, 0.0]
        for spread in _SPREADS:
            for index in range(_PER_SPREAD):
                times = ticks(generate(n, spread, seed=seed, index=index))
                for side, chosen in enumerate((rules, tuple(other for other in rules if other is not rule))):
                    answer = bnb.solve(times, chosen, Options(time_limit=max(budget.left, 0.01)))
                    if answer.stopped != "finished" or (saving and budget.spent()):
                        return saving
                    nodes[side] += answer.stats["generated"]
                    seconds[side] += answer.seconds
        saving = Saving(n, len(_SPREADS) * _PER_SPREAD, nodes[0], nodes[1], seconds[0], seconds[1])
    return saving
