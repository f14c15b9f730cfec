"""One self-contained HTML page: the verdict, the tables, the plots, and each failure."""

import base64
import html
import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.labels import describe_settings
from flowcheck.experiments.store.results import Results, load
from flowcheck.experiments.tables import frames, layouts, plots
from flowcheck.experiments.tables.sheets import Sheet, as_html, safe
from flowcheck.problem import pictures
from flowcheck.problem.exact_json import to_json
from flowcheck.problem.text import counted
from flowcheck.runtime import files
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.version import __version__
from flowcheck.validation.verdict_wording import judge

PathLike = str | os.PathLike[str]

_OPEN_FAILURES = 3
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
.note { color: #555; font-size: .85rem } img { max-width: 100% } summary { cursor: pointer }
details { border-bottom: 1px solid #e5e5e5; padding: .3rem 0 }
pre { background: #f5f5f5; padding: .6rem; white-space: pre-wrap; font-size: .85rem }
"""


def write_report(
    store: PathLike, path: PathLike, baseline: str | None, shift: float, folder: PathLike | None, plot_format: str
) -> Results:
    files.check_writable(path)
    if plot_format not in pictures.FORMATS:
        raise InputError(f"unknown plot format {quoted(plot_format)}; use pdf, svg or png")
    for name in plots.PLOTS if folder is not None else ():
        files.check_writable(files.make_folder(folder or ".") / f"{name}.{plot_format}")
    results = load(store)
    runs = frames.run_frame(results)
    summary = frames.summarise(runs, frames.choose_baseline(results, baseline), shift)
    images = []
    for name, (title, _) in plots.PLOTS.items():
        figure = plots.figure_of(name, runs)
        data = base64.b64encode(pictures.render(figure, "svg")).decode()
        images.append(f'<h3>{title}</h3>\n<img alt="{title}" src="data:image/svg+xml;base64,{data}">')
        if folder is not None:
            pictures.save(figure, files.make_folder(folder) / f"{name}.{plot_format}")
    sections = {
        "Tables": [as_html(sheet) for sheet in layouts.summary_sheets(summary, results) if sheet.rows],
        "Plots": [*images, '<p class="note">A wrong answer does not count as solved.</p>'],
        "Failures": list(_failures(store, results)),
        "Setup": list(_setup(results)),
    }
    files.write_text(path, _page(Path(store).name, results, runs, sections))
    return results


def _page(name: str, results: Results, runs: pd.DataFrame, sections: dict[str, list[str]]) -> str:
    culprits = runs.groupby("solver", observed=True)[["wrong", "illegal"]].sum()
    findings = [
        f"<p><b>{safe(label)}</b> is wrong on {counted(wrong, 'instance')}"
        + (f", and leaves no optimal schedule on {illegal:,}.</p>" if illegal else ".</p>")
        for label, wrong, illegal in culprits.itertuples()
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


def _failures(path: PathLike, results: Results) -> Iterator[str]:
    cases = [
        (entry, judge(entry.rows, [row.survives for row in entry.rows]))
        for entry, (verdict, _) in zip(results.entries, results.verdicts, strict=True)
        if verdict != "agreed" or any(row.stopped == "error" for row in entry.rows)
    ]
    if not cases:
        yield "<p>None.</p>"
    with open_store(path) as store:
        for k, (entry, judgement) in enumerate(sorted(cases, key=lambda case: case[1].verdict != "refuted")):
            texts = [row.check.explanation for row in entry.rows if row.check and row.check.explanation]
            if judgement.verdict == "refuted":
                instance = store.instance(entry.key)
                texts.append(to_json({"name": instance.name, "id": instance.ids, "r": instance.r, "p": instance.p}))
            yield (
                f"<details{' open' * (k < _OPEN_FAILURES)}><summary>{safe(entry.name or 'instance')}: "
                f"{judgement.verdict}</summary><p>{safe(' '.join(judgement.reasons))}</p>"
                + "".join(f"<pre>{html.escape(text)}</pre>" for text in texts)
                + "</details>"
            )


def _setup(results: Results) -> Iterator[str]:
    rows = [[label, describe_settings(config)] for label, config in results.configs.items()]
    yield as_html(Sheet("Solvers", ["solver", "settings"], rows, 2))
    for label, config in results.configs.items():
        for name, source in config.sources.items():
            yield f"<details><summary>{safe(name)} in {safe(label)}</summary><pre>{html.escape(source)}</pre></details>"
    rows = [
        [host.cpu, str(host.cores), host.system, ", ".join(" ".join(pair) for pair in host.versions.items())]
        for host in results.hosts
    ]
    yield as_html(Sheet("Machines", ["processor", "cores", "system", "versions"], rows, 4))
