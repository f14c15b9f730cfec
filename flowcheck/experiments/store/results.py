"""The content of one store or several in memory, with each instance judged."""

import os
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

from flowcheck.comparison.verdict import Verdict, decide, is_wrong, known_from, overall
from flowcheck.comparison.verdict_wording import tally
from flowcheck.experiments.store.database import Store, open_store
from flowcheck.experiments.store.labels import Renames, find, labels_of, numbered, renamed
from flowcheck.experiments.store.records import Config, Entry, Host, StoredRun
from flowcheck.experiments.store.rejudging import rejudged
from flowcheck.problem.instance import Instance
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
    shown: tuple[str, ...] = ()  # the labels that tables and plots are limited to

    @property
    def verdict(self) -> Verdict:
        """The verdict on all instances."""
        return overall(verdict for verdict, _ in self.verdicts)

    def headline(self) -> str:
        """The verdict as the first line of a table or report."""
        counts = tally(Counter(verdict for verdict, _ in self.verdicts)) or "the store has no runs yet"
        incomplete = sum(len(entry.rows) < len(self.configs) for entry in self.entries)
        caveat = f" On {incomplete:,} of them not every solver has run, and the verdict is of those that have."
        return f"{self.verdict.capitalize()}: {counts}.{caveat if incomplete else ''}"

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

    def host_caveat(self) -> str:
        """A warning if the runs come from different machines, or else ""."""
        machines = sorted({f"{host.cpu}, {host.cores} cores, {host.system}" for host in self.hosts})
        text = f"The runs come from different hosts, so their times may not compare: {'; '.join(machines)}."
        return text if len(machines) > 1 else ""


def paths_of(stores: Stores) -> list[PathLike]:
    """One store or several, as a list without repeats."""
    if not (paths := [stores] if isinstance(stores, str | os.PathLike) else list(dict.fromkeys(stores))):
        raise InputError("name at least one store")
    return paths


def load(
    stores: Stores,
    configs: Mapping[str, Config] | None = None,
    instances: Container[str] | None = None,
    rename: Renames = (),
) -> Results:
    """Read and judge the stores: everything, or only the given configurations and instance keys."""
    with ExitStack() as stack:
        opened = [stack.enter_context(open_store(path)) for path in paths_of(stores)]
        configs = configs or {key: config for store in opened for key, config in store.configs().items()}
        labels = renamed(labels_of(configs.values()), configs, rename)
        found = [entry for store in opened for entry in store.entries(configs, labels)]
        entries = [entry for entry in found if instances is None or entry.key in instances]
        if len(opened) > 1:
            entries = _merged(entries, list(configs))
        for entry in entries:
            entry.rows[:] = rejudged(entry.rows, partial(_instance_in, opened, entry.key))
        hosts = list({repr(host): host for store in opened for host in store.hosts()}.values())
    names = numbered([entry.name for entry in entries])
    entries = [entry._replace(name=name) for entry, name in zip(entries, names, strict=True)]
    verdicts = [decide(entry.rows, [row.survives for row in entry.rows]) for entry in entries]
    results = Results({labels[key]: config for key, config in configs.items()}, entries, verdicts, hosts)
    if caveat := results.host_caveat():
        notices.warning("%s", caveat)
    return results


def _instance_in(stores: list[Store], key: str) -> Instance | None:
    return next(filter(None, (store.instance(key) for store in stores)), None)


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
    known = known_from(rows)
    ranked = sorted(rows, key=lambda row: (not is_wrong(row, known), row.survives is not False, row.stopped == "error"))
    chosen = {row.config.key: row for row in reversed(ranked)}
    return [chosen[key] for key in order if key in chosen]
