"""A store's content in memory, with each instance judged."""

import gc
import os
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.labels import labels_of
from flowcheck.experiments.store.records import Config, Entry, Host
from flowcheck.problem.numbers import Time
from flowcheck.problem.text import counted
from flowcheck.validation.verdict import Verdict, decide, overall


@dataclass(frozen=True)
class Results:
    configs: dict[str, Config]  # by label
    entries: list[Entry]
    verdicts: list[tuple[Verdict, Time | None]]  # with the optimum, for each entry
    hosts: list[Host]

    @property
    def verdict(self) -> Verdict:
        return overall(verdict for verdict, _ in self.verdicts)

    def headline(self) -> str:
        counts = Counter(verdict for verdict, _ in self.verdicts)
        parts = ", ".join(f"{counts[name]:,} {name}" for name in sorted(counts)) or "the store has no runs yet"
        partial = sum(len(entry.rows) < len(self.configs) for entry in self.entries)
        caveat = f" On {partial:,} of them not every solver has run, and the verdict is of those that have."
        return (
            f"{self.verdict.capitalize()}: {counted(len(self.entries), 'instance')}: {parts}.{caveat * bool(partial)}"
        )


def load(
    path: str | os.PathLike[str], configs: Mapping[str, Config] | None = None, instances: Container[str] | None = None
) -> Results:
    """Everything, or only the given configurations and instance keys."""
    with open_store(path) as store:
        configs = store.configs() if configs is None else configs
        labels = labels_of(configs.values())
        entries = [entry for entry in store.entries(configs, labels) if instances is None or entry.key in instances]
        hosts = store.hosts()
    verdicts = [decide(entry.rows, [row.survives for row in entry.rows]) for entry in entries]
    return Results({labels[key]: config for key, config in configs.items()}, entries, verdicts, hosts)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and looking for some among them takes a third of a large table's time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
