"""Running rule sets on instances with the batch runner."""

from collections.abc import Sequence
from itertools import groupby

from flowcheck.comparison.verdict import is_heuristic
from flowcheck.experiments.ablation.ratios import Effect, Effort, effect_between, efforts_of
from flowcheck.experiments.ablation.subject import Subject
from flowcheck.experiments.ablation.worth import Subset
from flowcheck.experiments.batch.collection import Collection
from flowcheck.experiments.batch.runner import Runner
from flowcheck.experiments.batch.summary import Batch
from flowcheck.experiments.store.records import StoredRun
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.registry import REFERENCE, Setup


class Trials:
    """The runs of subsets of one rule set. Each subset runs on each instance and seed, and is checked as in `bench`."""

    def __init__(self, runner: Runner, subject: Subject) -> None:
        self.batches: list[Batch] = []
        self.counterexample: Instance | None = None  # the smallest instance on which a run was refuted
        self._runner = runner
        self._subject = subject
        self._runs: dict[tuple[Subset, Instance], list[StoredRun]] = {}  # one for each seed

    @property
    def runs(self) -> list[StoredRun]:
        """All runs so far."""
        return [run for seeds in self._runs.values() for run in seeds]

    @property
    def without_claim(self) -> list[str]:
        """The solvers that have ended early without claiming an optimum, so that their times compare with nothing."""
        return list(dict.fromkeys(run.label for run in self.runs if is_heuristic(run)))

    def effects(self, instances: Sequence[Instance], pairs: Sequence[tuple[Subset, Subset]]) -> list[Effect]:
        """For each pair of subsets, the effect of the second against the first.

        Raise Unsettled if a run is refuted or claims no optimum, or at Ctrl-C, as no figure means anything then.
        """
        subsets = dict.fromkeys(subset for pair in pairs for subset in pair)
        if missing := [each for each in subsets if any((each, instance) not in self._runs for instance in instances)]:
            self._run(missing, instances)
        runs = {subset: [self._runs[subset, instance] for instance in instances] for subset in subsets}
        return [effect_between(runs[without], runs[having]) for without, having in pairs]

    def efforts(self, instances: Sequence[Instance], subset: Subset) -> dict[str, Effort]:
        """What a subset has needed on instances that it has run, by each measure."""
        return efforts_of([self._runs[subset, instance] for instance in instances])

    def _run(self, subsets: list[Subset], instances: Sequence[Instance]) -> None:
        """Run each subset on the instances beside the reference solver. Raise Unsettled if one is refuted."""
        runner = self._runner.for_setups([Setup(REFERENCE, None, Options()), *map(self._subject.setup, subsets)])

        def keep(instance: Instance, rows: list[StoredRun]) -> None:
            by_subset = [list(seeds) for _, seeds in groupby(rows[1:], lambda row: row.config.pool)]
            self._runs |= {(subset, instance): seeds for subset, seeds in zip(subsets, by_subset, strict=True)}

        def keep_if_smallest(instance: Instance) -> None:
            self.counterexample = min(self.counterexample or instance, instance, key=len)

        runner.on_judged = keep
        runner.on_refuted = keep_if_smallest
        self.batches.append(runner.run(Collection(instances)))
        if self.batches[-1].interrupted or self.batches[-1].verdict == "refuted" or self.without_claim:
            raise Unsettled
