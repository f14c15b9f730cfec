"""The whole file for Coq: Dominance.v, with the rules' conditions and proofs put in."""

import re
from collections.abc import Iterator
from pathlib import Path

from flowcheck.logic.conditions import Condition
from flowcheck.logic.expressions import field_of
from flowcheck.output.text import listing
from flowcheck.proof.coq import terms
from flowcheck.proof.coq.script import script_of
from flowcheck.proof.tie_breaks import Key, TieBreak
from flowcheck.proof.written.hypothesis import in_plain_terms
from flowcheck.proof.written.search import Written
from flowcheck.proof.written.theorems import RuleTheorem, SetTheorem
from flowcheck.rules.arguments import SWAP_FIELDS, Node
from flowcheck.runtime.version import __version__

_NODE = {field_of(2, name): f"{name} n" for name in Node._fields if name not in SWAP_FIELDS}
_NODE |= {field_of(2, name): name for name in ("between", "shift")}
_JOB = {"r": "r", "p": "p", "number": "number", "start": "start t", "end": "finish t"}
_JOBS = {field_of(place, name): f"{word} {job}" for place, job in enumerate("ij") for name, word in _JOB.items()}
_PREFIX = {"cost": "cost", "end": "last_end", "rank": "rank"}
_PREFIXES = {
    field_of(place, name): f"{word} {k}" for place, k in enumerate(["k", "k'"]) for name, word in _PREFIX.items()
}

# For each kind: how a rule begins, and the words for its fields.
_RULES = {
    "sibling": ("Sibling (fun t i j n", _NODE | _JOBS),
    "swap": ("Swap {adjacent} (fun t i j between shift n", _NODE | _JOBS),
    "reorder": ("Reorder {recalls} (fun k k' n", _NODE | _PREFIXES),
}
_KEYS = {Key("early"): "Early"} | {
    Key(name, sign): f"{direction} {field}"
    for name, field in (("number", "Number"), ("r", "Release"), ("p", "Length"))
    for sign, direction in ((1, "Low"), (-1, "High"))
}

_EXAMPLE = """\
(* The hypotheses can be met: this search obeys the rules on the paper's example, and Coq runs it. *)
Definition nodes := Eval vm_compute in explore guard rules paper paper [] [].
Example the_search_is_one : instance paper /\\ is_search guard rules paper (fun P => In P nodes).
Proof. split; [exact paper_is_an_instance | apply closed_is_search; vm_compute; reflexivity]. Qed.
Example the_optimum_survives : existsb (fun X => total 0 X =? 101) (complete nodes) = true.
Proof. vm_compute. reflexivity. Qed.
(* Of the 120 schedules, these survive, each with its total. *)
Compute map (fun X => (map (fun j => number j + 1) X, total 0 X)) (complete nodes)."""


def obstacle_to_coq(theorems: SetTheorem) -> str | None:
    """Why no file for Coq can be written, as a clause that can follow the word "as".

    A single true rule gets a file even if it is not legal.
    """
    if unproved := [f"rule {each.rule.name}" for each in theorems.rules if not each.condition]:
        return f"there is no proof for every n of {listing(unproved)}"
    if unwritten := theorems.unwritten(with_cited=True):
        return f"there is no written proof for {listing(unwritten)}"
    if not theorems.rules:
        return "the set has no rule"
    if theorems.order is None and len(theorems.rules) > 1:
        return f"the rules {listing([each.rule.name for each in theorems.rules])} are not proved legal together"
    return None


def coq_source(theorems: SetTheorem) -> str:
    """The text of the file. There must be no obstacle."""
    names = [_identifier(each, k) for k, each in enumerate(theorems.rules, 1)]
    rules = dict(zip(names, theorems.rules, strict=True))
    fixed = Path(__file__).with_name("Dominance.v").read_text(encoding="utf-8")
    text = fixed.replace("(* CLAIM *)", "\n".join(_claim(theorems, rules)))
    text = text.replace("(* PROOFS *)", "\n\n".join(_proofs(theorems, rules)))
    return f"(* Written by flowcheck {__version__}. To check it, run coqc or rocq compile on this file. *)\n{text}"


def _identifier(theorem: RuleTheorem, place: int) -> str:
    name = theorem.rule.name
    return f"rule_{name}" if re.fullmatch(r"\w+", name, re.ASCII) else f"rule'{place}"


def _claim(theorems: SetTheorem, rules: dict[str, RuleTheorem]) -> Iterator[str]:
    """The Coq definitions of the rules, and of what is claimed about them."""
    for name, each in rules.items():
        assert each.condition
        opening, words = _RULES[each.rule.kind]
        opening = opening.format(adjacent=_bool(each.rule.adjacent), recalls=_bool(each.rule.against == "seen"))
        condition = terms.written(in_plain_terms(each.condition.fires), words, as_boolean=True)
        yield f"Definition {name} := {opening} =>\n  {condition})."

    claims = [f"is_true_rule {_bool(each.strict)} {name}" for name, each in rules.items()]
    if theorems.order is None:
        yield "(* Only that the rule is true. It is NOT claimed that an optimal schedule survives it. *)"
    else:
        yield f"Definition rules := [{'; '.join(rules)}]."
        yield f"Definition guard := {_bool(theorems.guarded)}."
        claims.insert(0, "an_optimum_survives guard rules")
    if theorems.bounds:
        yield "(* The set's lower bounds are not proved. The theorem covers them if they are valid, as [cut] says. *)"
    yield "Definition claim := " + " /\\\n  ".join(claims) + "."


def _proofs(theorems: SetTheorem, rules: dict[str, RuleTheorem]) -> Iterator[str]:
    """The Coq lemma of each rule, and the theorems that combine them into the claim."""
    respects = []
    for name, each in rules.items():
        assert each.condition and each.claim
        yield _lemma(f"true_{name}", name, each.claim, each.condition)
        if each.tie:
            yield _lemma(f"ties_{name}", name, each.tie, each.condition)
        weak = f"ties_{name}" if each.tie else f"true_{name}"
        respects.append(f"(strict_rule _ _ _ true_{name})" if each.strict else weak)

    parts = [f"exact (true_rule {_bool(each.strict)} _ true_{name})" for name, each in rules.items()]
    if theorems.order is not None:
        steps = "".join(f"\n  apply Forall_cons; [exact {proof}|]." for proof in respects)
        yield (
            "Theorem the_set : an_optimum_survives guard rules.\n"
            f"Proof.\n  apply (rules_together {_order(theorems.order)}).{steps}\n  apply Forall_nil.\nQed."
        )
        yield _EXAMPLE
        parts.insert(0, "exact the_set")
    steps = "".join(f"\n  split; [{part}|]." for part in parts[:-1])
    yield f"Theorem the_claim : claim.\nProof.{steps}\n  {parts[-1]}.\nQed."
    yield "Print Assumptions the_claim."


def _lemma(title: str, name: str, proof: Written, condition: Condition) -> str:
    statement = f"Lemma {title} : respects {_order(proof.goal.order)} {_bool(not proof.goal.strict)} {name}."
    return "\n".join([statement, "Proof.", *(f"  {line}" for line in script_of(proof, condition)), "Qed."])


def _order(order: TieBreak) -> str:
    return f"[{'; '.join(_KEYS[key] for key in order)}]"


def _bool(holds: bool) -> str:
    return "true" if holds else "false"
