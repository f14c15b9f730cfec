"""`table`: from stores to a DataFrame or a document."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from flowcheck.experiments.store.labels import Renames
from flowcheck.experiments.store.results import Results, Stores, load, paths_of
from flowcheck.experiments.tables import against_wording, frames, latex, layouts, sheets
from flowcheck.experiments.tables.against import differences
from flowcheck.experiments.tables.batches import list_batches
from flowcheck.experiments.tables.blocks import blocks_of
from flowcheck.experiments.tables.columns import names_in, warn_of_empty_columns
from flowcheck.experiments.tables.sheets import Sheet
from flowcheck.experiments.tables.style import Style, renamed_labels, with_setup
from flowcheck.experiments.tables.wide import columns_to_show, wide_sheet
from flowcheck.output.text import markdown, paragraphs
from flowcheck.runtime import files
from flowcheck.runtime.budget import collector_paused, notices
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike

_BY_SUFFIX = {".txt": "text", ".md": "markdown", ".markdown": "markdown", ".tex": "latex", ".csv": "csv"}


def choose_format(name: str | None, output: str | os.PathLike[str] | None = None) -> str:
    """The format that is named, or else the one that the output's suffix suggests."""
    name = name or _BY_SUFFIX.get(Path(output or "").suffix.lower(), "text")
    if name not in _BY_SUFFIX.values():
        raise InputError(f"unknown format {quoted(name)}; use text, markdown, latex or csv")
    return name


def document(headline: str, tables: list[Sheet], format_: str, style: Style | None = None) -> str:
    """The headline and those tables that have rows, in that format."""
    tables = [sheet for sheet in tables if sheet.rows]
    style = style or Style()
    if format_ == "latex":
        return latex.document(headline, tables, style)
    if style.caption and tables:
        tables[0] = tables[0]._replace(title=style.caption)
    if format_ == "markdown":
        return "\n\n".join([markdown(headline), *map(sheets.as_markdown, tables)])
    return "\n\n".join([paragraphs(headline), *map(sheets.as_text, tables)])


