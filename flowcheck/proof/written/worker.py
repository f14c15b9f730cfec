"""The process that writes proofs."""

from collections.abc import Callable

from flowcheck.logic.conditions import condition_of
from flowcheck.logic.packing import unpacked
from flowcheck.proof import tie_breaks
from flowcheck.proof.every_n import fits, may_tie, prover_of
from flowcheck.proof.progress import Progress, RuleProof
from flowcheck.proof.queries import queries_of
from flowcheck.proof.tie_breaks import Key
from flowcheck.proof.written.document import RuleTheorem, SetTheorem, document_of
from flowcheck.proof.written.files import ProofRequest
from flowcheck.proof.written.formats import LatexDocument, MarkdownDocument
from flowcheck.proof.written.search import written_proof
from flowcheck.proof.written.settings import Goal
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.errors import CheckFailed

_WRITABLE = [tie_breaks.NO_ORDER, tie_breaks.EARLY, (Key("number"),), (*tie_breaks.EARLY, Key("number"))]


def handle(order: ProofRequest, send: Callable[[dict[str, str]], None]) -> None:
    """Send the text for each suffix that is asked for."""
    rules = unpacked(order.rules)
    progress = order.progress
    for rule in rules:
        condition = condition_of(rule)
        if rule.name == order.refuted and condition and written_proof(condition, Goal(rule.strict)):
            raise CheckFailed(f"it wrote a checked proof of rule {rule.name}, which a counterexample refutes")
    texts = {".smt2": queries_of(rules, progress, order.guarded)} if ".smt2" in order.suffixes else {}
    if order.suffixes - {".smt2"}:
        theorems = theorems_of(rules, progress, order.guarded)
        texts |= {".tex": document_of(theorems, LatexDocument()), ".md": document_of(theorems, MarkdownDocument())}
    send(texts)


def theorems_of(rules: RuleSet, progress: Progress, guarded: bool) -> SetTheorem:
    """The plainest argument for the set: without the guard if it needs none, and with an order only if it must."""
    theorems = [_theorem(rule, proof) for rule, proof in zip(rules, progress.rules, strict=True)]
    if not progress.complete:
        return SetTheorem(theorems, None, False)
    weak = [each.rule for each in theorems if not each.strict]
    guarded = guarded and not progress.legal_unguarded and any(rule.traits.is_guarded for rule in weak)
    order = next((x for x in _WRITABLE if all(fits(rule, x, guarded) for rule in weak)), progress.order)
    if order and order in _WRITABLE:
        for k, each in enumerate(theorems):
            goal = Goal(False, tuple(key.name for key in order), may_tie(each.rule, order, guarded))
            theorems[k] = (
                each if each.strict else each._replace(tie=written_proof(prover_of(each.rule).condition, goal))
            )
    return SetTheorem(theorems, order, guarded)


def _theorem(rule: Rule, proof: RuleProof) -> RuleTheorem:
    """A weak rule that proves strict is stated so, since the set's proof may rest on that."""
    claim = written_proof(prover_of(rule).condition, Goal(proof.strict)) if proof.as_declared else None
    return RuleTheorem(rule, proof.as_declared, proof.strict, claim)
