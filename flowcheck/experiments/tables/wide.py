"""The table for a paper: a row for each cell and one over all, and a group of columns for each solver."""

from itertools import groupby

import pandas as pd

from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables import notes
from flowcheck.experiments.tables.blocks import Block, blocks_of, key_headings
from flowcheck.experiments.tables.columns import Column, columns_named, has_figures
from flowcheck.experiments.tables.sheets import Sheet


def columns_to_show(summary: pd.DataFrame, show: list[str] | None, has_baseline: bool) -> list[Column]:
    """The columns that were asked for, or else the usual ones. A baseline or a measure asks for the speed-up."""
    measure = summary.attrs["measure"]
    if show:
        names = [each for name in show for each in ([name, "srpt-gap"] if name == "root-gap" else [name])]
    else:
        further = [name for name in ("gap", "root-gap", "seeds") if has_figures(name, summary)]
        names = ["solved", "time", "nodes", measure, *further]
    if (has_baseline or measure != "time" or "interval" in names) and "speed-up" not in names:
        names.insert(names.index("interval") if "interval" in names else len(names), "speed-up")
    return columns_named(names, summary)


def wide_sheet(runs: pd.DataFrame, summary: pd.DataFrame, results: Results, columns: list[Column]) -> Sheet:
    """The solvers side by side, each with these columns."""
    present = set(summary["solver"])
    labels = [label for label in results.labels if label in present]
    blocks = blocks_of(runs, summary, results, total=True)
    figures = [_side_by_side(block, labels, columns) for block in blocks]
    filled = [pair for line in figures for pair in zip(columns * len(labels), line, strict=True)]

    keys = [*key_headings(summary), "#"]
    note = ["#: instances.", *notes.notes_on_cells(filled, summary), *notes.notes_on_solvers(summary, results)]
    shown = notes.columns_in(filled)
    sheet = Sheet(
        notes.title_of(column for column in columns if column in shown),
        keys + [column.heading for column in columns] * len(labels),
        [[*block.keys, f"{block.instances:,}", *line] for block, line in zip(blocks, figures, strict=True)],
        len(keys),
        " ".join(note),
        groups=[(label, len(columns)) for label in labels],
        total=len(blocks) > 1,
        label="comparison",
        names=labels,
    )
    by_solver = _by_solver(sheet).without_empty_columns()
    sheet = sheet.without_empty_columns()
    return sheet._replace(turned=_turned(sheet), by_solver=by_solver)


def _side_by_side(block: Block, labels: list[str], columns: list[Column]) -> list[str]:
    """The figures of one row of the wide table. A solver's marks follow its first."""
    by_label = block._replace(rows=[row | {"beside": block.instances} for row in block.rows]).cells(columns)
    for row in block.rows:
        cells = by_label[row["solver"]]
        if row["speedup_is"] == "baseline":
            cells[:] = ["-" if column.name == "speed-up" else cell for column, cell in zip(columns, cells, strict=True)]
        if cells and (marks := block.marks(row)):
            cells[next((k for k, cell in enumerate(cells) if cell != "-"), 0)] += marks
    return [cell for label in labels for cell in by_label.get(label, ["-"] * len(columns))]


def _by_solver(sheet: Sheet) -> Sheet:
    """The wide table, whose solvers all have the same columns, with a row for each solver in each cell."""
    keys = sheet.keys
    rows = [[*row[:keys], label, *row[first:end]] for row in sheet.rows for label, first, end in sheet.named_columns]
    own = sheet.heading[keys : sheet.edges[1]] if sheet.groups else []
    return sheet._replace(
        heading=[*sheet.heading[:keys], "solver", *own], rows=rows, keys=keys + 1, groups=(), total=False
    )


def _turned(sheet: Sheet) -> Sheet:
    """The wide table with a column for each of its rows, and a row for each figure of each solver."""
    spreads = sheet.keys - 2  # the column of λ, after those of the family and n
    cells = sheet.rows[: len(sheet.rows) - sheet.total]
    sizes = [", ".join([*row[: spreads - 1], f"n = {row[spreads - 1]}"]) for row in cells]
    groups = [(size, len(list(own))) for size, own in groupby(sizes)] + ([("", 1)] if sheet.total else [])
    heading = ["solver", "λ", *(row[spreads] for row in cells), *(["all"] if sheet.total else [])]
    rows = [["", "#", *(row[spreads + 1] for row in sheet.rows)]]
    for label, first, end in sheet.named_columns:
        rows += [[label, sheet.heading[k], *(row[k] for row in sheet.rows)] for k in range(first, end)]
    return sheet._replace(heading=heading, rows=rows, keys=2, groups=groups, total=False, has_mixed_columns=True)
