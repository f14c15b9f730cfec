"""The reasons for the verdict on a rule set, in words."""

from collections.abc import Iterator

from flowcheck.output.text import counted, listing
from flowcheck.proof.progress import PROVED, RuleProof
from flowcheck.rules import ruleset
from flowcheck.validation.diagnosis import Diagnosis
from flowcheck.validation.explain.wording import Wording, what_is_wrong
from flowcheck.validation.outcome import SEARCHED, RuleAssessment
from flowcheck.validation.outcome_wording import GUARD_REMEDY
from flowcheck.validation.rule_validation import RuleEvidence

_EXCHANGES = {"exchange": "exchanging i and j", "move": "moving j before i", "reorder": "the other order"}


def reasons(report: RuleAssessment, evidence: RuleEvidence) -> list[str]:
    """The sentences of the verdict on a rule set."""
    if evidence.diagnosis:
        return refutation(evidence, evidence.diagnosis)
    first, *why = _proved(report, evidence) if report.proof == "all" else _unproved(report, evidence)
    return [*([_shortfall(evidence), f"So far: {first}"] if evidence.shortfall else [first]), *why, *_hunted(evidence)]


def argument(proof: RuleProof) -> str | None:
    """Why a proved rule holds, in a few words."""
    if not proof.as_declared:
        return None
    return f"{' or '.join(map(_EXCHANGES.__getitem__, proof.exchanges))} {'gains' if proof.strict else 'loses nothing'}"


def note(proof: RuleProof, refuted: bool) -> str | None:
    """What stands between a rule and a full proof, if anything does."""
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


def _shortfall(evidence: RuleEvidence) -> str:
    """Why the verdict is undecided."""
    return {
        "interrupted": "interrupted.",
        "prover_died": f"the prover {evidence.prover_death}.",
        "time": "the time ran out; raise --time-limit.",
        "never_fired": (
            f"rule {listing([rule.name for rule in evidence.never_fired])} never fired, even alone, so nothing "
            "was shown about it."
        ),
        "overflow": f"{evidence.hunt.overflow}. So the search deletes wrongly on such times. Write smaller products, "
        "or leave such times out with --max-value.",
        "thin": (
            f"rule {listing([rule.name for rule in evidence.seldom_fired])} fired too seldom for a search to tell."
            if evidence.seldom_fired
            else "a search on such small instances means too little; raise --max-value or --max-jobs."
        ),
        "unconfirmed": "CP-SAT confirmed none of the optima that the search relied on.",
    }[str(evidence.shortfall)]


def _proved(report: RuleAssessment, evidence: RuleEvidence) -> list[str]:
    """The sentences that say that the set is proved, and why its rules do not conflict."""
    progress = evidence.progress
    guard = " without the guard" if not evidence.guarded else ""
    if all(proof.strict for proof in progress.rules):
        why = "All its rules are strict, so none deletes an optimal schedule."
    elif progress.tie_break is None:
        why = "Its weak rules delete only in favour of a node that the search keeps: a sibling, or one seen before."
    else:
        why = (
            f"Its rules share a tie-break: {progress.tie_break}. Each deletes only in favour of a cheaper schedule or "
            f"one that this order prefers{'' if progress.legal_unguarded else ' (a sibling rule may also tie in it)'}, "
            "so an optimal schedule that comes first in the order is kept."
        )
    return [
        f"{PROVED}.",
        f"Each rule is true, and an optimal schedule always survives the set {report.rule_set}{guard}.",
        why,
    ]


def _unproved(report: RuleAssessment, evidence: RuleEvidence) -> list[str]:
    """The sentences that say that no failure was found, and why there is no proof."""
    unproved = [rule.name for rule in report.rules if rule.proof != "all"]
    bounds = {rule.name for rule in evidence.rules if rule.traits.is_bound}
    if unproved and evidence.progress.legal_if_bounds_hold and bounds.issuperset(unproved):
        why = f"The bound {listing(unproved)} is not proved. If it is valid, an optimal schedule provably survives."
    elif unproved:
        why = f"There is no proof at every size for {listing(unproved)}, and so none for the set."
    elif evidence.progress.tried_set:
        why = "Each rule is proved alone, but they share no tie-break that flowcheck knows, so the set is not."
    else:
        why = "The proof of the set had not ended."
    unknown = f" On one question, {evidence.progress.unknown}." if evidence.progress.unknown and not unproved else ""
    return [SEARCHED, why + unknown]


def _hunted(evidence: RuleEvidence) -> Iterator[str]:
    """The sentences on how much the hunt covered."""
    hunt = evidence.hunt
    audits = f", with {hunt.deletions:,} deletions audited against exact values from dp" if hunt.deletions else ""
    yield (
        f"A search for counterexamples found none in {hunt.instances:,} instances up to n = {hunt.most_jobs}{audits}. "
        f"CP-SAT confirmed dp's optimum on {evidence.confirmed} of {evidence.sampled} sampled instances."
    )
    if hunt.unsettled:
        yield f"Not counted: {counted(hunt.unsettled, 'instance')} that took too long, or had too large times."


def refutation(evidence: RuleEvidence, found: Diagnosis) -> list[str]:
    """One failure, in sentences."""
    instance = found.failure.instance
    claim = found.failure.claim
    flawed = found.flawed
    jobs = counted(len(instance), "job")
    guard = "" if evidence.guarded else " without the guard"
    if flawed is not None:
        told = [f"{what_is_wrong(flawed)}, on {jobs}.", Wording(instance, flawed.claim.prefix).claim(flawed)]
        return told if claim else [*told, "No optimal schedule survives there."]
    if claim is not None:
        return [f"a claim of rule {claim.rule.name} fails on {jobs}."]
    conflict = _conflict(evidence, found) if found.part else []
    return [f"no optimal schedule survives the rules {ruleset.label(found.rules)}{guard}, on {jobs}.", *conflict]


def _conflict(evidence: RuleEvidence, found: Diagnosis) -> Iterator[str]:
    """The sentences that say how true rules together lose every optimal schedule."""
    if any(not rule.traits.compares and not rule.traits.is_bound for rule in found.part):
        yield "A prefix rule names no dominator, so it is judged by what survives."
    else:
        proofs = dict(zip(evidence.rules, evidence.progress.rules, strict=True))
        are_proved = all(proofs[rule].as_declared for rule in found.part)
        alone = "Each rule alone is proved true" if are_proved else "Each deletion there is true"
        yield f"{alone}, but among schedules that tie, each is deleted in favour of another that is deleted too."

    names = [rule.name for rule in found.needed]
    if not found.smallest:
        if names:
            yield f"On these jobs, that takes {'rules' if names[1:] else 'rule'} {listing(names)}."
        yield f"The check of whether it takes {'any other rule' if names else 'all of them'} did not finish."
    elif len(names) == 1 < len(found.rules):
        yield f"On these jobs, rule {names[0]} does that even without the others."
    elif len(names) < len(found.rules):
        yield f"On these jobs, rules {listing(names)} do that together, even without the others."
    if found.guard_would_help:
        yield (
            "Behind the guard, which keeps a deleted job from deleting others, an optimal schedule survives there. "
            f"{GUARD_REMEDY}"
        )
