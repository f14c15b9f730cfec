"""Running rule sets on instances with the batch runner, and choosing instances on which that takes measurable time."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import geometric_mean

from flowcheck.experiments.ablation.ratios import Effect, effect_between
from flowcheck.experiments.ablation.worth import Subset
from flowcheck.experiments.batch.collection import Collection, Grid
from flowcheck.experiments.batch.runner import Runner
from flowcheck.experiments.batch.summary import Batch
from flowcheck.experiments.store.records import StoredRun
from flowcheck.experiments.tables.frames import SHORTEST
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import progress
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.registry import REFERENCE, Setup

_SIZES = (4, 6, 7, 8, 9, 10, 12, 14, 16, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 100, 120, 150)
_MEASURABLE = 20  # A run is measurable if it takes so many times as long as one of four jobs.


class Trials:
    """The runs of subsets of one rule set. Each subset runs once on each instance, and is checked as in `bench`."""

    def __init__(self, runner: Runner, whole: Setup) -> None:
        self.batches: list[Batch] = []
        self._runner = runner
        self._whole = whole
        self._runs: dict[tuple[Subset, Instance], StoredRun] = {}

    def in_order(self, subset: Subset) -> RuleSet:
        """The rules of a subset, in the order of the whole set."""
        return tuple(rule for rule in self._whole.rules or () if rule in subset)

    @property
    def runs(self) -> list[StoredRun]:
        """All runs so far."""
        return list(self._runs.values())

    def effects(self, instances: Sequence[Instance], pairs: Sequence[tuple[Subset, Subset]]) -> list[Effect]:
        """For each pair of subsets, the effect of the second against the first.

        Raise Unsettled if a run is refuted or Ctrl-C comes, as no figure means anything then.
        """
        subsets = dict.fromkeys(subset for pair in pairs for subset in pair)
        if missing := [each for each in subsets if any((each, instance) not in self._runs for instance in instances)]:
            self._run(missing, instances)
        runs = {subset: [self._runs[subset, instance] for instance in instances] for subset in subsets}
        return [effect_between(runs[without], runs[having]) for without, having in pairs]

    def _run(self, subsets: list[Subset], instances: Sequence[Instance]) -> None:
        """Run each subset on the instances beside the reference solver. Raise Unsettled if one is refuted."""
        setups = [replace(self._whole, rules=self.in_order(subset)) for subset in subsets]
        runner = self._runner.for_setups([Setup(REFERENCE, None, Options()), *setups])

        def keep(instance: Instance, rows: list[StoredRun]) -> None:
            self._runs |= {(subset, instance): row for subset, row in zip(subsets, rows[1:], strict=True)}

        runner.on_judged = keep
        self.batches.append(runner.run(Collection(instances)))
        if self.batches[-1].interrupted or self.batches[-1].verdict == "refuted":
            raise Unsettled


def measurable_size(base: Setup, spreads: Sequence[float], family: str, seed: int) -> int:
    """The least number of jobs at which a typical run of the base takes many times its fixed costs."""
    base.prepare()
    floor = None
    size = _SIZES[0]
    for n in _SIZES:
        progress.debug("choosing the instances: trying %d jobs", n)
        seconds = []
        for instance in Grid([n], spreads, max(1, 16 // len(spreads)), seed, family):
            answer = base.answer(ticks(instance))
            if answer.stopped == "interrupted":
                raise KeyboardInterrupt
            if answer.stopped != "finished" or answer.seconds > base.options.time_limit / 10:
                return size
            seconds.append(max(answer.seconds, SHORTEST))
        size = n
        typical = geometric_mean(seconds)
        floor = min(floor or typical, typical)
        if typical >= _MEASURABLE * floor:
            break
    return size
