"""The commands validate and explain."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.terminal import notice, say
from flowcheck.problem.exact_json import to_json
from flowcheck.runtime import commands
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import check_writable

if TYPE_CHECKING:
    from flowcheck import Instance, Validation


def validate(
    rules: Annotated[str | None, Argument(metavar="SET", help="The rules, in order, as in A,F,1,2,my_rule.")] = None,
    load: flags.Load = None,
    solver: Annotated[
        str | None, Option(metavar="cmd:TEMPLATE", help="Hunt your own program, as in 'cmd:./my_bnb {file}'.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="About how long to go on, compiling apart.")] = 30,
    seed: Annotated[int, Option(metavar="N", help="The seed of the hunt.")] = 0,
    output: Annotated[
        str | None, Option(metavar="FILE", help="Where to save a counterexample.  [default: counterexample.json]")
    ] = None,
    json: flags.Json = False,
) -> int:
    """Prove and hunt a rule set, and shrink any counterexample.

    Z3 proves each rule alone for small n. A seeded hunt audits single deletions, and checks that an optimal
    schedule survives the whole set. It stops at the first failure.
    """
    if output is not None:
        check_writable(output)
    report = flowcheck.validate(rules, solver=solver, load=load or (), time_limit=time_limit, seed=seed)
    path = None if report.counterexample is None else _save(report.counterexample, output)
    replay = None if path is None else _replay(report, path, load or [])
    if json:
        say(to_json(report.to_dict() | {"saved": path, "replay": replay}))
    else:
        say(str(report) + (f"\n\nSaved as {path}. To replay it:\n  {replay}" if path else ""))
    return exits.code_of(report.verdict, report.interrupted, report.failure == "solver_failed")


def _save(instance: "Instance", chosen: str | None) -> str | None:
    """The default name never replaces another counterexample."""
    from flowcheck.experiments.batch.collection import save_beside_others

    try:
        if chosen is None:
            return str(save_beside_others(Path("counterexample.json"), instance))
        instance.write(chosen)
    except InputError as error:
        notice(f"The counterexample is not saved: {error}. Choose a place with --output.")
        return None
    return chosen


def _replay(report: "Validation", path: str, load: list[str]) -> str:
    if report.failure in ("wrong_answer", "solver_failed"):
        limit = ["--time-limit", "5"] if report.failure == "solver_failed" else []
        return commands.join(["flowcheck", "compare", path, "--solver", report.solver or "", *limit])
    words = ["flowcheck", "explain", path, "--rules", report.rule_set or ""]
    words += [word for file in load for word in ("--load", file)]
    words += ["--depth", "1"] if any(rule.kind == "reorder" for rule in report.rules) else []
    return commands.join(words + (["--prefix", ",".join(report.prefix)] if report.prefix else []))


def explain(
    file: flags.File,
    rules: Annotated[str, Option(metavar="SET", help="The rules, in order, as in A,F,1,2,3,4.")],
    load: flags.Load = None,
    columns: flags.Columns = None,
    output: Annotated[str | None, Option(metavar="FILE", help="Draw the tree, as .svg, .png or .pdf.")] = None,
    prefix: Annotated[
        str | None, Option(metavar="IDS", help="Also audit every claim about this prefix, as in 2,4.")
    ] = None,
    schedules: Annotated[int, Option(metavar="N", help="Follow up to this many optimal schedules.")] = 10,
    depth: Annotated[float, Option(metavar="D", help="Test rules 5, 8 and 8s on prefixes of up to D*n jobs.")] = 0.5,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each search.")] = 60,
    json: flags.Json = False,
) -> int:
    """Show which rule deletes each optimal schedule, and why."""
    from flowcheck.problem import pictures

    if output is not None:
        pictures.format_of(output)
    instance = flowcheck.read(file, columns)
    explanation = flowcheck.explain(
        instance,
        rules,
        load=load or (),
        prefix=None if prefix is None else [id_.strip() for id_ in prefix.strip("()").split(",")],
        schedules=schedules,
        depth=depth,
        time_limit=time_limit,
    )
    say(to_json(explanation.to_dict()) if json else str(explanation))
    if output is not None and not explanation.interrupted:
        explanation.draw(output)
        notice(f"Drew {output}.")
    return exits.code_of(explanation.verdict, explanation.interrupted)
