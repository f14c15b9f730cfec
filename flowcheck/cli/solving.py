"""The commands compare, solve, certify, export and rules."""

import os
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.terminal import notice, say
from flowcheck.output import text
from flowcheck.problem.exact_json import to_json
from flowcheck.runtime import commands

if TYPE_CHECKING:
    from flowcheck import Result


@flags.with_settings()
def compare(
    files: Annotated[list[str], Argument(metavar="FILE", help="Instance files, or - for standard input.")],
    rules: flags.RuleSets = None,
    solvers: flags.Solvers = None,
    load: flags.Load = None,
    columns: flags.Columns = None,
    ignore: flags.Ignore = None,
    decimals: flags.Decimals = None,
    post: flags.Posts = None,
    params: flags.ParamTexts = None,
    trace: flags.TraceFile = None,
    title: flags.Title = True,
    size: flags.PictureSize = None,
    unguarded: flags.Unguarded = False,
    force: flags.Force = False,
    json: flags.Json = False,
    *,
    settings: dict[str, Any],
) -> int:
    """Run the solvers side by side and check that they agree.

    It also checks that an optimal schedule survives each rule set. The column ratio is a row's time over the
    first row's.
    """
    from flowcheck.problem.readers import read_all

    instances = [instance for file in files for instance in read_all(file, columns, ignore, decimals)]

    # These are slow to import, so a bad file is refused first.
    from flowcheck.cli.rows import ComparisonPrinter
    from flowcheck.comparison.compare import compare_each
    from flowcheck.comparison.verdict import overall
    from flowcheck.comparison.verdict_wording import tally

    done = compare_each(
        instances,
        rules,
        solvers,
        load=load or (),
        unguarded=unguarded,
        post=post,
        params=params,
        trace=trace,
        observer=None if json else ComparisonPrinter(),
        title=title,
        size=size,
        **settings,
    )

    verdicts = [each.verdict for each in done]
    verdict = overall(verdicts)
    if json:
        say(to_json({"verdict": verdict, "instances": [each.to_dict() for each in done]}))
    elif len(instances) > 1:
        say(f"\n{verdict.capitalize()} overall: {tally(Counter(verdicts))}.")
    failed = any(run.stopped == "error" for each in done for run in each.results)
    return exits.code_of(verdict, any(each.interrupted for each in done), failed)


@flags.with_settings(threads="Threads of dp or cpsat.  [default: dp up to 8, cpsat 1]")
def solve(
    file: flags.File,
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"{flags.SOLVER_NAMES}  [default: dp, or bnb with --rules]",
        ),
    ] = None,
    rules: Annotated[
        str | None, Option(metavar="SET", help="The dominance rules of bnb, in order.  [default: A,F,1,2,8s]")
    ] = None,
    load: flags.Load = None,
    columns: flags.Columns = None,
    ignore: flags.Ignore = None,
    decimals: flags.Decimals = None,
    pick: flags.Pick = None,
    post: flags.Post = None,
    params: Annotated[str | None, Option(metavar="TEXT", help="CP-SAT's parameters for cpsat:MODEL.")] = None,
    trace: flags.TraceFile = None,
    plot: Annotated[str | None, Option(metavar="FILE", help="Draw a Gantt chart, as .svg, .png or .pdf.")] = None,
    tree: Annotated[str | None, Option(metavar="FILE", help="Draw the branch-and-bound of a small instance.")] = None,
    title: flags.Title = True,
    size: flags.PictureSize = None,
    force: flags.Force = False,
    json: flags.Json = False,
    *,
    settings: dict[str, Any],
) -> int:
    """Find an optimal schedule.

    A limit or Ctrl-C gives the best schedule so far and a lower bound.
    """
    instance = flowcheck.read(file, columns, pick=pick, ignore=ignore, decimals=decimals)
    drawn: dict[str, Any] = {"plot": plot, "trace": trace, "tree": tree, "title": title, "size": size}
    result = flowcheck.solve(instance, solver, rules, load=load or (), post=post, params=params, **drawn, **settings)
    say(to_json(result.to_dict()) if json else _describe(result))
    verdict = "solved" if result.status == "optimal" else "undecided"
    if result.fault:
        verdict = "refuted"
    return exits.code_of(verdict, result.stopped == "interrupted", result.stopped == "error")


def _describe(result: "Result") -> str:
    parts = [text.paragraphs(*_headline(result))]
    if result.schedule:
        parts.append(text.table([("job", "release", "start", "end"), *result.schedule]))
    stats: dict[str, Any] = {
        name: text.significant(value) if "seconds" in name else value for name, value in result.stats.items()
    }
    deleted = ", ".join(f"{name}: {count:,}" for name, count in stats.pop("dominated", {}).items())
    stats |= stats.pop("counts", {})
    facts = [
        f"{name.replace('_', ' ')} {format(value, ',' if isinstance(value, int) else '')}"
        for name, value in stats.items()
        if value not in (None, "-") and name != "blamed"
    ]
    if facts:
        parts.append(
            text.paragraphs(f"Search: {', '.join(facts)}.", *([f"Deleted by rule {deleted}."] if deleted else []))
        )
    return "\n\n".join(parts)


def _headline(result: "Result") -> list[str]:
    from flowcheck.comparison.verdict_wording import blame_of

    totals = f"ΣC = {text.printable(result.total_completion)}, total flow time {text.printable(result.total_flow)}"
    took = f"{text.significant(result.seconds)} s"
    notes = [f"Note: {result.message}."] if result.message else []
    if result.fault:
        return [f"Refuted: {result.label} {result.fault}.{blame_of(result)}"]
    if result.stopped == "error":
        return [
            f"Failed: {result.label}: {result.message}.",
            *([f"Its best schedule: {totals}."] if result.schedule else []),
        ]
    if result.status == "optimal":
        start, verb = ("Optimal", "proved") if result.trusted else ("Claimed optimal", "found")
        return [f"{start}: {totals}, {verb} by {result.label} in {took}.", *notes]
    return _on_no_proof(result, totals, took) + notes


