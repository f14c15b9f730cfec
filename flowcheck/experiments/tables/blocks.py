"""The solvers of one cell of the grid as text, with the best marked. Both layouts are made of such blocks."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables import frames
from flowcheck.experiments.tables.columns import Column
from flowcheck.experiments.tables.figures import OTHER_INSTANCES, REFUTED, Record
from flowcheck.experiments.tables.sheets import FAMILY, Best
from flowcheck.output.text import printable


class Block(NamedTuple):
    """The solvers on one set of instances."""

    keys: list[str]  # its family if the table has several, its n and its λ
    instances: int
    rows: list[Record]  # of the summary, one for each solver

    def marks(self, row: Record) -> str:
        """What keeps a solver from being compared with the others, if anything does."""
        refuted = REFUTED if row["wrong"] or row["illegal"] else ""
        return refuted + (OTHER_INSTANCES if row["runs"] < self.instances else "")

    def cells(self, columns: Sequence[Column]) -> dict[str, list[str]]:
        """The cells of each solver, by its label."""
        by_column = [self._column(column) for column in columns]
        return {row["solver"]: [cells[k] for cells in by_column] for k, row in enumerate(self.rows)}

    def _column(self, column: Column) -> list[str]:
        """A cell for each solver. One with a mark cannot be the best, nor can a figure that is only a bound."""
        cells = [column.cell(row) for row in self.rows]
        having = [k for k, row in enumerate(self.rows) if pd.notna(row[column.figure])]
        rivals = [k for k in having if not self.marks(self.rows[k])]
        if column.best is min:
            rivals = [k for k in rivals if not self.rows[k]["errors"] and not self.rows[k]["heuristic"]]
        if not column.best or not rivals or len({cells[k] for k in having}) < 2:
            return cells
        best = cells[column.best(rivals, key=lambda k: self.rows[k][column.figure])]
        return [Best(cell) if k in rivals and cell == best and best[0] != ">" else cell for k, cell in enumerate(cells)]


def family_name(family: object) -> str:
    """How tables and plots call a family, or the instances that have none. None is called like the row over all."""
    if not isinstance(family, str):
        return "(no family)"
    return "family all" if family == "all" else family


def key_headings(summary: pd.DataFrame) -> list[str]:
    """The headings of the columns that name a cell."""
    return [*([FAMILY] if summary["family"].nunique(dropna=False) > 1 else []), "n", "λ"]


def blocks_of(runs: pd.DataFrame, summary: pd.DataFrame, results: Results, total: bool = False) -> list[Block]:
    """A block for each cell. With `total`, one over all instances follows if there are several."""

    def records(frame: pd.DataFrame) -> list[Record]:
        rows = frame.to_dict("records")
        return [row | {"has_rules": results.configs[row["solver"]].rules is not None} for row in rows]

    def cell_of(row: Record) -> list[object]:
        return [None if pd.isna(row[name]) else row[name] for name in frames.CELL]

    keys = len(key_headings(summary))
    counts = runs.groupby(frames.CELL, dropna=False)["instance_key"].nunique().tolist()
    blocks = [
        Block([family_name(family), str(n), printable(spread)][-keys:], count, list(own))
        for ((family, n, spread), own), count in zip(groupby(records(summary), cell_of), counts, strict=True)
    ]
    if total and len(blocks) > 1:
        overall = frames.summarise(runs, cell=[], **summary.attrs)
        blocks.append(Block(["all", *[""] * (keys - 1)], sum(counts), records(overall)))
    return blocks
