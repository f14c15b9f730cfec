"""The content of one store or several in memory, with each instance judged."""

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace

from flowcheck.comparison.verdict import Verdict, decide, overall
from flowcheck.comparison.verdict_wording import tally
from flowcheck.experiments.store import caveats
from flowcheck.experiments.store.database import Store, open_store
from flowcheck.experiments.store.effort import is_cut_short
from flowcheck.experiments.store.headlines import what_is_known
from flowcheck.experiments.store.labels import Renames, find, labels_of, renamed
from flowcheck.experiments.store.records import Config, Entry, Host, StoredRun
from flowcheck.experiments.store.standing import standing
from flowcheck.output.text import counted, numbered
from flowcheck.problem.numbers import Time
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike

Stores = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Results:
    """The runs of some stores, with a verdict for each instance."""

    configs: dict[str, Config]  # by label
    entries: list[Entry]
    verdicts: list[tuple[Verdict, Time | None]]  # with the optimum, for each entry
    hosts: list[Host]
    caveats: list[str]  # what is pooled that may not belong together
    batch: int | None = None  # its number, if these are the runs of one alone
    shown: tuple[str, ...] = ()  # the labels that tables and plots are limited to
    confirming: frozenset[str] = frozenset()  # the keys of the instances that only confirmed an ablation's best set
    left_out: frozenset[str] = frozenset()  # those of the instances that count only for the verdict

    @property
    def verdict(self) -> Verdict:
        """The verdict on all instances."""
        return overall(verdict for verdict, _ in self.verdicts)

    def headline(self) -> str:
        """The first words of a table or report: the verdict, after what is known if runs only hit their limit."""
        if self.verdict == "undecided":
            runs = [run for entry in self.entries for run in entry.rows]
            cut_short = sum(map(is_cut_short, runs))
            if cut_short and not any(run.stopped == "error" for run in runs):
                proved = sum(optimum is not None for _, optimum in self.verdicts)
                return f"{what_is_known(len(self.entries), proved, len(runs), cut_short)} {self.verdict_in_words()}"
        return self.verdict_in_words()

    def verdict_in_words(self) -> str:
        """The verdict, with how many instances got each."""
        counts = tally(Counter(verdict for verdict, _ in self.verdicts)) or "the store has no runs yet"
        planned = sum(config.seeds for config in self.configs.values())
        incomplete = sum(len(entry.rows) < planned for entry in self.entries)
        caveat = f" On {incomplete:,} of them not every solver has run, and the verdict is of those that have."
        alone = f", in batch {self.batch} alone" if self.batch else ""
        return f"{self.verdict.capitalize()}: {counts}{alone}.{caveat if incomplete else ''}"

    def without_confirming(self) -> "Results":
        """The results without the instances on which an ablation ran just two sets, unless one is refuted there."""
        judged = zip(self.entries, self.verdicts, strict=True) if self.confirming else ()
        keys = {entry.key for entry, (verdict, _) in judged if entry.key in self.confirming and verdict != "refuted"}
        if not keys:
            return self
        note = (
            f"The figures leave out {counted(len(keys), 'instance')} on which an ablation only confirmed its fastest "
            "set."
        )
        return replace(self, left_out=frozenset(keys), caveats=[*self.caveats, note])

    def only(self, solvers: str | Iterable[str] | None) -> "Results":
        """The results with just these solvers shown, in the order given.

        The other solvers' runs stay in the entries, since they tell which answers are wrong.
        """
        wanted = [solvers] if isinstance(solvers, str) or not isinstance(solvers, Iterable | None) else solvers or ()
        labels = []
        for name in wanted:
            one = find(name, self.configs) if isinstance(name, str) else None
            own = [one] if one else [label for label, config in self.configs.items() if config.solver == name]
            if not own:
                raise InputError(f"the solver {quoted(name)} must be one of: {'; '.join(self.configs)}")
            labels += own
        return replace(self, shown=tuple(dict.fromkeys(labels)))

    @property
    def labels(self) -> list[str]:
        """The solvers that are shown."""
        return list(self.shown or self.configs)


def paths_of(stores: Stores) -> list[PathLike]:
    """One store or several, as a list without repeats."""
    if not (paths := [stores] if isinstance(stores, str | os.PathLike) else list(dict.fromkeys(stores))):
        raise InputError("name at least one store")
    return paths


