"""The notes below a table: on its columns, its marks and its solvers."""

from collections.abc import Iterable, Sequence

import pandas as pd

from flowcheck.experiments.store.effort import MEASURES
from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables.columns import Column
from flowcheck.experiments.tables.figures import OTHER_INSTANCES, REFUTED
from flowcheck.experiments.tables.sheets import Best
from flowcheck.output.text import listing
from flowcheck.problem.result import WALL_SECONDS
from flowcheck.solvers.registry import TUNED_CPSAT

Filled = Sequence[tuple[Column, str]]  # the cells of a table, each with its column
_MOST_IN_A_TITLE = 6


def columns_in(cells: Filled) -> list[Column]:
    """The columns that hold a figure."""
    return list(dict.fromkeys(column for column, cell in cells if cell != "-"))


def title_of(columns: Iterable[Column]) -> str:
    """What the columns show, as the start of a caption."""
    titles = list(dict.fromkeys(column.title for column in columns if column.title))
    title = listing(titles) if 0 < len(titles) <= _MOST_IN_A_TITLE else "the solvers compared"
    return title[0].upper() + title[1:]


def notes_on_cells(cells: Filled, summary: pd.DataFrame, names: str = "") -> list[str]:
    """A note for each column and mark that stands in the table, and for no other. `names` may hold marks too."""
    ratio = MEASURES[summary.attrs["measure"]].ratio
    in_ratios = "".join(cell for column, cell in cells if column.name == "speed-up")
    in_others = "".join(cell for column, cell in cells if column.name != "speed-up") + names
    marks = {
        "The best are in bold.": any(isinstance(cell, Best) for _, cell in cells),
        ">: too low, as runs that were cut short count only up to their limit.": ">" in in_others,
        f"A {ratio} with > is a lower bound, as runs of the baseline were cut short.": ">" in in_ratios,
        f"A {ratio} with < is an upper bound, as runs of the solver were cut short.": "<" in in_ratios,
        f"A {ratio} in parentheses is no bound either way, as runs were cut short on both sides, or gave no count.": "("
        in in_ratios,
        f"!: runs that failed ({summary['errors'].sum():,}) have no time, and are left out.": "!" in in_others,
        f"{REFUTED}: refuted here, by a wrong answer or by rules that no optimal schedule survives.": (
            REFUTED in in_others
        ),
        f"A {ratio} with {REFUTED} compares a solver or a baseline that is refuted here.": REFUTED in in_ratios,
        f"{OTHER_INSTANCES}: not on all of the instances that the others ran, so the figures do not compare.": (
            OTHER_INSTANCES in in_others
        ),
    }
    on_columns = [column.note for column in columns_in(cells) if column.note]
    return on_columns + [note for note, applies in marks.items() if applies]


def notes_on_solvers(summary: pd.DataFrame, results: Results) -> list[str]:
    """The notes that a reader needs in order to tell the solvers apart."""
    has_heuristic = summary["heuristic"].any()
    has_versions = any(label.rpartition(" #")[2].isdigit() for label in results.labels)
    unchecked = summary["unchecked"].sum()
    notes = {
        "With several seeds, an instance counts once, with their mean, and is solved only if all solve it.": any(
            results.configs[label].seeds > 1 for label in results.labels
        ),
        f"Some survival checks ({unchecked:,}) had no result.": unchecked,
        "A heuristic claims no optimum, so it solves none. Its gap is (value - optimum) / optimum.": has_heuristic,
        f"{TUNED_CPSAT} is flowcheck's tuned CP-SAT solver, which starts from a heuristic's schedule and adds bounds; "
        f"{TUNED_CPSAT}:MODEL is one model as it is written.": _could_be_confused(results),
        "A number after # tells apart versions of a rule, program or solver; 1 is the oldest.": has_versions,
    }
    return [note for note, applies in notes.items() if applies] + notes_on_clocks(results) + results.caveats


def notes_on_clocks(results: Results) -> list[str]:
    """The note for every table and plot of times, if some solvers have timed themselves."""
    own_clock = {row.label for entry in results.entries for row in entry.rows if WALL_SECONDS in row.stats}
    if not (self_timed := [label for label in results.labels if label in own_clock]):
        return []
    return [
        f"The times of {listing(self_timed)} are by the solver's own clock, without the start of its process, and "
        "any others by flowcheck's."
    ]


def _could_be_confused(results: Results) -> bool:
    configs = [results.configs[label] for label in results.labels]
    models = {config.settings.get("model") for config in configs if config.solver == TUNED_CPSAT}
    has_model_alone = any(config.solver.startswith(f"{TUNED_CPSAT}:") for config in configs)
    return bool(models - {"auto", None}) or (bool(models) and has_model_alone)