def _on_no_proof(result: "Result", totals: str, took: str) -> list[str]:
    """Why a run has ended without a proof, and what it knows."""
    reasons = {"interrupted": "was interrupted", "finished": "ended without a proof"}
    why = reasons.get(result.stopped, f"reached its {result.stopped.replace('_', ' ')}")
    lines = [f"Undecided: {result.label} {why} after {took}{', with no schedule' if result.status == 'none' else ''}."]
    if result.total_completion is not None:
        lines.append(f"The best schedule found has {totals}.")
    if result.lower_bound is not None:
        best = result.total_completion
        gap = f", a gap of {float((best - result.lower_bound) / best):.4%}" if best else ""
        lines.append(
            f"The {'' if result.trusted else 'claimed '}lower bound is {text.printable(result.lower_bound)}{gap}."
        )
    return lines


def certify(
    files: Annotated[list[str], Argument(metavar="FILE", help="Instance files, folders, stores, or - for stdin.")],
    output: Annotated[str | None, Option(metavar="DIR", help="The folder for the checker and certificates.")] = None,
    claim: Annotated[
        str | None, Option(metavar="VALUE|FILE.csv", help="Check a claimed optimum, or a table of names and optima.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for solving each, and again for checking.")] = 60,
    columns: flags.Columns = None,
    ignore: flags.Ignore = None,
    decimals: flags.Decimals = None,
    force: Annotated[
        bool, Option("--force", help="Replace the certificate of another instance of the same name.")
    ] = False,
    json: flags.Json = False,
) -> int:
    """Confirm optima with a checker that needs no flowcheck.

    The folder, with one short Python file and the schedules that it confirms, can go into a paper's supplement.
    """
    found = flowcheck.certify(
        files,
        output,
        claim=claim,
        time_limit=time_limit,
        columns=columns,
        ignore=ignore,
        decimals=decimals,
        force=force,
    )
    say(found.to_json() if json else str(found))
    if found.output is not None:
        notice(f"To check it again: {commands.join(['python', os.path.join(found.output, 'check.py')])}")
    return exits.code_of(found.verdict, found.interrupted)


def export(
    file: flags.File,
    solver: Annotated[str, Option(metavar="NAME", help=f"cpsat:MODEL, scip:MODEL or highs:MODEL. {flags.MODELS}")],
    output: Annotated[str, Option(metavar="FILE", help="m.pb or m.pb.txt for CP-SAT, and m.mps for a MIP.")],
    post: flags.Post = None,
    load: flags.Load = None,
    columns: flags.Columns = None,
    ignore: flags.Ignore = None,
    decimals: flags.Decimals = None,
    pick: flags.Pick = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for building the model.")] = 600,
    unguarded: flags.Unguarded = False,
    force: flags.Force = False,
) -> int:
    """Write a CP-SAT model or a MIP of an instance as a file."""
    instance = flowcheck.read(file, columns, pick=pick, ignore=ignore, decimals=decimals)
    flowcheck.export(instance, solver, output, post=post, load=load or (), unguarded=unguarded, time_limit=time_limit)
    notice(f"Wrote {output}.")
    return exits.OK


def rules(load: flags.Load = None, json: flags.Json = False) -> int:
    """List the dominance rules."""
    from flowcheck.logic.conditions import condition_of, obstacle_of
    from flowcheck.logic.notation import printed
    from flowcheck.rules import rulefile, ruleset
    from flowcheck.rules.rule import declared
    from flowcheck.rules.theorems import NOT_STRICT, ORIGINS

    known = {name: ruleset.parse(rule)[0] for name, rule in rulefile.available(load or ()).rules.items()}
    if loaded := tuple(rule for rule in known.values() if not condition_of(rule)):
        from flowcheck.solvers.bnb.meaning import check_rules

        check_rules(loaded)
    origins = {name: f"{paper.authors} ({paper.year})" for name, paper in ORIGINS.items()}
    if json:
        fields = ("name", "kind", "strict", "description")
        entries = [
            {field: getattr(rule, field) for field in fields}
            | {"known_safe": ruleset.known_safe((rule,)), "condition": printed(rule), "origin": origins.get(rule.name)}
            for rule in known.values()
        ]
        say(to_json({"rules": entries}))
        return exits.OK
    safe = ", ".join(name for name, rule in known.items() if ruleset.known_safe((rule,)))
    for rule in known.values():
        condition = printed(rule) or f"No condition, so no proof, as {obstacle_of(rule)}."
        kind = f"{rule.kind}, wrongly called strict" if rule is NOT_STRICT else declared(rule.kind, rule.strict)
        say(text.paragraphs(f"{rule.name} ({kind}) {rule.description}".strip(), rest="    "))
        say(text.paragraphs(condition, first="    ", rest="      "))
    legend = (
        "R and E: when a job would start and end, if it ran next. u: the jobs not yet scheduled. C and Φ: a prefix's "
        "total and end, and with ' the other order's. A strict rule deletes only what is worse; a weak one ties too."
    )
    credits = [
        f"Rules {text.listing([name for name in origins if origins[name] == origin])} are due to {origin}."
        for origin in dict.fromkeys(origins.values())
    ]
    credit = " ".join([*credits, "The theorems' numbers are Yanai and Fujie's."])
    say(
        "\n"
        + text.paragraphs(
            legend, credit, f"Legal in any combination: {safe}.", f"The default set is {ruleset.DEFAULT}."
        )
    )
    return exits.OK
