"""One self-contained HTML page: the verdict, the plots, the table, and each failure."""

import base64
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from flowcheck.comparison.verdict import known_from
from flowcheck.comparison.verdict_wording import gravity, judge
from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.labels import Renames, describe_settings, naming_seeds
from flowcheck.experiments.store.results import Results, Stores, load, paths_of
from flowcheck.experiments.store.standing import is_refuted
from flowcheck.experiments.tables import frames, layouts
from flowcheck.experiments.tables.blocks import family_name
from flowcheck.experiments.tables.columns import warn_of_empty_columns
from flowcheck.experiments.tables.notes import notes_on_clocks
from flowcheck.experiments.tables.plots import PLOTS, plot_figure
from flowcheck.experiments.tables.sheets import Sheet, as_html
from flowcheck.experiments.tables.style import Style, renamed_labels, setting_in_words, with_setup
from flowcheck.experiments.tables.wide import columns_to_show, wide_sheet
from flowcheck.output import pictures
from flowcheck.output.latex_text import escaped
from flowcheck.output.notebook import preformatted, safe
from flowcheck.output.text import counted, without_paths
from flowcheck.problem.exact_json import to_json
from flowcheck.problem.plots import progress_figure
from flowcheck.runtime import files
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike
from flowcheck.runtime.version import __version__

