"""Which proofs a validation has to show, and having them written."""

from dataclasses import replace
from typing import NamedTuple

from flowcheck.logic.packing import packed
from flowcheck.proof.files import ProofRequest, proof_texts, suffix_of, write_proofs
from flowcheck.runtime.budget import notices
from flowcheck.runtime.files import PathLike
from flowcheck.validation.outcome import Assessment
from flowcheck.validation.rule_validation import RuleEvidence


class ProofOrder(NamedTuple):
    """What the user has asked to be written."""

    paths: list[PathLike]
    fragment: bool = False
    cited: tuple[str, ...] = ()
    seconds: float = 30


def request_for(evidence: RuleEvidence, suffixes: set[str], order: ProofOrder) -> ProofRequest:
    """What to ask of the writer. It is a second opinion on a rule that is refuted, too."""
    flawed = evidence.diagnosis and evidence.diagnosis.flawed
    refuted = flawed.claim.rule.name if flawed else None
    progress = evidence.progress
    if evidence.lost_unguarded and progress.tried_set:  # Then there is no proof without the guard to wait for.
        progress = replace(progress, tried_unguarded=True)
    rules = packed(evidence.rules)
    return ProofRequest(
        rules, evidence.guarded, suffixes, order.fragment, refuted, progress, order.cited, order.seconds
    )


def write_ordered(order: ProofOrder, report: Assessment, evidence: RuleEvidence) -> tuple[list[str], bool]:
    """Write the files for which there is a theorem. Return their paths, and whether Coq has checked one."""
    is_refuted = report.verdict == "refuted"
    wanted = order.paths
    if is_refuted:
        wanted = [path for path in wanted if suffix_of(path) != ".smt2" and _leaves_a_theorem(report, evidence)]
    elif not any(rule.proof == "all" for rule in report.rules):
        wanted = [path for path in wanted if suffix_of(path) == ".v"]
    if wanted != order.paths:
        cause = "the verdict is refuted" if is_refuted else "no rule is proved"
        notices.warning("No %sproof is written, as %s.", "other " if wanted else "", cause)

    request = request_for(evidence, set(map(suffix_of, wanted)), order)
    if not wanted and not request.refuted:
        return [], False
    found = proof_texts(request)
    written, checked_by_coq = write_proofs(wanted, found) if wanted else ([], False)
    if is_refuted and written:
        notices.warning("The proof claims only what stands in spite of the refutation; read its theorems.")
    return written, checked_by_coq


def _leaves_a_theorem(report: Assessment, evidence: RuleEvidence) -> bool:
    """Whether a refuted set still has a theorem.

    Its rules may be legal once they count as weak, and a single rule may be true though it is not legal.
    """
    is_true_alone = len(evidence.rules) == 1 and evidence.progress.rules[0].true
    return report.solver is None and (is_true_alone or evidence.progress.legal_if_bounds_hold)
