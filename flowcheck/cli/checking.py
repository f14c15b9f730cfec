"""The commands validate, explain and repair."""

from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.counterexamples import save_counterexample
from flowcheck.cli.terminal import notice, say
from flowcheck.problem.exact_json import to_json
from flowcheck.runtime import commands
from flowcheck.runtime.files import check_writable

if TYPE_CHECKING:
    from flowcheck import Validation


class NextSteps(NamedTuple):
    """Where a counterexample was saved, and the commands that replay and repair it."""

    saved: str | None = None
    replay: str | None = None
    repair: str | None = None

    def __str__(self) -> str:
        lines = [f"Saved as {self.saved}. To replay it:\n  {self.replay}"] if self.saved else []
        lines += [f"To look for a repair:\n  {self.repair}"] if self.repair else []
        return "\n".join(lines)


def validate(
    rules: Annotated[str | None, Argument(metavar="SET", help="One rule set, in order, as in A,F,1,2,my_rule.")] = None,
    load: flags.Load = None,
    solver: Annotated[
        str | None,
        Option(metavar="NAME", help="Search for failures of py:NAME, of a model, or of 'cmd:./my_bnb {file}'."),
    ] = None,
    post: flags.Posts = None,
    params: flags.ParamTexts = None,
    time_limit: Annotated[float, Option(metavar="S", help="About how long to search, and to write proofs.")] = 30,
    seed: Annotated[int, Option(metavar="N", help="The seed of the random instances.")] = 0,
    output: Annotated[
        str | None, Option(metavar="FILE", help="Where to save a counterexample.  [default: counterexample.json]")
    ] = None,
    proof: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Write the proof: .tex or .md to read, .smt2 or .v to check. Repeatable."),
    ] = None,
    fragment: Annotated[bool, Option("--fragment", help="Write the .tex for a manuscript to \\input.")] = False,
    cite: Annotated[
        str | None, Option(metavar="RULES", help="State these rules without proof in a .tex or .md, as in A,F,2.")
    ] = None,
    require_proof: Annotated[
        bool, Option("--require-proof", help="Give the verdict undecided unless there is a proof for every n.")
    ] = False,
    unguarded: flags.Unguarded = False,
    max_value: Annotated[int | None, Option(metavar="N", help="Try no r or p above this.")] = None,
    max_jobs: Annotated[int | None, Option(metavar="N", help="Try no instance of more jobs.")] = None,
    start_from: Annotated[
        list[str] | None,
        Option("--from", metavar="PATH", help="Try the solver first on this instance file or folder. Repeatable."),
    ] = None,
    verbose: Annotated[
        bool, Option("--verbose", help="Give the whole report, and show what a model or function prints.")
    ] = False,
    force: flags.Force = False,
    json: flags.Json = False,
) -> int:
    """Prove a rule set for every n, or find a counterexample.

    It asks whether each rule is true, and whether an optimal schedule survives the rules together. Where there is
    no proof, it tries many instances, and shrinks the first one that fails.
    """
    if output is not None:
        check_writable(output, mark=b'"jobs"')
    context = [*flags.load_flags(load), *(["--unguarded"] if unguarded else [])]
    steps = NextSteps()

    def on_verdict(report: "Validation") -> None:
        nonlocal steps
        is_posted = post and not rules and not unguarded and report.failure == "no_survivor"  # A model has no guard.
        steps = _next_steps(report, output, [*context, "--unguarded"] if is_posted else context)
        if not json:
            say("\n\n".join(filter(None, [str(report), str(steps)])))

    report = flowcheck.validate(
        rules,
        solver=solver,
        load=load or (),
        time_limit=time_limit,
        seed=seed,
        require_proof=require_proof,
        unguarded=unguarded,
        max_value=max_value,
        max_jobs=max_jobs,
        start_from=start_from or (),
        post=post,
        params=params,
        proof=proof or (),
        fragment=fragment,
        cite=cite,
        verbose=verbose,
        on_verdict=on_verdict,
    )
    if json:
        say(to_json(report.to_dict() | steps._asdict()))
    for written in report.proof_files:
        notice(f"Wrote {written}{_on_coq(report, written)}.")
    code = exits.code_of(report.verdict, report.interrupted, report.failure in ("solver_failed", "prover_failed"))
    is_refused = any(_is_for_coq(path) and path not in report.proof_files for path in proof or ())
    return exits.BAD_INPUT if code == exits.OK and is_refused else code


def _next_steps(report: "Validation", output: str | None, context: list[str]) -> NextSteps:
    """Save the counterexample. Return its path, and the commands that replay and repair it."""
    from flowcheck.rules.kinds import KINDS

    path = None if report.counterexample is None else save_counterexample(report.counterexample, output)
    is_provable = not report.result and all(KINDS[rule.kind].compares for rule in report.rules)
    is_mendable = is_provable and report.failure in ("false", "not_strict", "no_survivor")
    return NextSteps(
        saved=path,
        replay=None if path is None else _replay(report, path, context),
        repair=commands.join(["flowcheck", "repair", report.rule_set or "", *context]) if is_mendable else None,
    )