_MOST_TRACES = 2
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 60rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
header { border-left: 8px solid #b8860b; background: #fdf6e3; padding: .6rem 1.2rem }
header.agreed { border-color: #009e73; background: #e9f7f2 }
header.refuted { border-color: #d55e00; background: #fdeee4 }
h1 { font-size: 1.4rem; margin: .3rem 0 } h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
nav { margin-top: 1rem } nav a { margin-right: 1rem }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .9rem }
th, td { padding: .15rem .7rem; text-align: right; white-space: nowrap } .key { text-align: left }
thead { border-bottom: 2px solid #1b1b1b } tbody tr:nth-child(even) { background: #f5f5f5 }
.group { text-align: center; border-bottom: 1px solid #999; border-left: .7rem solid #fff; white-space: normal }
.total { border-top: 2px solid #1b1b1b }
.note { color: #555; font-size: .85rem } img { max-width: 100% } summary { cursor: pointer }
details { border-bottom: 1px solid #e5e5e5; padding: .3rem 0 }
pre { background: #f5f5f5; padding: .6rem; white-space: pre-wrap; font-size: .85rem }
"""


def report(
    store: Stores,
    output: PathLike = "report.html",
    *,
    baseline: str | None = None,
    shift: float = frames.SHIFT,
    rename: Renames = (),
    plots: PathLike | None = None,
    plot_format: str = "pdf",
    solvers: str | Iterable[str] | None = None,
    measure: str = "time",
    caption: str | None = None,
    label: str | None = None,
    size: pictures.Size | str | None = None,
    raw_names: bool = False,
    batch: int | None = None,
    force: bool = False,
) -> str:
    """Write one HTML page on one store or several: the verdict, plots, the table, and each failure.

    Args:
        store: A file that `bench` wrote, or a list of them.
        output: The page.
        baseline: The solver that speed-ups refer to.
        shift: The seconds by which the geometric mean is shifted.
        rename: New names for solvers, by their old ones.
        plots: A folder in which to save each plot too.
        plot_format: "pdf", "svg" or "png", for those.
        solvers: Show only these solvers, in this order.
        measure: Whether ratios and plots are of "time", "nodes" or "work".
        caption: With this or a label, each saved plot gets a .tex file beside it, which holds it as a figure.
            Its caption says what it shows, and ends in this text.
        label: The start of those figures' labels, which end in the plot's name. The default is "fig".
        size: Of the saved plots, in inches or as in "12x8cm".
        raw_names: Take the names in `rename` as LaTeX, of which a plot sets the mathematics.
        batch: Show the batch of this number alone.
        force: Let the outputs replace files that flowcheck did not write.

    Returns:
        The page's headline.

    Raises:
        InputError: If a store cannot be read, a name matches nothing, or an output cannot be written.

    Example:
        >>> _ = flowcheck.bench([flowcheck.generate(8, 0.6)], "example.db", solvers=["dp", "bnb"], workers=1)
        >>> flowcheck.report("example.db", "example.html")
        'Agreed: on the one instance.'
    """
    if plot_format not in pictures.FORMATS:
        raise InputError(f"unknown plot format {quoted(plot_format)}; use pdf, svg or png")
    if plots is None and (caption or label or size):
        raise InputError("--caption, --label and --size are for the saved plots; add --plots FOLDER")
    size = pictures.size_of(size)
    paths = paths_of(store)
    with files.protecting(*paths, force=force):
        files.check_writable(output, mark=b"flowcheck")
        results = load(paths, batch, rename).only(solvers).without_confirming()
        runs = frames.run_frame(results)
        summary = frames.summarise(
            runs, frames.choose_baseline(results, baseline, runs, measure), shift, measure=measure
        )
        warn_of_empty_columns(summary, [])

        parts = _parts(runs)
        names = [*(name + part.suffix for part in parts for name in PLOTS), "trace"]
        saved = {} if plots is None else {name: files.make_folder(plots) / f"{name}.{plot_format}" for name in names}
        for path in saved.values():
            files.check_writable(path, mark=files.SIGNATURE)
            if caption or label:
                files.check_writable(path.with_suffix(".tex"), mark=b"\\includegraphics")
        plotter = _Plotter(saved, size, Style(caption, label, raw_names=renamed_labels(results) if raw_names else ()))
        sections = {
            "Plots": [*_plots(parts, results, plotter, measure), *_traces(paths, results, runs, plotter)],
            "Table": list(_tables(runs, summary, results, baseline is not None)),
            "Failures": list(_failures(paths, results)),
            "Setup": list(_setup(results)),
        }
        files.write_text(output, _page(", ".join(Path(path).name for path in paths), results, runs, sections))
    return results.headline()


@dataclass
class _Plotter:
    """Puts a plot on the page, and saves the first of each name."""

    paths: dict[str, Path]
    size: pictures.Size | None
    style: Style

    def picture(self, name: str, title: str, caption: str, figure: Any, setting: str = "") -> str:
        """The HTML of a plot. In a saved figure, the user's caption takes the place of the `setting`."""
        data = base64.b64encode(pictures.render(figure, "svg")).decode()
        if path := self.paths.pop(name, None):
            pictures.save(figure, path, title=False, size=self.size)
            if self.style.caption or self.style.label:
                files.write_text(path.with_suffix(".tex"), self._as_figure(path, caption, setting))
        image = f'<img alt="{safe(title)}" src="data:image/svg+xml;base64,{data}">'
        return f'<h3>{safe(title)}</h3>\n{image}\n<p class="note">{safe(caption)} {safe(setting)}</p>'

    def _as_figure(self, path: Path, own: str, setting: str) -> str:
        """The LaTeX figure that includes a saved plot."""
        caption = f"{escaped(own)} {self.style.caption_in_latex or escaped(setting)}".strip()
        width = "" if self.size else r"[width=\linewidth]"
        lines = [
            r"% Written by flowcheck. Needs \usepackage{graphicx}.",
            r"\begin{figure}[htbp]",
            rf"\centering\includegraphics{width}{{{Path(os.path.relpath(path)).as_posix()}}}",
            rf"\caption{{{caption}}}\label{{{self.style.label or 'fig'}:{path.stem}}}",
            r"\end{figure}",
        ]
        return "\n".join(lines) + "\n"


class _Part(NamedTuple):
    """Runs that are plotted together."""

    runs: pd.DataFrame
    suffix: str = ""  # of the names of its files
    words: str = ""  # for its titles


def _parts(runs: pd.DataFrame) -> list[_Part]:
    """All runs, and if there are several families, then those of each."""
    families = list(runs.groupby("family", dropna=False))
    if len(families) < 2:
        return [_Part(runs)]
    own = [_Part(each, f"-{k}", f": {family_name(family)}") for k, (family, each) in enumerate(families, 1)]
    return [_Part(runs, "", ": all families together"), *own]


def _plots(parts: list[_Part], results: Results, plotter: _Plotter, measure: str) -> Iterator[str]:
    clocks = notes_on_clocks(results) if measure == "time" else []
    for part in parts:
        for name, plot in PLOTS.items():
            title = plot.title + part.words
            caption = " ".join([f"{title}.", plot.caption.format(measure=measure), *clocks])
            figure = plot_figure(name, part.runs, measure, plotter.style.raw_names)
            yield plotter.picture(name + part.suffix, title, caption, figure, setting_in_words(part.runs, results))
    yield '<p class="note">A run does not count as solved if it is wrong, or if no optimum survives its rules.</p>'


def _traces(paths: list[PathLike], results: Results, runs: pd.DataFrame, plotter: _Plotter) -> Iterator[str]:
    """The plots of value and bound over time, for the instances that took longest. Only the first is also saved."""
    slowest = runs.groupby("instance_key")["seconds"].sum().nlargest(_MOST_TRACES).index
    entries = {entry.key: entry for entry in results.entries}
    with ExitStack() as stack:
        stores = {os.fspath(path): stack.enter_context(open_store(path)) for path in paths}
        for entry in map(entries.__getitem__, slowest):
            known = known_from(entry.rows)
            lines = [
                (
                    row.label + (" (refuted)" if is_refuted(row, known) else ""),
                    stores[row.store].trace(row.id),
                    row.seconds,
                )
                for row in entry.rows
                if row.label in results.labels and (not row.config.nth_seed or is_refuted(row, known))
            ]
            if any(points for _, points, _ in lines):
                title = "Value and bound over time, on one of the slowest instances"
                caption = f"Each solver's best schedule and lower bound, on {entry.name or 'an instance'}."
                yield plotter.picture("trace", title, caption, progress_figure(entry.name, lines))


def _tables(runs: pd.DataFrame, summary: pd.DataFrame, results: Results, speedups: bool) -> Iterator[str]:
    if len(runs):
        yield as_html(
            with_setup(wide_sheet(runs, summary, results, columns_to_show(summary, None, speedups)), runs, results)
        )
        more = "".join(as_html(sheet) for sheet in layouts.long_sheets(runs, summary, results) if sheet.rows)
        yield f"<details><summary>Medians, speed-ups with intervals, and deletions by rule</summary>{more}</details>"


def _page(name: str, results: Results, runs: pd.DataFrame, sections: dict[str, list[str]]) -> str:
    culprits = frames.by_instance(runs).groupby("solver", observed=True)[["wrong", "illegal"]].sum()
    findings = [
        f"<p><b>{safe(label)}</b> "
        + ", and ".join(
            ([f"is wrong on {counted(wrong, 'instance')}"] if wrong else [])
            + ([f"leaves no optimal schedule on {counted(illegal, 'instance')}"] if illegal else [])
        )
        + ".</p>"
        for label, wrong, illegal in culprits.sort_values(["wrong", "illegal"], ascending=False).itertuples()
        if wrong or illegal
    ]
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>flowcheck: {safe(name)}</title>\n<style>{_STYLE}</style>",
        f'<header class="{results.verdict}"><h1>{safe(results.headline())}</h1>{"".join(findings)}</header>',
        "<nav>" + "".join(f'<a href="#{title.lower()}">{title}</a>' for title in sections) + "</nav>",
        *(f'<h2 id="{title.lower()}">{title}</h2>\n' + "\n".join(parts) for title, parts in sections.items()),
        f'<p class="note">Made from {safe(name)} by flowcheck {__version__}.</p>\n</html>\n',
    ]
    return "\n".join(lines)


def _failures(paths: list[PathLike], results: Results) -> Iterator[str]:
    """The HTML of each failure, the worst first. Its line says what is wrong, and what opens below it says why."""
    cases = [
        (entry, [row.survives for row in entry.rows])
        for entry, (verdict, _) in zip(results.entries, results.verdicts, strict=True)
        if verdict != "agreed" or any(row.stopped == "error" for row in entry.rows)
    ]
    if not cases:
        yield "<p>None.</p>"
    with ExitStack() as stack:
        stores = [stack.enter_context(open_store(path)) for path in paths]
        for entry, survival in sorted(cases, key=lambda case: gravity(case[0].rows, case[1]), reverse=True):
            judgement = judge(naming_seeds(entry.rows), survival)
            texts = [
                without_paths(_below_headline(row.check.explanation))
                for row in entry.rows
                if row.check and row.check.explanation
            ]
            found = (store.instance(entry.key) for store in stores if judgement.verdict == "refuted")
            if instance := next(filter(None, found), None):
                texts.append(to_json({"name": instance.name, "id": instance.ids, "r": instance.r, "p": instance.p}))
            line = f"<b>{safe(entry.name or 'instance')}</b>: {safe(without_paths(' '.join(judgement.reasons)))}"
            below = "".join(preformatted(text) for text in dict.fromkeys(texts))
            yield f"<details><summary>{line}</summary>{below}</details>" if below else f"<p>{line}</p>"


def _below_headline(explanation: str) -> str:
    parts = explanation.split("\n\n")
    return "\n\n".join(part for part in parts if len(parts) == 1 or not part.startswith("Refuted"))


def _setup(results: Results) -> Iterator[str]:
    """The report's tables of solver settings and machines."""
    rows = [[label, describe_settings(config)] for label, config in results.configs.items()]
    yield as_html(Sheet("Solvers", ["solver", "settings"], rows, 2))
    rows = [
        [host.cpu, str(host.cores), host.system, ", ".join(" ".join(pair) for pair in host.versions.items())]
        for host in results.hosts
    ]
    yield as_html(Sheet("Machines", ["processor", "cores", "system", "versions"], rows, 4))
