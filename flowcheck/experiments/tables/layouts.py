"""The long tables: a row for each solver in each cell, or for each run."""

from typing import Any

import pandas as pd

from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables import notes
from flowcheck.experiments.tables.blocks import Block, blocks_of, family_name, key_headings
from flowcheck.experiments.tables.columns import Column, columns_named
from flowcheck.experiments.tables.sheets import FAMILY, Sheet
from flowcheck.output.text import brief, printable, significant

# The tables of the long layout, by their labels in LaTeX: each one's title and columns.
_TABLES = {
    "outcomes": ("Outcomes and seconds", "solved wrong illegal unchecked time median sgm gap"),
    "speed-ups": ("Ratios to the baseline, and nodes", "speed-up interval seeds nodes"),
    "deletions": ("Mean deletions by each rule, and by the bound", "deletions bounded"),
    "counts": ("Means of the solvers' own counts", "counts"),
    "models": ("Mean size, conflicts and work of the models", "variables constraints conflicts work integral"),
    "bounds": ("Mean gaps of the first bounds", "lp-gap root-gap srpt-gap"),
}


def chosen_sheet(runs: pd.DataFrame, summary: pd.DataFrame, results: Results, columns: list[Column]) -> Sheet:
    """One table with these columns, for each cell and over all instances."""
    sheet = _sheet(blocks_of(runs, summary, results, total=True), summary, columns, "comparison")
    return _with_notes(sheet, notes.notes_on_solvers(summary, results))


def long_sheets(runs: pd.DataFrame, summary: pd.DataFrame, results: Results) -> list[Sheet]:
    """The tables of outcomes, speed-ups, deletions by rule, and models."""
    blocks = blocks_of(runs, summary, results, total=True)
    first, ratios, *others = (
        _sheet(blocks, summary, columns_named(names.split(), summary), label)._replace(title=title)
        for label, (title, names) in _TABLES.items()
    )
    if summary.attrs["measure"] == "time":
        ratios = _with_notes(ratios, notes.notes_on_clocks(results))
    return [_with_notes(first, notes.notes_on_solvers(summary, results)), ratios, *others]


def _sheet(blocks: list[Block], summary: pd.DataFrame, columns: list[Column], label: str) -> Sheet:
    """A row for each solver in each block, without the rows and columns that hold nothing."""
    keys = [*key_headings(summary), "solver"]
    rows = []
    marks = ""
    for block in blocks:
        for row, cells in zip(block.rows, block.cells(columns).values(), strict=True):
            if set(cells) - {"-"}:
                rows.append([*block.keys, row["solver"] + block.marks(row), *cells])
                marks += block.marks(row)

    filled = [pair for row in rows for pair in zip(columns, row[len(keys) :], strict=True)]
    shown = notes.columns_in(filled)
    return Sheet(
        notes.title_of(column for column in columns if column in shown),
        keys + [column.heading for column in columns],
        rows,
        len(keys),
        " ".join(notes.notes_on_cells(filled, summary, marks)),
        label=label,
        names=list(dict.fromkeys(summary["solver"])),
    ).without_empty_columns()


def _with_notes(sheet: Sheet, further: list[str]) -> Sheet:
    return sheet._replace(note=" ".join([sheet.note, *further]).strip())


def run_sheet(runs: pd.DataFrame, results: Results) -> Sheet:
    """The table of single runs."""
    families = [FAMILY] if runs["family"].nunique(dropna=False) > 1 else []
    rows = [
        [
            *([family_name(run.family)] if families else []),
            *(run.instance, run.solver, "-" if pd.isna(run.seed) else str(run.seed), _outcome(run)),
            *(printable(run.total_completion), printable(run.lower_bound)),
            *(significant(None if run.errors else run.seconds), brief(run.nodes)),
        ]
        for run in runs.sort_values("family", kind="stable").itertuples()
    ]
    heading = [*families, "instance", "solver", "seed", "outcome", "ΣC", "bound", "seconds", "nodes"]
    sheet = Sheet("Runs", heading, rows, len(families) + 2, label="runs").without_empty_columns()
    return _with_notes(sheet, notes.notes_on_clocks(results))


def _outcome(run: Any) -> str:
    if run.wrong:
        return "wrong"
    if run.illegal:
        return "illegal"
    if run.heuristic:
        return "heuristic"
    return "solved" if run.solved else run.stopped.replace("_", " ")