def load(
    stores: Stores, batch: int | None = None, rename: Renames = (), before: int | None = None, warn: bool = True
) -> Results:
    """Read and judge the stores: all their batches, or one, or those `before` one. With `warn`, give the caveats."""
    paths = paths_of(stores)
    if batch is not None and len(paths) > 1:
        raise InputError("each store numbers its own batches, so --batch takes one store")
    with ExitStack() as stack:
        opened = [stack.enter_context(open_store(path)) for path in paths]
        if batch is not None:
            opened[0].view_batch(batch)
        elif before is not None:
            opened[0].view_before(before)
        configs = {key: config for store in opened for key, config in store.configs().items()}
        labels = renamed(labels_of(configs.values()), configs, rename)
        entries = [entry for store in opened for entry in store.entries(configs, labels)]
        confirming = {(store.path, number): keys for store in opened for number, keys in store.confirming().items()}
        if warn:
            _warn_of_unfinished(opened, batch)

    outdated = [run for entry in entries for run in _keep_standing(entry)]
    if len(paths) > 1:
        entries = _merged(entries, list(configs))
    by_label = {labels[key]: config for key, config in configs.items()}
    samples = caveats.samples_of(entries)
    hosts = caveats.hosts_of(run for runs in samples.values() for run in runs)
    warnings = [
        *caveats.on_lasting_refutations(outdated),
        *caveats.on_users_code(samples),
        *caveats.on_hosts(hosts),
        *caveats.on_versions_of_solvers(by_label, samples),
        *caveats.on_versions_of_instances([entry.name for entry in entries]),
    ]
    if warn and warnings:
        _warn_of_caveats(warnings, batch)

    entries = _with_distinct_names(entries)
    verdicts = [decide(entry.rows, [row.survives for row in entry.rows]) for entry in entries]
    return Results(
        by_label, entries, verdicts, hosts, warnings, batch, confirming=_only_confirming(entries, confirming)
    )


def _only_confirming(entries: list[Entry], by_batch: dict[tuple[str, int], set[str]]) -> frozenset[str]:
    """The keys of the instances whose runs were all made to confirm a set. `by_batch` is by store and number."""
    return frozenset(
        entry.key
        for entry in (entries if by_batch else ())
        if all(entry.key in by_batch.get((run.store, run.batch), ()) for run in entry.rows)
    )


def _warn_of_unfinished(stores: Iterable[Store], batch: int | None) -> None:
    for store in stores:
        if (number := store.unfinished_batch()) and batch in (None, number):
            notices.warning("Batch %d of %s is unfinished, so its runs are not all here.", number, store.path)


def _warn_of_caveats(warnings: list[str], batch: int | None) -> None:
    for warning in warnings:
        notices.warning("%s", warning)
    if batch is None:
        notices.warning("--batches lists the batches, and --batch N shows one alone.")


def _with_distinct_names(entries: list[Entry]) -> list[Entry]:
    """The entries, with #1, #2, ... after a name that several have."""
    named = zip(entries, numbered([entry.name for entry in entries]), strict=True)
    return [entry if entry.name == name else entry._replace(name=name) for entry, name in named]


def _keep_standing(entry: Entry) -> list[StoredRun]:
    """Leave one run of each solver in the entry. Return those of them that are not its newest."""
    rows = standing(entry.rows)
    if rows is entry.rows:
        return []
    newest = {row.config.key: row.id for row in entry.rows}
    entry.rows[:] = rows
    return [row for row in rows if row.id != newest[row.config.key]]


def _merged(entries: list[Entry], order: list[str]) -> list[Entry]:
    """One entry for each instance, from the entries of several stores."""
    by_key: dict[str, Entry] = {}
    for entry in entries:
        by_key.setdefault(entry.key, entry._replace(rows=[])).rows.extend(entry.rows)
    merged = [entry._replace(rows=_one_each(entry.rows, order)) for entry in by_key.values()]
    if repeats := sum(len(entry.rows) for entry in entries) - sum(len(entry.rows) for entry in merged):
        notices.warning("Runs that repeat those of another store count once: %s.", f"{repeats:,}")
    return sorted(merged, key=lambda entry: (entry.jobs, entry.spread or 0))


def _one_each(rows: list[StoredRun], order: list[str]) -> list[StoredRun]:
    """The runs, each only once.

    Of copies from several stores, a refuted one counts, or else the first that did not fail.
    """
    first_is_last = sorted(rows, key=lambda row: row.stopped == "error")[::-1]
    return sorted(standing(first_is_last), key=lambda row: order.index(row.config.key))
