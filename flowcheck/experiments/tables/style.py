"""What an author chooses for a table or a plot: its caption, label and size, and names in raw LaTeX."""

import re
from dataclasses import dataclass

import pandas as pd

from flowcheck.experiments.store.results import Results
from flowcheck.output.latex_text import escaped
from flowcheck.output.text import counted, listing
from flowcheck.runtime.errors import InputError, quoted


@dataclass(frozen=True)
class Style:
    """None leaves the default."""

    caption: str | None = None
    label: str | None = None
    size: str | None = None  # of a table's type
    raw_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.label is not None and not re.fullmatch(r"[\w:.+/-]+", self.label, re.ASCII):
            raise InputError(f"the label {quoted(self.label)} may have only letters, digits and : . - _ + /")

    @property
    def caption_in_latex(self) -> str | None:
        """A caption with a command or a formula is LaTeX already. Any other is plain text."""
        if not self.caption:
            return None
        caption = " ".join(self.caption.split())
        if re.search(r"\\|\$[^$]+\$", caption):
            return re.sub(r"(?<!\\)%", r"\\%", caption)
        return escaped(caption)


def renamed_labels(results: Results) -> tuple[str, ...]:
    """The names that the user has given to solvers."""
    return tuple(label for label, config in results.configs.items() if not label.startswith(config.label))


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
    return f"{instances} from {listing(sources)}, with {limit}, on {listing(machines)}."
