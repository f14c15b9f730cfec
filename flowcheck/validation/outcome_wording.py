"""The layout of a validation's report: reasons, counterexample, a line a rule, and notes."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from flowcheck.comparison.schedules import beside_optimal
from flowcheck.output.text import WIDTH, counted, definitions, listing, paragraphs, table
from flowcheck.problem.instance import Instance
from flowcheck.rules.kinds import KINDS
from flowcheck.rules.rule import declared
from flowcheck.validation.gaps import Gap
from flowcheck.validation.outcome import Assessment, RuleReport

GUARD_REMEDY = (
    "In your own code, let j delete i only while j is not deleted itself, or break the rule's ties by job number: "
    "flowcheck repair --unguarded looks for such an edit."
)
_FEW_JOBS = 8
_MOST_ROWS = 12
_INDENT = "  "


def describe(report: Assessment, verbose: bool, wants_proof: bool) -> str:
    """The report for a terminal. That of a rule set which has passed is brief, unless it is to be `verbose`."""
    is_brief = report.verdict == "passed" and not report.solver and not verbose
    parts = _brief_report(report, wants_proof) if is_brief else _full_report(report, verbose)
    return "\n\n".join(filter(None, parts))


def _brief_report(report: Assessment, wants_proof: bool) -> Iterator[str]:
    yield _verdict(report, report.reasons[:2])
    yield _conditions(report)
    yield _notes_on_rules(report, is_brief=True)
    yield paragraphs(*_next_steps(report, wants_proof))


def _full_report(report: Assessment, verbose: bool) -> Iterator[str]:
    yield _verdict(report, report.reasons)
    yield from _failures(report)
    if report.rules:
        yield from _rule_table(report)
    yield _conditions(report)
    yield _notes_on_rules(report, is_brief=False)
    yield from (_gaps(rule.name, rule.gap) for rule in report.rules if rule.gap)
    yield from _guard(report)
    if verbose and report.verdict == "passed" and report.rules:
        yield "Next: flowcheck ablate measures what each rule saves."


def _verdict(report: Assessment, reasons: list[str]) -> str:
    is_only_searched = report.verdict == "passed" and not report.is_proved
    word = "Not proved" if is_only_searched else report.verdict.capitalize()
    return paragraphs(f"{word}: {reasons[0]}", *reasons[1:])


def _conditions(report: Assessment) -> str:
    understood = [(rule.name, rule.condition) for rule in report.rules if rule.condition]
    return f"The conditions, as they were understood:\n{definitions(understood)}" if understood else ""


def _notes_on_rules(report: Assessment, is_brief: bool) -> str:
    return paragraphs(*(text for rule in report.rules for text in _notes(rule, is_brief)))


def _failures(report: Assessment) -> Iterator[str]:
    """The parts of the report that show each counterexample."""
    if report.counterexample is not None:
        yield _jobs(report.counterexample)
        if report.optimum is not None:
            yield paragraphs(f"The optimum is {report.optimum}, proved by {listing(report.proved_by)}.")
    if report.verdict == "refuted" and report.result and report.optimal_result:
        yield beside_optimal(report.result, report.optimal_result)
    for further in report.further_failures:
        yield paragraphs(f"Also: {further.reasons[0]}", *further.reasons[1:])
        yield _jobs(further.counterexample)


def _rule_table(report: Assessment) -> list[str]:
    """The table of the rules. Why each holds stands in a column if there is room, and otherwise below it."""
    rows = [["rule", "declared", "its own claim", "because"]]
    rows += [[rule.name, declared(rule.kind, rule.strict), _proof(rule), rule.argument or ""] for rule in report.rules]
    narrow = table([row[:3] for row in rows], "  ", left=3)
    whys = [f"Rule {rule.name} holds because {rule.argument}." for rule in report.rules if rule.argument]
    if report.verdict == "refuted" or not whys:
        return [narrow]
    wide = table(rows, "  ", left=4)
    return [wide] if max(map(len, wide.splitlines())) <= WIDTH else [narrow, paragraphs(*whys)]


def _guard(report: Assessment) -> list[str]:
    """The parts of the report which show that the set needs the guard, if it does."""
    if (instance := report.guard_counterexample) is None:
        return []
    guard = (
        "Two jobs can delete each other by these rules. flowcheck's search has a guard against that: a job "
        "that is deleted may no longer delete another. "
        f"Without that, no optimal schedule of these {counted(len(instance), 'job')} survives:"
    )
    return [paragraphs(guard), _jobs(instance), paragraphs(GUARD_REMEDY)]


def _next_steps(report: Assessment, wants_proof: bool) -> Iterator[str]:
    if report.guard_counterexample is not None:
        yield "These rules need the guard: in your own code, let j delete i only while j is not deleted itself."
    if any(rule.proof == "all" for rule in report.rules) and not wants_proof:
        yield "Next: --proof proof.tex writes the proof, and --verbose gives the evidence."
    else:
        yield "Next: --verbose gives the evidence, and ablate measures what each rule saves."


def _gaps(name: str, gap: Gap) -> str:
    rows = [("n", "λ", name, "SRPT")]
    rows += [(str(cell.jobs), f"{cell.spread:g}", f"{cell.mean:.2%}", f"{cell.srpt_mean:.2%}") for cell in gap.cells]
    return f"The mean gap to the optimum at the root:\n{table(rows, '  ')}"


def _jobs(instance: Instance) -> str:
    """An instance as text, in the layout that suits its size."""
    runs = [(job, len(list(run))) for job, run in groupby(zip(instance.r, instance.p, strict=True))]
    has_copies = any(count > 2 for _, count in runs)
    if len(instance) > _FEW_JOBS and len(runs) <= _MOST_ROWS and has_copies:
        return _runs_of_equal_jobs(runs)

    fields: list[list[Any]] = [["job", *instance.ids], ["r", *instance.r], ["p", *instance.p]]
    if len(table(fields)) < len(fields) * (WIDTH - len(_INDENT)):
        return table(fields, _INDENT)
    if len(instance) <= _MOST_ROWS:
        return table(list(zip(*fields, strict=True)), _INDENT)
    pairs = " ".join(f"({r},{p})" for r, p in zip(instance.r, instance.p, strict=True))
    return f"The jobs in turn, each as (r,p):\n{paragraphs(pairs, first=_INDENT, rest=_INDENT)}"


def _runs_of_equal_jobs(runs: list[tuple[Any, int]]) -> str:
    rows = [("jobs", "count × (r, p)")]
    first = 1
    for (r, p), count in runs:
        rows.append((f"{first} to {first + count - 1}" if count > 1 else str(first), f"{count} × ({r}, {p})"))
        first += count
    return table(rows, _INDENT, left=2)


def _proof(rule: RuleReport) -> str:
    texts = {"all": "proved for every n", "small": f"proved for n ≤ {rule.proved_jobs}", "none": "only searched"}
    return "refuted" if rule.refuted else texts[rule.proof]


def _notes(rule: RuleReport, is_brief: bool) -> Iterator[str]:
    """The sentences that remark on one rule."""
    title = f"{KINDS[rule.kind].noun.capitalize()} {rule.name}"
    if rule.note:
        yield f"{title}: {rule.note}."
    if rule.proved_strict and not rule.strict and not rule.refuted:
        yield (
            f"{title} is declared weak, but proves "
            f"strict{'' if rule.proof == 'all' else f' for n ≤ {rule.proved_jobs}'}."
        )
    if rule.implied_by:
        yield (
            f"{title} is not new: it is implied by the paper's rule {' or '.join(rule.implied_by)}, which "
            "provably fires wherever it does."
        )
    if rule.redundant and not is_brief:
        yield f"{title} is redundant here: wherever it fired, an earlier rule had fired too."
    if gap := rule.gap:
        yield (
            f"{title} lies {gap.mean:.2%} below the optimum on average, and SRPT {gap.srpt_mean:.2%}, "
            f"on {gap.instances} random instances of {gap.jobs} jobs, of the paper's kind."
        )
