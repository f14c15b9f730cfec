"""The evidence on a rule set as a report, with its reasons in words."""

from collections.abc import Iterator

from flowcheck.problem.instance import Instance
from flowcheck.problem.limits import MAX_JOBS
from flowcheck.problem.text import counted, listing
from flowcheck.rules import ruleset
from flowcheck.validation.diagnosis import Diagnosis
from flowcheck.validation.explain.wording import Wording, what_is_wrong
from flowcheck.validation.outcome import Proof, RuleReport, Validation
from flowcheck.validation.outcome_wording import GUARD_REMEDY
from flowcheck.validation.proof.progress import RuleProof
from flowcheck.validation.rule_validation import Evidence

_EXCHANGES = {"exchange": "exchanging i and j", "move": "moving j before i", "reorder": "the other order"}


def fill(report: Validation, evidence: Evidence) -> None:
    hunt, progress = evidence.hunt, evidence.progress
    report.instances, report.most_jobs, report.refereed = hunt.instances, hunt.most_jobs, evidence.refereed
    report.deletions_audited, report.unsettled = hunt.deletions, hunt.unsettled
    report.rules = [_rule_report(evidence, k) for k in range(len(evidence.rules))]
    some = all(rule.proof != "none" for rule in report.rules)
    report.proof = "all" if progress.complete else "small" if some else "none"
    report.tie_break = progress.tie_break
    if evidence.diagnosis:
        _fill_refutation(report, evidence, evidence.diagnosis)
        return
    report.verdict = "undecided" if evidence.shortfall else "passed"
    report.failure = "prover_failed" if evidence.shortfall == "prover_died" else None
    report.needs_guard = True if evidence.lost_unguarded else False if progress.legal_unguarded else None
    report.guard_counterexample = evidence.lost_unguarded
    report.reasons = [
        *_shortfall(evidence),
        *(_proved(report, evidence) if progress.complete else _unproved(report, evidence)),
    ]
    if evidence.shortfall:
        report.reasons[1] = f"So far: {report.reasons[1]}"
    report.reasons += _hunted(evidence)


def _rule_report(evidence: Evidence, index: int) -> RuleReport:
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
        note=_note(proof, refuted),
        saving=evidence.savings.get(rule),
        proof=level,
        argument=_argument(proof),
        implied_by=proof.implied_by,
        gap=evidence.gaps.get(rule),
    )


def _argument(proof: RuleProof) -> str | None:
    if not proof.as_declared:
        return None
    return f"{' or '.join(map(_EXCHANGES.__getitem__, proof.exchanges))} {'gains' if proof.strict else 'loses nothing'}"


def _note(proof: RuleProof, refuted: bool) -> str | None:
    if proof.true and not proof.as_declared:
        return "as a weak rule it is proved" + ("" if refuted else ", but its strictness is not")
    if proof.moderate and not refuted:
        return (
            "it holds at any size while the numbers that it sees stay below 10^12, but larger floats round; "
            "write it with integers for a full proof"
        )
    if proof.obstacle and not proof.as_declared and not refuted:
        return f"not proved{f' past n = {proof.jobs}' if proof.jobs else ''}, as {proof.obstacle}"
    return None


def _shortfall(evidence: Evidence) -> list[str]:
    texts = {
        "interrupted": "interrupted.",
        "prover_died": f"the prover {evidence.prover_death}.",
        "time": "the time ran out; raise --time-limit.",
        "never_fired": (
            f"rule {listing([rule.name for rule in evidence.never_fired])} never fired, even alone, so nothing "
            "was shown about it."
        ),
        "no_referee": "CP-SAT confirmed none of the optima that the hunt relied on.",
    }
    return [texts[evidence.shortfall]] if evidence.shortfall else []


