"""The commands generate, bench, table, report and reproduce."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.terminal import notice, say
from flowcheck.output.text import counted, paragraphs, without_paths
from flowcheck.problem.exact_json import to_json
from flowcheck.runtime import commands, files
from flowcheck.runtime.errors import InputError, quoted

if TYPE_CHECKING:
    from flowcheck.experiments.batch.collection import Grid

Spreads = Annotated[
    str | None,
    Option(
        metavar="λ,...",
        help="Release dates span λ times the total processing time.  [default: the paper's ten, 0.2 to 3]",
    ),
]
Shift = Annotated[float, Option(metavar="S", help="Seconds added to each time in the shifted geometric mean.")]


Shown = Annotated[
    list[str] | None, Option("--solver", metavar="NAME", help="Show only these solvers, in this order. Repeatable.")
]
Measure = Annotated[
    str, Option(metavar="NAME", help="Compare the solvers by time, nodes, or work: CP-SAT's deterministic time.")
]
OneBatch = Annotated[int | None, Option("--batch", metavar="N", help="Show only the runs of this batch.")]


def _grid(jobs: str, spread: str | None, count: int, seed: int, family: list[str] | None) -> "Grid":
    from flowcheck.experiments.batch.collection import Grid, families_in
    from flowcheck.problem.generators import SPREADS

    spreads = SPREADS if spread is None else flags.numbers(spread, float, "--spread")
    return Grid(flags.numbers(jobs, int, "--jobs"), spreads, count, seed, families_in(family or "chu"))


def generate(
    jobs: Annotated[str, Option(metavar="N,...", help="The number of jobs.")],
    spread: Spreads = None,
    count: Annotated[int, Option(metavar="K", help="Instances for each size and spread.")] = 1,
    seed: Annotated[int, Option(metavar="N", help="The random seed.")] = 0,
    family: flags.Families = None,
    output: Annotated[
        str | None, Option(metavar="PATH", help="A .json or .txt file for one instance, or a folder.  [default: print]")
    ] = None,
    format: Annotated[
        str | None,
        Option(metavar="NAME", help="json, or txt: n, then r and p for each job, for programs.  [default: json]"),
    ] = None,
    force: flags.Force = False,
) -> int:
    """Make random instances, the same in every version.

    Without --output, several instances in JSON are printed one to a line.
    """
    from flowcheck.experiments.batch.collection import as_file, save_in

    grid = _grid(jobs, spread, count, seed, family)
    suffix = _suffix_for(format, output)
    if output is None or output == "-":
        for instance in grid:
            lines = as_file(instance, suffix).splitlines()
            say("".join(map(str.strip, lines)) if suffix == ".json" and len(grid) > 1 else "\n".join(lines))
    elif output.lower().endswith(suffix) and not os.path.isdir(output):
        if len(grid) > 1:
            raise InputError(f"{len(grid)} instances need a folder, not the file {output}; for one, give one --spread")
        files.write_text(output, as_file(next(iter(grid)), suffix))
        notice(f"Wrote {output}.")
    else:
        folder = files.make_folder(output)
        for instance in grid:
            save_in(folder, instance, suffix)
        notice(f"Wrote {counted(len(grid), 'instance')} to the folder {output}.")
    return exits.OK


def _suffix_for(format_: str | None, output: str | None) -> str:
    """The suffix of the files that `generate` writes: that of the format, or else that of the output."""
    if format_ is None:
        return ".txt" if output and output.lower().endswith(".txt") and not os.path.isdir(output) else ".json"
    if format_ not in ("json", "txt"):
        raise InputError(f"unknown format {quoted(format_)}; use json or txt")
    return f".{format_}"


@flags.with_settings(seed="The seed of the grid, and of cpsat.  [default: 0]")
def bench(
    context: Context,
    output: Annotated[str, Option(metavar="STORE", help="The result store, as in results.db.")],
    sources: Annotated[list[str] | None, Argument(metavar="FILE", help="Instance files, folders or stores.")] = None,
    jobs: Annotated[str | None, Option(metavar="N,...", help="The sizes of a grid of random instances.")] = None,
    spread: Spreads = None,
    count: Annotated[
        int | None, Option(metavar="K", help="How many instances for each n and λ.  [default: 10]")
    ] = None,
    family: flags.Families = None,
    rules: flags.RuleSets = None,
    solvers: flags.Solvers = None,
    post: flags.Posts = None,
    params: flags.ParamTexts = None,
    seeds: flags.Seeds = 1,
    load: flags.Load = None,
    columns: flags.Columns = None,
    ignore: flags.Ignore = None,
    decimals: flags.Decimals = None,
    workers: flags.WorkerCount = None,
    scheduler: flags.Scheduler = None,
    retry: Annotated[bool, Option("--retry", help="Run failed rows and unfinished survival checks again.")] = False,
    resume: flags.Resume = False,
    export: Annotated[str | None, Option(metavar="FOLDER", help="Save each refuted instance here.")] = None,
    json: flags.Json = False,
    *,
    settings: dict[str, Any],
) -> int:
    """Run solvers and rule sets on many instances, into a store.

    Each instance is checked as in compare. The runs are added as a new batch, which reuses the stored runs of
    built-in solvers. --resume finishes a batch that was interrupted.
    """
    from flowcheck.experiments.batch.collection import Collection

    if jobs is None and (spread is not None or count is not None):
        raise InputError("--spread and --count describe a grid, which needs --jobs too")
    grid = None
    if jobs is not None:
        grid = _grid(jobs, spread, 10 if count is None else count, settings.get("seed", 0), family)
    instances: Any = Collection(sources or (), columns, ignore, grid, decimals)
    batch = flowcheck.bench(
        instances,
        output,
        rules,
        solvers,
        load=load or (),
        workers=workers,
        scheduler=scheduler,
        retry=retry,
        resume=resume,
        export=export,
        post=post,
        params=params,
        seeds=seeds,
        **settings,
    )
    say(to_json(batch.to_dict()) if json else str(batch))
    if batch.interrupted:
        notice(f"To go on: {commands.join(_resuming(context))}")
    elif not json:
        saved = f"The refuted instances are in {export}. " if export and batch.instances["refuted"] else ""
        notice(f"{saved}This is batch {batch.number}. Next: {commands.join(['flowcheck', 'table', output])}")
        if refuted := _users_own_among(batch.refuted_solvers, solvers or ()):
            _tell_how_to_shrink(context, refuted, load, export)
    return exits.code_of(batch.verdict, batch.interrupted, bool(batch.failed))


def _tell_how_to_shrink(context: Context, solvers: Iterable[str], load: list[str] | None, export: str | None) -> None:
    """Print the commands that save the refuted instances, unless that is done, and then start a hunt from them."""
    folder = export or "refuted"
    steps = [] if export else [[*_resuming(context), "--export", folder]]
    for name in solvers:
        steps.append(["flowcheck", "validate", "--solver", name, *flags.load_flags(load), "--from", folder])
    notice("To shrink a failure and find its cause:")
    for step in steps:
        notice(f"  {commands.join(step)}")


def _resuming(context: Context) -> list[str]:
    words = context.meta["words"]
    return words if "--resume" in words else [*words, "--resume"]


def _users_own_among(labels: Iterable[str], solvers: Iterable[str]) -> list[str]:
    """The programs, functions and models that have one of these labels, with nothing posted on them."""
    return [name for name in solvers if ":" in name and without_paths(name) in labels]


def table(
    stores: flags.StoreFiles,
    format_: Annotated[
        str | None,
        Option("--format", metavar="NAME", help="text, markdown, latex or csv.  [default: by --output, or text]"),
    ] = None,
    layout: Annotated[
        str | None,
        Option(metavar="NAME", help="wide: solvers side by side. long: a row each.  [default: wide, but for csv]"),
    ] = None,
    show: Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help="The columns, as in solved,time,nodes,work,root-gap,seeds. An unknown name lists all.",
        ),
    ] = None,
    shown: Shown = None,
    measure: Measure = "time",
    rename: flags.Rename = None,
    baseline: flags.Baseline = None,
    shift: Shift = 0.01,
    runs: Annotated[bool, Option("--runs", help="List every run, not the summary.")] = False,
    batches: Annotated[bool, Option("--batches", help="List the batches of the store.")] = False,
    batch: OneBatch = None,
    against: Annotated[
        str | None, Option(metavar="STORE", help="Compare values, nodes and times with the runs in this older store.")
    ] = None,
    output: Annotated[str | None, Option(metavar="FILE", help="Write to this file.  [default: print]")] = None,
    caption: flags.Caption = None,
    label: Annotated[str | None, Option(metavar="TEXT", help="LaTeX's label.  [default: tab:comparison]")] = None,
    size: Annotated[
        str | None,
        Option(metavar="NAME", help="LaTeX's size of type, as small, and not that of a picture.  [default: to fit]"),
    ] = None,
    raw_names: flags.RawNames = False,
    force: flags.Force = False,
) -> int:
    """Make the comparison tables of stores, by n and λ."""
    frame = flowcheck.table(
        stores,
        runs=runs,
        baseline=baseline,
        shift=shift,
        layout=layout,
        rename=rename or (),
        output=output,
        format=format_ or (None if output else "text"),
        solvers=shown,
        measure=measure,
        show=show,
        caption=caption,
        label=label,
        size=size,
        raw_names=raw_names,
        batches=batches,
        batch=batch,
        against=against,
    )
    if output is None:
        say(frame.attrs["text"])
    else:
        notice(f"Wrote {output}.")
    return exits.code_of(frame.attrs.get("verdict", "agreed"), interrupted=False)


def report(
    stores: flags.StoreFiles,
    output: Annotated[str, Option(metavar="FILE", help="The page to write.")] = "report.html",
    baseline: flags.Baseline = None,
    shift: Shift = 0.01,
    shown: Shown = None,
    measure: Measure = "time",
    rename: flags.Rename = None,
    batch: OneBatch = None,
    plots: Annotated[str | None, Option(metavar="FOLDER", help="Also save each plot here.")] = None,
    plot_format: Annotated[str, Option(metavar="NAME", help="pdf, svg or png.")] = "pdf",
    caption: Annotated[
        str | None, Option(metavar="TEXT", help="Also write each plot as a LaTeX figure, whose caption ends in this.")
    ] = None,
    label: Annotated[
        str | None, Option(metavar="TEXT", help="The start of the figures' labels.  [default: fig]")
    ] = None,
    size: flags.PictureSize = None,
    raw_names: flags.RawNames = False,
    force: flags.Force = False,
) -> int:
    """Write an HTML page: verdict, plots, table and failures."""
    options: dict[str, Any] = {"baseline": baseline, "shift": shift, "plots": plots, "plot_format": plot_format}
    options |= {"caption": caption, "label": label, "size": size, "raw_names": raw_names, "batch": batch}
    say(paragraphs(flowcheck.report(stores, output, rename=rename or (), solvers=shown, measure=measure, **options)))
    notice(f"Wrote {output}{f', and the plots in {plots}' if plots else ''}.")
    return exits.OK


def reproduce(
    name: Annotated[str, Argument(metavar="NAME", help="table1 to table7, or figure1 to figure8.")],
    full: Annotated[
        bool, Option("--full", help="Run as many instances as the paper. The default takes a minute or two.")
    ] = False,
    count: Annotated[int | None, Option(metavar="K", help="How many instances for each n and λ.")] = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds for each run of bnb.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the instances.")] = 0,
    output: Annotated[str, Option(metavar="STORE", help="The result store. A rerun resumes it.")] = "reproduce.db",
    plot: Annotated[
        str | None, Option(metavar="FILE", help="A figure's picture, as .svg, .png or .pdf.  [default: NAME.svg]")
    ] = None,
    title: flags.Title = True,
    format_: Annotated[str, Option("--format", metavar="NAME", help="text, markdown, latex or csv.")] = "text",
    workers: flags.WorkerCount = None,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
) -> int:
    """Repeat an experiment of Yanai and Fujie (2004).

    It prints our figures beside theirs, and exits with 1 only if something is refuted that the paper does not refute.
    """
    from flowcheck.experiments.paper.reproduce import Request, reproduce as run

    done = run(Request(name, full, count, time_limit, seed, output, plot, title, format_, workers, scheduler))
    say(done.text)
    if done.picture:
        notice(f"Drew {done.picture}.")
    return exits.code_of("refuted" if done.surprises else "agreed", done.interrupted, done.failed)
