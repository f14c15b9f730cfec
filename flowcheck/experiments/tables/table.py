"""`table`: from stores to a DataFrame or a document."""

from collections.abc import Iterable

import pandas as pd

from flowcheck.experiments.store.labels import Renames
from flowcheck.experiments.store.results import Stores, load, paths_of
from flowcheck.experiments.tables import documents, frames, layouts, sheets
from flowcheck.experiments.tables.figures import lacking_instances
from flowcheck.experiments.tables.wide import columns_of, wide_sheet
from flowcheck.runtime import files, output_kinds
from flowcheck.runtime.budget import notices
from flowcheck.runtime.collector import collector_paused
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike


def table(
    store: Stores,
    *,
    runs: bool = False,
    baseline: str | None = None,
    shift: float = frames.SHIFT,
    layout: str | None = None,
    rename: Renames = (),
    output: PathLike | None = None,
    solvers: str | Iterable[str] | None = None,
    measure: str = "time",
    show: str | Iterable[str] | None = None,
) -> pd.DataFrame:
    """The comparison table of one store or several, or with `runs=True` every run.

    docs/experiments.md lists the columns. `output` also writes the table, in the format of its suffix.
    """
    format_ = None if output is None else documents.choose_format(None, output)
    return tabulate(store, runs, baseline, shift, layout, rename, format_, output, solvers, measure, show)[0]


@collector_paused()  # Rows hold no cycles, and looking for some takes a third of a large table's time.
def tabulate(
    stores: Stores,
    runs: bool,
    baseline: str | None,
    shift: float,
    layout: str | None,
    rename: Renames,
    format_: str | None,
    output: PathLike | None,
    solvers: str | Iterable[str] | None,
    measure: str,
    show: str | Iterable[str] | None,
) -> tuple[pd.DataFrame, str]:
    """The frame, and the text if there is a format."""
    if layout not in (None, "long", "wide"):
        raise InputError(f"unknown layout {quoted(layout)}; use long or wide")
    if runs and layout == "wide":
        raise InputError("--runs lists one run a row, so it has no wide layout")
    if (columns := columns_of(show)) and (runs or layout == "long"):
        raise InputError("--show chooses the columns of the wide layout, so it goes without --runs and --layout long")
    paths, layout = paths_of(stores), "wide" if columns else layout
    with files.protecting(*paths):
        if output is not None:
            files.check_writable(output, output_kinds.TABLE)
        results = load(paths, rename=rename).only(solvers)
        single = frames.run_frame(results)
        summary = (
            single
            if runs
            else frames.summarise(single, frames.choose_baseline(results, baseline), shift, measure=measure)
        )
        frame = frames.widened(summary, columns) if layout == "wide" else summary
        if format_ in (None, "csv"):
            if not runs and lacking_instances(single).any():
                notices.warning(
                    "Not all solvers ran the same instances; `paired` counts those shared with the baseline."
                )
            text = sheets.as_csv(frame) if format_ else ""
        else:
            if runs:
                tables = [layouts.run_sheet(single)]
            elif layout == "wide" or (layout is None and format_ == "latex"):
                tables = [wide_sheet(single, summary, results, baseline is not None, columns)]
            else:
                tables = layouts.long_sheets(single, summary, results)
            text = documents.document(results.headline(), tables, format_ or "")
        if output is not None:
            files.write_text(output, text + "\n", output_kinds.TABLE)
    return frame, text
