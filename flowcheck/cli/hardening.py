"""The command harden."""

from typing import Annotated, Any

from typer import Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.counterexamples import save_counterexample
from flowcheck.cli.terminal import notice, say


@flags.with_settings(
    time_limit="Seconds for each run. A run that takes them ends its climb.  [default: 5]",
    seed="The seed of the climbs, and of cpsat.  [default: 0]",
)
def harden(
    jobs: Annotated[int, Option(metavar="N", help="The number of jobs.")],
    output: Annotated[str, Option(metavar="FOLDER", help="Save the instances here.")],
    solvers: Annotated[
        list[str] | None, Option("--solver", metavar="NAME", help=f"{flags.SOLVER_NAMES} Up to two.  [default: bnb]")
    ] = None,
    rules: Annotated[
        list[str] | None,
        Option("--rules", metavar="SET", help="Up to two rule sets of bnb, after any --solver.  [default: A,F,1,2,8s]"),
    ] = None,
    post: flags.Posts = None,
    params: flags.ParamTexts = None,
    load: flags.Load = None,
    count: Annotated[int, Option(metavar="K", help="How many instances. Each has a climb of its own.")] = 3,
    steps: Annotated[
        int | None, Option(metavar="S", help="How many instances each climb tries.  [default: as many as fit in 15 s]")
    ] = None,
    max_value: Annotated[
        int | None, Option(metavar="T", help="Use no time above this.  [default: lengths up to 100, as in the paper]")
    ] = None,
    name: Annotated[
        str | None, Option(metavar="TEXT", help="The family that the files carry.  [default: after the solvers]")
    ] = None,
    plot: Annotated[str | None, Option(metavar="FILE", help="Draw the jobs, as .svg, .png or .pdf.")] = None,
    title: flags.Title = True,
    size: flags.PictureSize = None,
    force: flags.Force = False,
    json: flags.Json = False,
    *,
    settings: dict[str, Any],
) -> int:
    """Make instances that are hard for a solver, or on which a rule matters.

    With two solvers or rule sets, they are hard for the first and easy for the second. Every answer is checked against
    dp. Ctrl-C keeps the hardest so far.
    """
    found = flowcheck.harden(
        jobs,
        output,
        rules or None,
        solvers,
        count=count,
        steps=steps,
        max_value=max_value,
        name=name,
        load=load or (),
        post=post,
        params=params,
        plot=plot,
        title=title,
        size=size,
        force=force,
        **settings,
    )
    say(found.to_json() if json else str(found))
    if found.counterexample and (saved := save_counterexample(found.counterexample)):
        notice(f"Saved the instance as {saved}.")
    return exits.code_of(found.verdict, found.interrupted, found.failed)
