"""What an author chooses for a table or a plot: its caption, label and size, and names in raw LaTeX."""

import re
from dataclasses import dataclass

import pandas as pd

from flowcheck.experiments.store.records import AT_ONCE
from flowcheck.experiments.store.results import Results
from flowcheck.output.latex_text import caption_in_latex
from flowcheck.output.text import counted, listing, without_paths
from flowcheck.runtime.errors import InputError, quoted


@dataclass(frozen=True)
class Style:
    """An author's choices for a table or a plot. None leaves the default."""

    caption: str | None = None
    label: str | None = None
    size: str | None = None  # of a table's type
    raw_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.label is not None and not re.fullmatch(r"[\w:.+/-]+", self.label, re.ASCII):
            raise InputError(f"the label {quoted(self.label)} may have only letters, digits and : . - _ + /")

    @property
    def caption_in_latex(self) -> str | None:
        """The caption as LaTeX that compiles, if there is one."""
        return caption_in_latex(self.caption) if self.caption else None


def renamed_labels(results: Results) -> tuple[str, ...]:
    """The names that the user has given to solvers."""
    return tuple(
        label for label, config in results.configs.items() if not label.startswith(without_paths(config.label))
    )


def setup_in_words(runs: pd.DataFrame, results: Results) -> str:
    """The instances, the time limit and the machine."""
    if runs.empty:
        return ""
    families = sorted(set(runs["family"].dropna()))
    sources = [*(f"the family {family}" for family in families), *(["files"] if runs["family"].isna().any() else [])]
    limits = sorted({results.configs[label].settings["time_limit"] for label in results.labels})
    limit = (
        "no time limit" if limits == [float("inf")] else f"a limit of {' or '.join(f'{x:g}' for x in limits)} s a run"
    )
    machines = sorted({f"{host.cpu} ({counted(host.cores, 'core')})" for host in results.hosts})
    instances = counted(runs["instance_key"].nunique(), "instance")
    return f"{instances} from {listing(sources)}, with {limit}, on {listing(machines)}{_runs_at_once(results)}."


def _runs_at_once(results: Results) -> str:
    """How many runs shared the machine, to follow its name. A store of release 0.1 does not say."""
    counts = sorted({row.stats[AT_ONCE] for entry in results.entries for row in entry.rows if AT_ONCE in row.stats})
    if not counts:
        return ""
    return ", one run at a time" if counts == [1] else f", {' or '.join(map(str, counts))} runs at a time"
