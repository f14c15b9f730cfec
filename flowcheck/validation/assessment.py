"""From the evidence on rules or on a solver to the verdict."""

from dataclasses import replace

from flowcheck.logic.conditions import obstacle_of
from flowcheck.logic.notation import printed
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.limits import MAX_JOBS
from flowcheck.rules import ruleset
from flowcheck.validation import rule_wording
from flowcheck.validation.outcome import Assessment, Proof, RuleReport
from flowcheck.validation.program_validation import ProgramEvidence
from flowcheck.validation.rule_validation import RuleEvidence


def assess_rules(report: Assessment, evidence: RuleEvidence) -> None:
    hunt, progress, found = evidence.hunt, evidence.progress, evidence.diagnosis
    report.instances, report.most_jobs, report.refereed = hunt.instances, hunt.most_jobs, evidence.refereed
    report.deletions_audited, report.unsettled = hunt.deletions, hunt.unsettled
    report.rules = [_rule_report(evidence, k) for k in range(len(evidence.rules))]
    some = all(rule.proof != "none" for rule in report.rules)
    report.proof = "all" if progress.complete else "small" if some else "none"
    report.tie_break = progress.tie_break
    if found:
        (r, p, _), claim = found.failure
        report.verdict, report.counterexample = "refuted", Instance(r, p, name="counterexample")
        report.failure = found.flawed.flaw if found.flawed else "false" if claim else "no_survivor"
        report.optimum, report.proved_by = found.optimum, found.proved_by
        report.smallest_failing_set = ruleset.label(found.part) if found.part else None
        report.prefix = claim and [report.counterexample.ids[job] for job in claim.prefix]
        report.needs_guard = True if claim is None else None
    else:
        report.verdict = "undecided" if evidence.shortfall else "passed"
        report.failure = "prover_failed" if evidence.shortfall == "prover_died" else None
        report.needs_guard = True if evidence.lost_unguarded else False if progress.legal_unguarded else None
        report.guard_counterexample = evidence.lost_unguarded


def assess_solver(report: Assessment, evidence: ProgramEvidence) -> None:
    """The report may already tell of a rule set, whose proof says nothing of the solver."""
    report.post, report.params = evidence.setup.rules_label, evidence.setup.options.params
    report.instances += sum(evidence.passed.values())
    report.unsettled, report.refereed = report.unsettled + evidence.slow, report.refereed + evidence.refereed
    report.most_jobs = max(report.most_jobs, evidence.most_jobs)
    if fault := evidence.fault:
        report.verdict, report.failure = "refuted" if fault.kind == "wrong_answer" else "undecided", fault.kind
        report.counterexample = Instance(fault.instance.r, fault.instance.p, name="counterexample")
        report.optimum, report.proved_by = evidence.optimum, evidence.proved_by
        report.blamed = fault.results[0].stats.get("blamed", [])
        report.fails_from = max(*ticks(fault.instance).r, *ticks(fault.instance).p)
    elif evidence.falls_short:
        report.verdict = "undecided"
    report.right_up_to = max((cap for cap in evidence.passed if cap < (report.fails_from or cap + 1)), default=None)


def _rule_report(evidence: RuleEvidence, index: int) -> RuleReport:
    rule, proof, found = evidence.rules[index], evidence.progress.rules[index], evidence.diagnosis
    fired, first = evidence.hunt.tally[index].tolist()
    refuted = proof.witness is not None or bool(found and found.flawed and found.flawed.claim.rule is rule)
    level: Proof = "all" if proof.as_declared else "small" if proof.jobs and not refuted else "none"
    return RuleReport(
        name=rule.name,
        kind=rule.kind,
        strict=rule.strict,
        proved_jobs=MAX_JOBS if proof.as_declared else proof.jobs,
        proved_strict=proof.strict if proof.as_declared else proof.strict_there,
        refuted=refuted,
        fired=fired,
        redundant=fired > 0 and first == 0 and not found and rule.kind != "bound",
        note=rule_wording.note(replace(proof, obstacle=obstacle_of(rule) or proof.obstacle), refuted),
        saving=evidence.savings.get(rule),
        proof=level,
        condition=printed(rule),
        argument=rule_wording.argument(proof),
        implied_by=proof.implied_by,
        gap=evidence.gaps.get(rule),
    )