def _proved(report: Validation, evidence: Evidence) -> list[str]:
    progress, guard = evidence.progress, " without the guard" * (not evidence.guarded)
    if all(proof.strict for proof in progress.rules):
        why = "All its rules are strict, so none deletes an optimal schedule."
    elif progress.tie_break is None:
        why = "Its weak rules compare siblings only, and the search always keeps one of the best siblings."
    else:
        why = (
            f"Its rules share a tie-break: {progress.tie_break}. Each deletes only in favour of a cheaper schedule or "
            f"one that this order prefers{'' if progress.legal_unguarded else ' (a sibling rule may also tie in it)'}, "
            "so an optimal schedule that comes first in the order is kept."
        )
    return [
        "proved for every n.",
        f"Each rule is true, and an optimal schedule always survives the set {report.rule_set}{guard}. {why}",
    ]


def _unproved(report: Validation, evidence: Evidence) -> list[str]:
    unproved = [rule.name for rule in report.rules if rule.proof != "all"]
    if unproved:
        why = f"There is no proof at every size for {listing(unproved)}, and so none for the set."
    elif evidence.progress.tried_set:
        why = "Each rule is proved alone, but they share no tie-break that flowcheck knows, so the set is not."
    else:
        why = "The proof of the set had not ended."
    return ["no failure found, not proved.", why]


def _hunted(evidence: Evidence) -> Iterator[str]:
    hunt = evidence.hunt
    audits = f", with {hunt.deletions:,} deletions audited against exact values from dp" * bool(hunt.deletions)
    yield (
        f"The hunt found no failure in {hunt.instances:,} instances up to n = {hunt.most_jobs}{audits}. "
        f"CP-SAT confirmed dp's optimum on {evidence.refereed} of {evidence.sampled} sampled instances."
    )
    if hunt.unsettled:
        yield f"Not counted: {counted(hunt.unsettled, 'instance')} that took too long."
    if hunt.overflows:
        yield (
            f"On {counted(hunt.overflows, 'instance')} with large times a compiled rule overflowed 64 bits and "
            "deleted wrongly. Those do not count, but the search would go wrong on such times."
        )


def _fill_refutation(report: Validation, evidence: Evidence, found: Diagnosis) -> None:
    (instance, claim), flawed = found.failure, found.flawed
    jobs, guard = counted(len(instance), "job"), " without the guard" * (not evidence.guarded)
    report.verdict, report.counterexample = "refuted", Instance(instance.r, instance.p, name="counterexample")
    report.optimum, report.proved_by = found.optimum, found.proved_by
    report.smallest_failing_set = ruleset.label(found.part) if found.part else None
    report.prefix = claim and [instance.ids[job] for job in claim.prefix]
    report.needs_guard = True if claim is None else None
    if flawed is not None:
        report.failure = flawed.flaw
        report.reasons = [f"{what_is_wrong(flawed)}, on {jobs}.", Wording(instance, flawed.claim.prefix).claim(flawed)]
        report.reasons += ["No optimal schedule survives there."] * (claim is None)
    elif claim is not None:
        report.failure, report.reasons = "false", [f"a claim of rule {claim.rule.name} fails on {jobs}."]
    else:
        report.failure = "no_survivor"
        report.reasons = [f"no optimal schedule survives the rules {report.rule_set}{guard}, on {jobs}."]
        report.reasons += _conflict(report, found) if found.part else []


def _conflict(report: Validation, found: Diagnosis) -> Iterator[str]:
    names = [rule.name for rule in found.part]
    if any(rule.kind == "prefix" for rule in found.part):
        yield "A prefix rule names no dominator, so it is judged by what survives."
    else:
        alone = (
            "Each rule alone is proved true"
            if all(rule.proof == "all" for rule in report.rules)
            else "Each deletion there is true"
        )
        yield f"{alone}, but among schedules that tie, each is deleted in favour of another that is deleted too."
    if len(names) == 1 < len(report.rules):
        yield f"On these jobs, rule {names[0]} does that even without the others."
    elif len(names) < len(report.rules):
        yield f"On these jobs, rules {listing(names)} do that together, even without the others."
    if found.guard_would_help:
        yield f"Behind the guard, an optimal schedule survives there. {GUARD_REMEDY}"
