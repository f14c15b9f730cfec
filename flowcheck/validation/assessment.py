"""From the evidence on rules or on a solver to the verdict."""

from collections.abc import Sequence
from dataclasses import replace

from flowcheck.logic.conditions import obstacle_of
from flowcheck.logic.notation import printed
from flowcheck.problem.instance import Instance
from flowcheck.rules import ruleset
from flowcheck.validation import rule_wording
from flowcheck.validation.diagnosis import Diagnosis
from flowcheck.validation.explain.logged import guilty_rules
from flowcheck.validation.hunt.solver_instances import largest_time
from flowcheck.validation.outcome import Assessment, FurtherFailure, Proof, RuleReport
from flowcheck.validation.program_validation import SMALL, ProgramEvidence
from flowcheck.validation.rule_validation import RuleEvidence

_REFUTATIONS = ("false", "not_strict", "no_survivor", "wrong_answer")


def assess(
    report: Assessment, on_rules: RuleEvidence | None, on_solvers: Sequence[ProgramEvidence], require_proof: bool
) -> None:
    """Fill in the report from all the evidence. The verdict of `validate` is made here, and nowhere else."""
    if on_rules:
        _note_rules(report, on_rules)
    for evidence in on_solvers:
        _note_solver(report, evidence)

    is_open = (on_rules and on_rules.shortfall) or any(each.failed or each.falls_short for each in on_solvers)
    if report.failure in _REFUTATIONS:
        report.verdict = "refuted"
    elif is_open or report.interrupted or (require_proof and not report.is_proved):
        report.verdict = "undecided"
    else:
        report.verdict = "passed"


def _note_rules(report: Assessment, evidence: RuleEvidence) -> None:
    """Copy what was found about the rules into the report."""
    hunt = evidence.hunt
    progress = evidence.progress
    found = evidence.diagnosis
    report.instances = hunt.instances
    report.most_jobs = hunt.most_jobs
    report.refereed = evidence.confirmed
    report.deletions_audited = hunt.deletions
    report.unsettled = hunt.unsettled
    report.rules = [_rule_report(evidence, k) for k in range(len(evidence.rules))]
    some = all(rule.proof != "none" for rule in report.rules)
    report.proof = _level(progress.complete, some)
    report.tie_break = progress.tie_break if progress.legal else None
    if found:
        (r, p, _), claim = found.failure
        report.counterexample = Instance(r, p, name="counterexample")
        report.failure = found.kind
        report.further_failures = [_further(report, evidence, each) for each in evidence.further]
        report.optimum = found.optimum
        report.proved_by = found.proved_by
        report.smallest_failing_set = ruleset.label(found.part) if found.part else None
        report.prefix = claim and [report.counterexample.ids[job] for job in claim.prefix]
        report.needs_guard = True if claim is None else None
    else:
        report.failure = "prover_failed" if evidence.shortfall == "prover_died" else None
        if evidence.lost_unguarded:
            report.needs_guard = True
        elif progress.legal_unguarded and progress.legal:
            report.needs_guard = False
        report.guard_counterexample = evidence.lost_unguarded


def _note_solver(report: Assessment, evidence: ProgramEvidence) -> None:
    """Copy what was found about a solver into the report."""
    report.post = evidence.setup.rules_label
    report.params = evidence.setup.options.params
    report.instances += sum(evidence.passed.values())
    report.unsettled = report.unsettled + len(evidence.slow)
    report.refereed = report.refereed + evidence.confirmed
    report.most_jobs = max(report.most_jobs, evidence.most_jobs)
    report.deletions_audited += evidence.audited
    if failed := evidence.failed:
        findings = evidence.findings
        report.failure = "false" if findings and findings.flaws else failed.fault
        report.counterexample = Instance(failed.instance.r, failed.instance.p, name="counterexample")
        report.optimum = evidence.optimum
        report.proved_by = evidence.proved_by
        report.blamed = guilty_rules(findings) if findings else failed.own.stats.get("blamed", [])
        report.fails_from = largest_time(failed.instance)
        report.result = failed.own
        report.optimal_result = failed.reference
    below = [time for time in evidence.passed if report.fails_from is None or time < report.fails_from]
    fails_on_small_times = report.fails_from is not None and report.fails_from <= SMALL
    report.right_up_to = None if fails_on_small_times else max(below, default=None)


def _further(report: Assessment, evidence: RuleEvidence, found: Diagnosis) -> FurtherFailure:
    r, p, _ = found.failure.times
    rules = ruleset.label((found.wrong_rule,) if found.wrong_rule else found.part or found.rules)
    reasons = rule_wording.refutation(report, evidence, found)
    return FurtherFailure(found.kind, rules, reasons, Instance(r, p, name="counterexample"))


def _rule_report(evidence: RuleEvidence, index: int) -> RuleReport:
    rule = evidence.rules[index]
    proof = evidence.progress.rules[index]
    found = evidence.diagnosis
    fired, first = evidence.hunt.tally[index].tolist()
    refuted = proof.witness is not None or any(each and each.wrong_rule is rule for each in (found, *evidence.further))
    level = _level(proof.as_declared, bool(proof.jobs) and not refuted)
    return RuleReport(
        name=rule.name,
        kind=rule.kind,
        strict=rule.strict,
        proved_jobs=proof.jobs,
        proved_strict=proof.strict if proof.as_declared else proof.strict_there,
        refuted=refuted,
        fired=fired,
        redundant=fired > 0 and first == 0 and not found and not rule.traits.is_bound,
        note=rule_wording.note(replace(proof, obstacle=obstacle_of(rule) or proof.obstacle), refuted),
        proof=level,
        condition=printed(rule),
        argument=rule_wording.argument(proof),
        implied_by=proof.implied_by,
        gap=evidence.gaps.get(rule),
    )


def _level(for_every_n: bool, for_small_n: bool) -> Proof:
    if for_every_n:
        return "all"
    return "small" if for_small_n else "none"
