"""The queries of the Z3 proof as a file of standard SMT-LIB, which any solver can check."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from flowcheck.logic.algebra import TRUE, Formula
from flowcheck.logic.expressions import NEVER, Expression
from flowcheck.logic.notation import printed
from flowcheck.output.text import paragraphs
from flowcheck.proof.every_n import EveryN, cheaper, may_tie, no_dearer, preferred, prover_of
from flowcheck.proof.products import product_lemmas
from flowcheck.proof.progress import Progress
from flowcheck.proof.smt import SmtText, Theory, TooHard
from flowcheck.rules.rule import Rule
from flowcheck.runtime.version import __version__

_PREAMBLE = f"""\
Written by flowcheck {__version__}. Every query must be unsatisfiable. Run, for example: cvc5 FILE, or z3 FILE.

A query asks for a schedule through a deleted prefix that no schedule through the dominator answers. The schedule is
(K, i, A, j, B) for a sibling rule, (K1, j, A, i, B) for a swap rule and (k, B) for a reorder rule. It is answered by
exchanging i and j, by moving j before i (sibling rules), or by the other order of k.

t is the time from which the first of the two jobs could run. A run of jobs X has X_size jobs that take X_work in all,
and ends at X_floor on an empty machine; from time s it ends at max(s + X_work, X_floor). X_exchanged and X_moved are
the changes in its total completion time. A name such as max3 stands for a maximum, as meaning_of_max3 says.
A name such as A_size*t stands for that product, and the facts product_1, ... are true of products of whole numbers.

What you must still trust: that the named facts hold of real jobs; that `condition` is the rule that you run; that
`no_answer` says what its comment says; the argument from these claims to a surviving optimum; and your solver."""


def queries_of(rules: Sequence[Rule], progress: Progress, guarded: bool) -> str:
    """The text of an SMT-LIB file, with a query for each claim that the proof makes."""
    queries = []
    for rule, proof in zip(rules, progress.rules, strict=True):
        if not proof.as_declared:
            queries.append(_comment(f"Rule {rule.name} is not proved, and has no query."))
            continue
        prover = prover_of(rule)
        title = f"Rule {rule.name}: {printed(rule)}"
        if prover.condition.raises != NEVER:
            queries.append(_query(prover, title, "Can it divide by 0?", prover.condition.raises, TRUE))
        what, good = ("cheaper", cheaper) if proof.strict else ("as cheap", no_dearer)
        queries.append(
            _query(
                prover,
                title,
                f"Can it fire where no answer is {what}?",
                prover.condition.fires,
                prover.unanswered(good),
            )
        )
        if progress.order and not proof.strict:
            ties = may_tie(rule, progress.order, guarded and not progress.legal_unguarded)
            place = "no later" if ties else "first"
            question = f"Can it fire where no answer is cheaper, or as cheap and {place} by {progress.tie_break}?"
            queries.append(
                _query(
                    prover,
                    title,
                    question,
                    prover.condition.fires,
                    prover.unanswered(partial(preferred, progress.order, ties)),
                )
            )
    return "\n\n".join(["\n".join(f"; {line}".rstrip() for line in _PREAMBLE.splitlines()), *queries]) + "\n"


def _comment(text: str) -> str:
    return paragraphs(text, first="; ", rest="; ")


def _query(prover: EveryN, title: str, question: str, test: Expression, unanswered: Formula) -> str:
    """The text of one query. Of the many facts about products, it has only those that Z3's proof has used."""
    condition = prover.formula(test)
    facts = prover.completion.facts
    theory = Theory(linear=True)
    theory.add([*facts.known, condition, unanswered])
    products = list(product_lemmas([*facts.known, condition], prover.completion.counts))
    with suppress(TooHard):
        products = used if (used := theory.enough_of(products)) is not None else products
    named = [*zip(facts.names, facts.known, strict=True), *((f"product_{k}", x) for k, x in enumerate(products, 1))]
    text = SmtText(linear=True)
    lines = [
        f"(assert (! {text(x)} :named {name}))"
        for name, x in [*named, ("condition", condition), ("no_answer", unanswered)]
    ]
    logic = "QF_LIRA" if text.has_reals else "QF_LIA"
    head = [_comment(title), _comment(question), f"(set-logic {logic})", *text.declarations.values()]
    return "\n".join([*head, *lines, "(check-sat)", "(reset)"])
