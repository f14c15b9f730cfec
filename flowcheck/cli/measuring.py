"""The command ablate."""

from typing import Annotated, Any

from typer import Argument, Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.counterexamples import save_counterexample
from flowcheck.cli.terminal import notice, say


@flags.with_settings(time_limit="Seconds for each run.  [default: 5]", seed="The seed of the grid.  [default: 0]")
def ablate(
    base: Annotated[str, Argument(metavar="BASE", help="The rule set to start from, as in A,F,1,2.")],
    sources: Annotated[
        list[str] | None, Argument(metavar="FILE", help="Your own instance files, folders or stores.")
    ] = None,
    tried: Annotated[
        list[str] | None,
        Option("--try", metavar="RULES", help="Rules or bounds to add. Without it, each rule of BASE is dropped."),
    ] = None,
    load: flags.Load = None,
    solver: Annotated[
        str,
        Option(metavar="NAME", help="bnb, cpsat:MODEL, or with rules of their own, py:NAME or 'cmd:PROGRAM {rules}'."),
    ] = "bnb",
    jobs: Annotated[
        str | None, Option(metavar="N,...", help="The sizes of the grid.  [default: one that takes measurable time]")
    ] = None,
    spread: Annotated[
        str | None,
        Option(metavar="λ,...", help="Release dates span λ times the total processing time.  [default: 0.4,0.6,0.8,1]"),
    ] = None,
    count: Annotated[
        int | None, Option(metavar="K", help="Instances for each size and λ.  [default: 10, or 4 for a model]")
    ] = None,
    family: flags.Families = None,
    repeat: Annotated[int, Option(metavar="K", help="Time a short run so many times, and keep the least.")] = 3,
    seeds: flags.Seeds = 1,
    max_value: Annotated[int | None, Option(metavar="T", help="Search for a failure on no time above this.")] = None,
    max_jobs: Annotated[int | None, Option(metavar="N", help="Search for a failure on no more jobs.")] = None,
    store: Annotated[str | None, Option("--store", metavar="STORE", help="Keep the runs in this result store.")] = None,
    resume: flags.Resume = False,
    workers: flags.WorkerCount = None,
    output: Annotated[str | None, Option(metavar="FILE", help="Write the table, as .tex, .md, .txt or .csv.")] = None,
    split: Annotated[bool, Option("--split", help="Give the table rows for each n and λ.")] = False,
    rename: Annotated[
        list[str] | None, Option(metavar="OLD=NEW", help="Show a rule or the solver under another name. Repeatable.")
    ] = None,
    raw_names: flags.RawNames = False,
    caption: flags.Caption = None,
    label: Annotated[str | None, Option(metavar="TEXT", help="LaTeX's label.  [default: tab:ablation]")] = None,
    plot: Annotated[str | None, Option(metavar="FILE", help="Draw the ratios, as .svg, .png or .pdf.")] = None,
    title: flags.Title = True,
    size: flags.PictureSize = None,
    columns: flags.Columns = None,
    ignore: flags.Ignore = None,
    decimals: flags.Decimals = None,
    force: flags.Force = False,
    json: flags.Json = False,
    *,
    settings: dict[str, Any],
) -> int:
    """Measure what each rule is worth, and find the fastest subset.

    It validates the rules first. Then it compares nodes and time with and without each rule, and checks every run.
    """
    found = flowcheck.ablate(
        base,
        sources or None,
        tried=tried or None,
        load=load or (),
        solver=solver,
        jobs=None if jobs is None else flags.numbers(jobs, int, "--jobs"),
        spread=None if spread is None else flags.numbers(spread, float, "--spread"),
        count=count,
        family=family or "chu",
        repeat=repeat,
        seeds=seeds,
        max_value=max_value,
        max_jobs=max_jobs,
        store=store,
        resume=resume,
        workers=workers,
        output=output,
        split=split,
        rename=rename or (),
        raw_names=raw_names,
        caption=caption,
        label=label,
        plot=plot,
        title=title,
        size=size,
        columns=columns,
        ignore=ignore,
        decimals=decimals,
        force=force,
        **settings,
    )
    say(found.to_json() if json else str(found))
    if found.counterexample and (saved := save_counterexample(found.counterexample)):
        notice(f"Saved the instance as {saved}.")
    return exits.code_of(found.verdict, found.interrupted, bool(found.failed))
