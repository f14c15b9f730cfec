"""What an author chooses for a table or a plot: its caption, label and size, and names in raw LaTeX."""

import re
from dataclasses import dataclass

import pandas as pd

from flowcheck.experiments.store.records import AT_ONCE
from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables.sheets import Sheet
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


def setting_in_words(runs: pd.DataFrame, results: Results) -> str:
    """The instances, the seeds and the time limit, in one short sentence."""
    if runs.empty:
        return ""
    families = sorted(runs["family"].dropna().unique())
    sources = [f"the family {families[0]}"] if len(families) == 1 else [f"{len(families)} families"] if families else []
    sources += ["files"] if runs["family"].isna().any() else []
    configs = [results.configs[label] for label in results.labels]
    limits = sorted({config.settings["time_limit"] for config in configs})
    limit = (
        "no time limit" if limits == [float("inf")] else f"a limit of {' or '.join(f'{x:g}' for x in limits)} s a run"
    )
    seeds = " or ".join(map(str, sorted({config.seeds for config in configs} - {1})))
    instances = counted(runs["instance_key"].nunique(), "instance")
    return f"{instances} from {listing(sources)}, with {f'{seeds} seeds and ' if seeds else ''}{limit}."


def machines_in_words(results: Results) -> str:
    """The machines in a sentence, if they are known."""
    machines = sorted({f"{host.cpu} ({counted(host.cores, 'core')})" for host in results.hosts})
    return f"Run on {listing(machines)}{_runs_at_once(results)}." if machines else ""


def with_setup(sheet: Sheet, runs: pd.DataFrame, results: Results) -> Sheet:
    """The table with the instances and limits for its caption, and the machines after its notes."""
    return sheet._replace(
        setting=setting_in_words(runs, results), note=f"{sheet.note} {machines_in_words(results)}".strip()
    )


def _runs_at_once(results: Results) -> str:
    """How many runs shared the machine, to follow its name. A store of release 0.1 does not say."""
    counts = sorted({row.stats[AT_ONCE] for entry in results.entries for row in entry.rows if AT_ONCE in row.stats})
    if not counts:
        return ""
    return ", one run at a time" if counts == [1] else f", {' or '.join(map(str, counts))} runs at a time"
