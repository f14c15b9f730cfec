"""The process that writes proofs. It first finishes what the prover has left."""

from collections.abc import Callable

from flowcheck.logic.conditions import condition_of
from flowcheck.logic.packing import unpacked
from flowcheck.proof.every_n import prover_for
from flowcheck.proof.files import ProofRequest, ProofTexts
from flowcheck.proof.prover import prove
from flowcheck.proof.queries import queries_of
from flowcheck.proof.written.document import document_of, label_stem
from flowcheck.proof.written.formats import LatexDocument, LatexFragment, MarkdownDocument
from flowcheck.proof.written.settings import Goal
from flowcheck.proof.written.theorems import ProofFinder, theorems_of
from flowcheck.runtime.errors import CheckFailed


def handle(request: ProofRequest, send: Callable[[ProofTexts | str], None]) -> None:
    """Say what is being done, and at last send the text for each suffix that is asked for."""
    rules = unpacked(request.rules)
    finder = ProofFinder(request.seconds, send)
    for rule in rules:
        if rule.name == request.refuted and condition_of(rule) and finder.proof(rule, Goal(rule.strict)):
            raise CheckFailed(f"it wrote a checked proof of rule {rule.name}, which a counterexample refutes")

    found = ProofTexts()
    if request.suffixes:
        progress = request.progress or next(each for each in prove(rules, request.guarded) if each.tried_unguarded)
        prover_for.cache_clear()  # Either way, the writing starts from the same state.
        if ".smt2" in request.suffixes:
            found.texts[".smt2"] = queries_of(rules, progress, request.guarded)
    if request.suffixes - {".smt2"}:
        theorems = theorems_of(rules, progress, request.guarded, finder, request.cited)
        latex = LatexFragment if request.fragment else LatexDocument
        found.texts[".tex"] = document_of(theorems, latex(label_stem(theorems)))
        found.texts[".md"] = document_of(theorems, MarkdownDocument())
        found.unwritten = theorems.unwritten()
        found.ran_out = finder.ran_out
    if ".v" in request.suffixes:
        from flowcheck.proof.coq.source import coq_source, obstacle_to_coq

        found.obstacle_to_coq = obstacle_to_coq(theorems)
        if not found.obstacle_to_coq:
            found.texts[".v"] = coq_source(theorems)
    send(found)