def _is_for_coq(path: str) -> bool:
    return path.lower().endswith(".v")


def _on_coq(report: "Validation", path: str) -> str:
    """The end of the sentence on a Coq file: that Coq checked it, or how to have it checked."""
    if not _is_for_coq(path):
        return ""
    return (
        ", checked by Coq"
        if report.checked_by_coq
        else f". To check it: {commands.join(['coqc', path])}, or rocq compile"
    )


def _replay(report: "Validation", path: str, context: list[str]) -> str:
    """The command that shows the failure again, on the saved counterexample."""
    from flowcheck.rules.kinds import KINDS

    if report.is_about_log:
        return commands.join(["flowcheck", "explain", path, "--solver", report.solver or "", *context])
    if report.result:
        limit = ["--time-limit", "5"] if report.failure == "solver_failed" else []
        given = [word for pair in (("--post", report.post), ("--params", report.params)) if pair[1] for word in pair]
        return commands.join(
            ["flowcheck", "compare", path, "--solver", report.solver or "", *map(str, given), *context, *limit]
        )
    words = ["flowcheck", "explain", path, "--rules", report.rule_set or "", *context]
    if any(KINDS[rule.kind].compares == "orders" for rule in report.rules):
        words += ["--depth", "1"]
    return commands.join(words + (["--prefix", ",".join(report.prefix)] if report.prefix else []))


def explain(
    file: flags.File,
    rules: Annotated[str | None, Option(metavar="SET", help="The rules, in order, as in A,F,1,2,3,4.")] = None,
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="In place of rules, your search that logs deletions: py:NAME or 'cmd:./bnb {file} {log}'.",
        ),
    ] = None,
    load: flags.Load = None,
    columns: flags.Columns = None,
    ignore: flags.Ignore = None,
    decimals: flags.Decimals = None,
    pick: flags.Pick = None,
    plot: Annotated[str | None, Option(metavar="FILE", help="Draw the tree, as .svg, .png or .pdf.")] = None,
    title: flags.Title = True,
    size: flags.PictureSize = None,
    prefix: Annotated[
        str | None, Option(metavar="IDS", help="Also check every claim about this prefix, as in 2,4.")
    ] = None,
    schedules: Annotated[int, Option(metavar="N", help="Follow up to this many optimal schedules.")] = 10,
    depth: Annotated[float, Option(metavar="D", help="Test reorder rules on prefixes of up to D*n jobs.")] = 0.5,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds in all, compiling and drawing apart.")] = 60,
    unguarded: flags.Unguarded = False,
    force: flags.Force = False,
    json: flags.Json = False,
) -> int:
    """Show which rule deletes each optimal schedule, and why."""
    from flowcheck.output import pictures

    if plot is not None:
        pictures.format_of(plot, is_repeatable=True)
    instance = flowcheck.read(file, columns, pick=pick, ignore=ignore, decimals=decimals)
    explanation = flowcheck.explain(
        instance,
        rules,
        solver=solver,
        load=load or (),
        prefix=None if prefix is None else [id_.strip() for id_ in prefix.strip("()").split(",")],
        schedules=schedules,
        depth=depth,
        time_limit=time_limit,
        unguarded=unguarded,
    )
    say(to_json(explanation.to_dict()) if json else str(explanation))
    if plot is not None and not explanation.interrupted:
        explanation.draw(plot, title=title, size=size)
        notice(f"Drew {plot}.")
    return exits.code_of(explanation.verdict, explanation.interrupted)


def repair(
    rules: Annotated[str, Argument(metavar="SET", help="One rule set, in order, as in A,F,1,2,my_rule.")],
    load: flags.Load = None,
    output: Annotated[str | None, Option(metavar="FILE.py", help="Write the best repair as a new rule file.")] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds in all, compiling apart.")] = 50,
    unguarded: flags.Unguarded = False,
    force: flags.Force = False,
    json: flags.Json = False,
) -> int:
    """Offer the smallest edits that make a rule set provably right.

    It mends a false rule, a false claim of strictness, or rules that together lose every optimal schedule.
    """
    found = flowcheck.repair(rules, load=load or (), output=output, time_limit=time_limit, unguarded=unguarded)
    say(found.to_json() if json else str(found))
    if found.repairs and output is not None:
        check = [
            "flowcheck",
            "validate",
            found.repairs[0].rules,
            "--load",
            output,
            *(["--unguarded"] if unguarded else []),
        ]
        notice(f"Wrote the first to {output}. To check it: {commands.join(check)}")
    elif found.repairs and not json:
        notice("--output FILE.py writes the first as a rule file.")
    return exits.code_of(found.verdict, found.interrupted, found.failed)
