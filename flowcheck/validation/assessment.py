"""From the evidence on rules or on a solver to the verdict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flowcheck.logic.conditions import obstacle_of
from flowcheck.logic.notation import printed
from flowcheck.problem.instance import Instance
from flowcheck.rules import ruleset
from flowcheck.validation import program_wording, rule_wording
from flowcheck.validation.diagnosis import Diagnosis
from flowcheck.validation.explain.logged import guilty_rules
from flowcheck.validation.outcome import (
    Assessment,
    FailureKind,
    FurtherFailure,
    Proof,
    RuleAssessment,
    RuleReport,
    Searched,
    SolverAssessment,
    Verdict,
)
from flowcheck.validation.program_evidence import ProgramEvidence, SolverFailure
from flowcheck.validation.rule_validation import RuleEvidence

_REFUTATIONS = ("false", "not_strict", "no_survivor", "wrong_answer")


def assess(
    on_rules: RuleEvidence | None,
    solver: str | None,
    on_solvers: Sequence[ProgramEvidence],
    *,
    require_proof: bool,
    interrupted: bool,
    seed: int,
    seconds: float,
) -> Assessment:
    """The verdict of `validate` on all the evidence. It is made here, and nowhere else."""
    of_rules = _of_rules(on_rules) if on_rules else RuleAssessment()
    of_solver = _of_solver(on_solvers) if on_solvers else SolverAssessment(solver=solver)
    searched = _together(of_rules, of_solver)

    is_open = (on_rules and on_rules.shortfall) or any(each.failed or each.is_open for each in on_solvers)
    lacks_proof = require_proof and (of_rules.proof != "all" or solver is not None)
    verdict: Verdict = "passed"
    if searched.failure in _REFUTATIONS:
        verdict = "refuted"
    elif is_open or interrupted or lacks_proof:
        verdict = "undecided"

    reasons = _reasons(of_rules, on_rules, on_solvers)
    if verdict == "undecided" and not is_open:
        reasons.insert(1, "It was interrupted." if interrupted else "That is no pass, as a proof is required.")
    fields = vars(of_rules) | vars(of_solver) | vars(searched)
    return Assessment(**fields, verdict=verdict, reasons=reasons, seed=seed, interrupted=interrupted, seconds=seconds)


def _together(of_rules: Searched, of_solver: Searched) -> Searched:
    """The counts of both searches, and the failure of the one that has any."""
    failed = of_solver if of_solver.failure else of_rules
    return Searched(
        instances=of_rules.instances + of_solver.instances,
        most_jobs=max(of_rules.most_jobs, of_solver.most_jobs),
        deletions_audited=of_rules.deletions_audited + of_solver.deletions_audited,
        unsettled=of_rules.unsettled + of_solver.unsettled,
        refereed=of_rules.refereed + of_solver.refereed,
        failure=failed.failure,
        counterexample=failed.counterexample,
        optimum=failed.optimum,
        proved_by=failed.proved_by,
    )


def _reasons(
    of_rules: RuleAssessment, on_rules: RuleEvidence | None, on_solvers: Sequence[ProgramEvidence]
) -> list[str]:
    """The sentences on each thing that was checked. Those on a failure come first, and then those on what is open."""
    parts = [
        ((not each.failed, not each.is_open), program_wording.noun(each), program_wording.reasons(each))
        for each in on_solvers
    ]
    if on_rules:
        rank = (not on_rules.diagnosis, not on_rules.shortfall)
        parts.append((rank, "rules", rule_wording.reasons(of_rules, on_rules)))
    (_, _, reasons), *others = sorted(parts, key=lambda part: part[0])
    return reasons + [line for _, noun, (first, *rest) in others for line in (f"The {noun}: {first}", *rest)]


def _of_rules(evidence: RuleEvidence) -> RuleAssessment:
    hunt = evidence.hunt
    progress = evidence.progress
    found = evidence.diagnosis
    rules = [_rule_report(evidence, k) for k in range(len(evidence.rules))]
    counterexample = _counterexample(found.failure.instance) if found else None
    claim = found.failure.claim if found else None
    return RuleAssessment(
        instances=hunt.instances,
        most_jobs=hunt.most_jobs,
        deletions_audited=hunt.deletions,
        unsettled=hunt.unsettled,
        refereed=evidence.confirmed,
        failure=_failure_of_rules(evidence),
        counterexample=counterexample,
        optimum=found.optimum if found else None,
        proved_by=found.proved_by if found else [],
        rule_set=ruleset.label(evidence.rules),
        rules=rules,
        proof=_level(progress.complete, all(rule.proof != "none" for rule in rules)),
        tie_break=progress.tie_break if progress.legal else None,
        needs_guard=_needs_guard(evidence),
        guard_counterexample=None if found else evidence.lost_unguarded,
        prefix=[counterexample.ids[job] for job in claim.prefix] if claim and counterexample else None,
        smallest_failing_set=ruleset.label(found.smallest) if found and found.smallest else None,
        further_failures=[_further(evidence, each) for each in evidence.further],
    )


def _failure_of_rules(evidence: RuleEvidence) -> FailureKind | None:
    if evidence.diagnosis:
        return evidence.diagnosis.kind
    return "prover_failed" if evidence.shortfall == "prover_died" else None


def _needs_guard(evidence: RuleEvidence) -> bool | None:
    """Whether the set loses every optimum of some instance without the guard, if that is known."""
    if evidence.diagnosis:
        return True if evidence.diagnosis.failure.claim is None else None
    if evidence.lost_unguarded:
        return True
    return False if evidence.progress.legal_unguarded and evidence.progress.legal else None


def _of_solver(hunts: Sequence[ProgramEvidence]) -> SolverAssessment:
    """A model has a hunt for each of its settings. They end with the first that fails."""
    last = hunts[-1]
    failed = last.failed
    return SolverAssessment(
        instances=sum(each.passed.total() for each in hunts),
        most_jobs=max(each.most_jobs for each in hunts),
        deletions_audited=sum(each.audited.total() for each in hunts),
        unsettled=sum(len(each.slow) for each in hunts),
        refereed=sum(each.confirmed for each in hunts),
        solver=last.setup.solver,
        post=last.setup.rules_label,
        params=last.setup.options.params,
        right_up_to=last.right_up_to,
        **(_on_failure(failed) if failed else {}),
    )


def _on_failure(failed: SolverFailure) -> dict[str, Any]:
    """The fields of a solver's record that tell of its failure."""
    trial, findings = failed.trial, failed.findings
    return {
        "failure": "false" if findings and findings.flaws else trial.fault,
        "counterexample": _counterexample(trial.instance),
        "optimum": failed.optimum,
        "proved_by": failed.proved_by,
        "fails_from": failed.largest_time,
        "blamed": guilty_rules(findings) if findings else trial.own.stats.get("blamed", []),
        "result": trial.own,
        "optimal_result": trial.reference,
        "is_about_log": bool(trial.log.deletions or trial.log.error),
    }


def _counterexample(instance: Instance) -> Instance:
    return Instance(instance.r, instance.p, name="counterexample")


def _further(evidence: RuleEvidence, found: Diagnosis) -> FurtherFailure:
    rules = ruleset.label((found.wrong_rule,) if found.wrong_rule else found.smallest or found.rules)
    reasons = rule_wording.refutation(evidence, found)
    return FurtherFailure(found.kind, rules, reasons, _counterexample(found.failure.instance))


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
