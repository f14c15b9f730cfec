"""`table --against`: the runs of one store beside the same runs in another, as after a repetition or an edit."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import pandas as pd

from flowcheck.comparison.ratios import Ratio, ratio_of
from flowcheck.comparison.verdict import Verdict, is_wrong, known_from
from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.effort import SHORTEST
from flowcheck.experiments.store.records import Entry, StoredRun
from flowcheck.experiments.store.results import Results, load
from flowcheck.output.text import without_paths
from flowcheck.problem.instance import Ticks, ticks
from flowcheck.problem.result import node_count
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike

_COLUMNS = [
    *("solver", "runs", "same_value", "other_optimum", "counted", "same_nodes", "nodes_ratio"),
    *("timed", "speedup", "speedup_low", "speedup_high", "family"),
]
_RATIOS = ("nodes_ratio", "speedup", "speedup_low", "speedup_high")


class Pair(NamedTuple):
    """The runs of one solver on one instance, in the new store and in the old."""

    new: StoredRun
    old: StoredRun
    instance: str = ""  # its key
    family: str | None = None

    @property
    def are_finished(self) -> bool:
        """Whether both ended by themselves. Only then do their nodes and times compare."""
        return self.new.stopped == self.old.stopped == "finished"

    @property
    def optima_differ(self) -> bool:
        """Whether both claim an optimum, but not the same."""
        are_optimal = self.new.status == self.old.status == "optimal"
        return are_optimal and self.new.total_completion != self.old.total_completion


@dataclass(frozen=True)
class Differences:
    """How the runs of a new store differ from those of an old one."""

    pairs: list[Pair]
    contradictions: list[tuple[str, Pair]]  # for each instance on which the stores cannot both be right, two such runs
    only_new: int
    only_old: int

    @property
    def same_values(self) -> int:
        """How many pairs have the same value."""
        return sum(map(_has_same_value, self.pairs))

    @property
    def verdict(self) -> Verdict:
        """Agreed if there are pairs and each has one value. That is no word on whether the value is right."""
        if self.contradictions:
            return "refuted"
        return "agreed" if self.pairs and self.same_values == len(self.pairs) else "undecided"

    def frame(self, labels: Sequence[str]) -> pd.DataFrame:
        """A row for each of these solvers of the new store, in each family in which it has a pair."""
        groups: dict[str | None, dict[str, list[Pair]]] = {}
        for pair in self.pairs:
            groups.setdefault(pair.family, {}).setdefault(pair.new.label, []).append(pair)
        rows = [
            (label, *_figures(by_label[label]), family)
            for family, by_label in groups.items()
            for label in labels
            if label in by_label
        ]
        return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_RATIOS, float))


def differences(new: Results, paths: Sequence[PathLike], against: PathLike) -> Differences:
    """Pair the runs that were read from `paths` with those of a store. In one store, pair a batch with earlier ones."""
    is_same_store = any(os.path.exists(against) and os.path.samefile(path, against) for path in paths)
    if is_same_store and new.batch is None:
        raise InputError("to compare within one store, add --batch N; it is set against the batches before it")
    old = load(against, before=new.batch if is_same_store else None, warn=False)

    pairs = []
    contradictions = []
    for entry, earlier in _same_instances(new.entries, old.entries):
        matched = [(run, _counterpart(run, earlier.rows)) for run in entry.rows]
        own = [Pair(run, other, entry.key, entry.family) for run, other in matched if other]
        pairs += own
        if found := _contradiction(own, entry.rows, earlier.rows):
            contradictions.append((entry.name, found))

    only_new = sum(len(entry.rows) for entry in new.entries) - len(pairs)
    only_old = sum(len(entry.rows) for entry in old.entries) - len({pair.old.id for pair in pairs})
    if is_same_store:  # A run that the batch has reused would only be compared with itself.
        pairs = [pair for pair in pairs if pair.new.id != pair.old.id]
    return Differences(pairs, contradictions, only_new, only_old)


def _same_instances(new: list[Entry], old: list[Entry]) -> Iterator[tuple[Entry, Entry]]:
    """The instances that both stores have. One that went through a file may have another name, but the same jobs."""
    by_key = {entry.key: entry for entry in old}
    yield from ((entry, by_key[entry.key]) for entry in new if entry.key in by_key)

    new_keys = {entry.key for entry in new}
    by_jobs: dict[Ticks, list[Entry]] = {}
    for entry, jobs in _with_jobs([entry for entry in old if entry.key not in new_keys]):
        by_jobs.setdefault(jobs, []).append(entry)
    for entry, jobs in _with_jobs([entry for entry in new if entry.key not in by_key]):
        if by_jobs.get(jobs):
            yield entry, by_jobs[jobs].pop(0)


def _with_jobs(entries: list[Entry]) -> Iterator[tuple[Entry, Ticks]]:
    for path in {entry.rows[0].store for entry in entries}:
        with open_store(path) as store:
            found = [(entry, store.instance(entry.key)) for entry in entries if entry.rows[0].store == path]
        yield from ((entry, ticks(instance)) for entry, instance in found if instance)


def _counterpart(run: StoredRun, others: list[StoredRun]) -> StoredRun | None:
    """The run of the solver with the same name. Of several, that with the same settings counts, and then the newest."""
    label = run.config.label
    namesakes = [other for other in others if other.config.label == label]
    namesakes = namesakes or [other for other in others if without_paths(other.config.label) == without_paths(label)]
    namesakes = [other for other in namesakes if other.config.nth_seed == run.config.nth_seed]
    return max(namesakes, key=lambda other: (other.config.settings == run.config.settings, other.id), default=None)


def _contradiction(pairs: list[Pair], new: list[StoredRun], old: list[StoredRun]) -> Pair | None:
    """Two runs on an instance of which one must be wrong, unless its own store shows that already."""
    if found := next((pair for pair in pairs if pair.optima_differ), None):
        return found
    pooled = known_from([*new, *old])
    for own, others in ((new, old), (old, new)):
        known = known_from(own)
        for run in (run for run in own if is_wrong(run, pooled) and not is_wrong(run, known)):
            witness = next(other for other in others if is_wrong(run, known_from([other])))
            return Pair(run, witness) if own is new else Pair(witness, run)
    return None


def _has_same_value(pair: Pair) -> bool:
    return pair.new.total_completion == pair.old.total_completion


def _figures(pairs: list[Pair]) -> tuple[float | None, ...]:
    finished = [pair for pair in pairs if pair.are_finished]
    counted = [pair for pair in finished if None not in (node_count(pair.new.stats), node_count(pair.old.stats))]
    same_nodes = sum(node_count(pair.new.stats) == node_count(pair.old.stats) for pair in counted)
    nodes = _old_over_new(counted, lambda run: max(node_count(run.stats) or 0, 1))
    time = _old_over_new(finished, lambda run: max(run.seconds, SHORTEST))
    return (
        *(len(pairs), sum(map(_has_same_value, pairs)), sum(pair.optima_differ for pair in pairs)),
        *(len(counted), same_nodes, nodes.ratio),
        *(len(finished), time.ratio, time.low, time.high),
    )


def _old_over_new(pairs: list[Pair], effort: Callable[[StoredRun], float]) -> Ratio:
    """The ratio of efforts, in which the seeds of an instance count once."""
    by_instance: dict[str, list[Pair]] = {}
    for pair in pairs:
        by_instance.setdefault(pair.instance, []).append(pair)
    old = [fmean(effort(pair.old) for pair in own) for own in by_instance.values()]
    new = [fmean(effort(pair.new) for pair in own) for own in by_instance.values()]
    return ratio_of(old, new)
