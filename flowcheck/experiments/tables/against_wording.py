"""The headline and the table of `table --against`."""

import math

import pandas as pd

from flowcheck.experiments.store.records import StoredRun
from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables.against import Differences
from flowcheck.experiments.tables.blocks import family_name
from flowcheck.experiments.tables.figures import interval_text, ratio_digits
from flowcheck.experiments.tables.sheets import FAMILY, Sheet
from flowcheck.output.text import counted, printable, significant

_EXAMPLES = 3


def headline(found: Differences, new: Results) -> str:
    """Whether the stores agree, and then the verdict on the new one by itself."""
    runs = counted(len(found.pairs), "run")
    if found.contradictions:
        first = f"Refuted: the optima differ on {counted(len(found.contradictions), 'instance')}."
    elif not found.pairs:
        first = "Undecided: the stores have no two runs of one solver on one instance. A reused run counts once."
    elif found.verdict == "undecided":
        first = f"Undecided: of {runs} in both stores, {found.same_values:,} have the same value. No optima differ."
    else:
        first = f"Repeated: the value is the same in {'all' if len(found.pairs) > 1 else 'the'} {runs} in both stores."
    examples = [
        f"On {name or 'an instance'}, {_outcome(pair.new)} now, and {_outcome(pair.old)} before."
        for name, pair in found.contradictions[:_EXAMPLES]
    ]
    counts = ((found.only_new, "new"), (found.only_old, "old"))
    unpaired = [f"Only the {which} store has {counted(count, 'more run')}." for count, which in counts if count]
    verdict = new.verdict_in_words()
    return " ".join([first, *examples, *unpaired, f"By themselves, the new runs are {verdict[0].lower()}{verdict[1:]}"])


def _outcome(run: StoredRun) -> str:
    if run.status == "optimal":
        return f"{run.label} claimed {printable(run.total_completion)}"
    return f"{run.label} had the value {printable(run.total_completion)} and the bound {printable(run.lower_bound)}"


def sheet_of(frame: pd.DataFrame) -> Sheet:
    """A row for each solver in each family."""
    families = [FAMILY] if frame["family"].nunique(dropna=False) > 1 else []
    rows = [
        [
            *([family_name(row["family"])] if families else []),
            row["solver"],
            f"{row['same_value']:,}/{row['runs']:,}",
            f"{row['same_nodes']:,}/{row['counted']:,}" if row["counted"] else "-",
            _ratio(row["nodes_ratio"]),
            _ratio(row["speedup"]),
            interval_text(ratio_digits(row["speedup_low"], 3), ratio_digits(row["speedup_high"], 3)),
        ]
        for row in frame.to_dict("records")
    ]
    note = (
        "Nodes and time: the old store's over the new one's, as geometric means, so above 1 the new runs need less. "
        "They cover the runs that ended by themselves in both. The interval is that of the time."
    )
    heading = [*families, "solver", "same value", "same nodes", "nodes", "time", "95% interval"]
    return Sheet(
        "The new runs against the old",
        heading,
        rows,
        len(families) + 1,
        note,
        names=list(dict.fromkeys(frame["solver"])),
    )


def _ratio(ratio: float) -> str:
    return "-" if math.isnan(ratio) else f"{significant(ratio)}×"