@collector_paused()  # Rows hold no cycles, and looking for some takes a third of a large table's time.
def table(
    store: Stores,
    *,
    runs: bool = False,
    baseline: str | None = None,
    shift: float = frames.SHIFT,
    layout: str | None = None,
    rename: Renames = (),
    output: PathLike | None = None,
    format: str | None = None,
    solvers: str | Iterable[str] | None = None,
    measure: str = "time",
    show: str | Iterable[str] | None = None,
    caption: str | None = None,
    label: str | None = None,
    size: str | None = None,
    raw_names: bool = False,
    batches: bool = False,
    batch: int | None = None,
    against: PathLike | None = None,
    force: bool = False,
) -> pd.DataFrame:
    """Make the comparison table of one store or several.

    Args:
        store: A file that `bench` wrote, or a list of them.
        runs: Give a row for each run, and no summary.
        baseline: The solver that speed-ups refer to. The default is "cpsat", or else the first.
        shift: The seconds by which the geometric mean is shifted.
        layout: "long" has a row for each solver in each cell, and "wide" has the solvers side by side. By
            default, the DataFrame and CSV are long, and the other formats are wide.
        rename: New names for solvers, by their old ones.
        output: A .txt, .md, .tex or .csv file to write the table to.
        format: "text", "markdown", "latex" or "csv". The default follows the suffix of `output`.
        solvers: Show only these solvers, in this order.
        measure: Whether ratios are of "time", "nodes" or "work".
        show: The columns, as "solved,time".
        caption: The table's own. One with a command or a formula is taken as LaTeX.
        label: For LaTeX. The default is "tab:comparison".
        size: Of LaTeX's type, as "small". The default is the largest up to "footnotesize" that fits.
        raw_names: Take the names in `rename` as LaTeX.
        batches: Give a row for each batch of the store instead.
        batch: Take only the runs that the batch of this number made or reused.
        against: An older store. Give a row for each solver instead, with how its runs differ from those there.
        force: Let the output replace a file that flowcheck did not write.

    Returns:
        A pandas DataFrame, whose columns docs/columns.md lists. With a format, `attrs["text"]` is the table in it.
        With `against`, `attrs["verdict"]` is "refuted" if optima differ, "agreed" if no value does, or "undecided".

    Raises:
        InputError: If a store cannot be read, a name matches nothing, or the output cannot be written.

    Example:
        >>> _ = flowcheck.bench([flowcheck.generate(8, 0.6)], "example.db", solvers=["dp", "bnb"], workers=1)
        >>> list(flowcheck.table("example.db")["solved"])
        [1, 1]
    """
    format = choose_format(format, output) if format or output is not None else None
    style = Style(caption, label, size)
    if layout not in (None, "long", "wide"):
        raise InputError(f"unknown layout {quoted(layout)}; use long or wide")
    if runs and layout == "wide":
        raise InputError("--runs lists one run a row, so it has no wide layout")
    if (columns := names_in(show)) and runs:
        raise InputError("--show chooses the columns of the summary, so it goes without --runs")
    latex.check_size(style.size)
    paths = paths_of(store)
    layout = layout or ("wide" if columns else None)
    if (batches or against is not None) and (runs or layout or baseline):
        raise InputError("--batches and --against go without --runs, --layout, --show and --baseline")
    if batches and (len(paths) > 1 or batch is not None or against is not None):
        raise InputError("--batches lists all batches of one store, so it goes without --batch and --against")

    with files.protecting(*paths, against, force=force):
        if output is not None:
            files.check_writable(output, mark=b"")
        if batches:
            headline, frame, tables = list_batches(paths[0])
            return _delivered(frame, headline, tables, format, style, output)
        results = load(paths, batch, rename).only(solvers)
        style = replace(style, raw_names=renamed_labels(results) if raw_names else ())
        if against is not None:
            found = differences(results, paths, against)
            frame = found.frame(results.labels)
            frame.attrs["verdict"] = found.verdict
            headline = against_wording.headline(found, results)
            return _delivered(frame, headline, [against_wording.sheet_of(frame)], format, style, output)

        results = results if runs else results.without_confirming()
        single = frames.run_frame(results)
        if runs:
            is_text = format not in (None, "csv")
            tables = [with_setup(layouts.run_sheet(single, results), single, results)] if is_text else []
            return _delivered(single, results.headline(), tables, format, style, output)

        reference = frames.choose_baseline(results, baseline, single, measure)
        summary = frames.summarise(single, reference, shift, measure=measure)
        warn_of_empty_columns(summary, columns or [])
        frame = frames.widened(summary, columns) if layout == "wide" else summary
        if format not in (None, "csv"):
            tables = _summary_sheets(single, summary, results, layout, columns, baseline is not None)
        else:
            tables = []
            if any(
                row["runs"] < block.instances for block in blocks_of(single, summary, results) for row in block.rows
            ):
                notices.warning(
                    "Not all solvers ran the same instances; `paired` counts those shared with the baseline."
                )
        return _delivered(frame, results.headline(), tables, format, style, output)


def _summary_sheets(
    runs: pd.DataFrame,
    summary: pd.DataFrame,
    results: Results,
    layout: str | None,
    show: list[str] | None,
    has_baseline: bool,
) -> list[Sheet]:
    """The tables of a layout, which is the wide one by default."""
    columns = columns_to_show(summary, show, has_baseline)
    if layout != "long":
        tables = [wide_sheet(runs, summary, results, columns)]
    elif show:
        tables = [layouts.chosen_sheet(runs, summary, results, columns)]
    else:
        tables = layouts.long_sheets(runs, summary, results)
    return [with_setup(tables[0], runs, results), *tables[1:]]


def _delivered(
    frame: pd.DataFrame, headline: str, tables: list[Sheet], format_: str | None, style: Style, output: PathLike | None
) -> pd.DataFrame:
    """The frame with its text, if a format is wanted. That text also goes to the output, if there is one."""
    if format_:
        frame.attrs["text"] = sheets.as_csv(frame) if format_ == "csv" else document(headline, tables, format_, style)
    if output is not None:
        files.write_text(output, f"{frame.attrs['text']}\n")
    return frame
