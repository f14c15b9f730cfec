"""The whole document: notation, the lemmas that are used, a theorem for each rule, and one for the set."""

import re
from itertools import chain
from typing import NamedTuple

from flowcheck.logic.conditions import Condition, condition_of
from flowcheck.logic.expressions import fields_in, members
from flowcheck.output.text import listing
from flowcheck.proof.tie_breaks import TieBreak, name_of
from flowcheck.proof.written import lemmas
from flowcheck.proof.written.arguments import ArgumentText, lemmas_in, names_in
from flowcheck.proof.written.formats import LatexDocument, Mathematics
from flowcheck.proof.written.search import Written
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import is_built_in
from flowcheck.runtime.version import __version__

_MACHINE = "No written proof of this claim was found. It is machine-checked only, by Z3."
_ORDERS = {
    "early": "by their completion times, from the last position back, the earlier first",
    "number": "by their job numbers, from the first position on, the lower first",
}


class RuleTheorem(NamedTuple):
    """What is known of one rule. `tie` is the proof that it respects the set's order."""

    rule: Rule
    proved: bool
    strict: bool
    claim: Written | None
    tie: Written | None = None


class SetTheorem(NamedTuple):
    """What is known of a rule set."""

    rules: list[RuleTheorem]
    order: TieBreak | None  # None if the set is not proved
    guarded: bool  # whether its proof needs the guard


def document_of(theorems: SetTheorem, document: LatexDocument) -> str:
    """The whole text, in the format of `document`."""
    return _DocumentWriter(theorems, document).whole()


class _DocumentWriter:
    def __init__(self, theorems: SetTheorem, document: LatexDocument) -> None:
        self._set = theorems
        self._document = document
        self._count = 0
        proofs = [proof for each in theorems.rules for proof in (each.claim, each.tie) if proof]
        used = [lemma for proof in proofs for lemma in lemmas_in(proof.argument)]
        names = {lemma.name for lemma in used}
        if any("shift" in fields_in(proof.hypothesis) for proof in proofs):
            names.add("shift")
        names |= ({"delay"} if names - {"released"} else set()) | ({"exchange"} if "shift" in names else set())
        self._lemmas = [name for name in lemmas.TEXTS if name in names]
        conditions = [condition for each in theorems.rules if each.proved and (condition := condition_of(each.rule))]
        self._fields = {"unscheduled"}.union(*(x.fields for x in conditions), *(fields_in(x.bound) for x in used))
        self._kinds = {condition.kind for condition in conditions}

    def whole(self) -> str:
        document = self._document
        rules = self._set.rules
        parts = [document.section("Notation"), *self._notation()]
        if self._lemmas:
            parts += [document.section("Lemmas"), *chain(*map(self._lemma, self._lemmas))]
        parts += [document.section("The rules" if len(rules) > 1 else "The rule"), *chain(*map(self._rule, rules))]
        parts += [document.section("An optimal schedule survives"), *self._together(), self._provenance()]
        names = ", ".join(document.text(each.rule.name) for each in rules)
        return document.whole(
            rf"Dominance {'rules' if len(rules) > 1 else 'rule'} {names} for $1 \mid r_j \mid \sum C_j$", parts
        )

    def _cite(self, name: str) -> str:
        return self._document.reference("Lemma", self._lemmas.index(name) + 1)

    def _notation(self) -> list[str]:
        quantities = listing([text for name, text in lemmas.QUANTITIES.items() if name in self._fields])
        last = f"Of the jobs outside the prefix $K$, {quantities}."
        if "number" in self._fields:
            last += " Jobs are known by their numbers, so $i < j$ compares these."
        return [*lemmas.SETTING, f"{lemmas.PAIRS} {last}" if self._kinds - {"reorder"} else last]

    def _lemma(self, name: str) -> list[str]:
        def filled(text: str) -> str:
            text = re.sub(r"\{(delay|exchange)\}", lambda match: self._cite(match[1]), text)
            return self._document.formula(text[1:]) if text[0] == "=" else text

        title, statement, proof = lemmas.TEXTS[name]
        number = self._lemmas.index(name) + 1
        return [
            self._document.statement("Lemma", number, title, map(filled, statement)),
            self._document.proof([map(filled, proof)]),
        ]

    def _theorem(self, title: str, lines: list[str]) -> str:
        self._count += 1
        return self._document.statement("Theorem", self._count, title, lines)

    def _rule(self, theorem: RuleTheorem) -> list[str]:
        document = self._document
        rule = theorem.rule
        condition = condition_of(theorem.rule)
        name = document.text(rule.name)
        if not theorem.proved or condition is None:
            return [f"Rule {name} is not proved, and nothing is claimed of it here."]
        hypothesis = theorem.claim.hypothesis if theorem.claim else condition.fires
        math_ = Mathematics(rule.kind)
        tests = members("and", hypothesis)
        rows = [
            (
                "",
                math_(test).replace(
                    r"\text{ or }", r"\quad \text{or} \\ & \quad " if len(math_(test)) > 90 else r"\text{ or }"
                ),
                f"({k})",
            )
            for k, test in enumerate(tests, 1)
        ]
        given, deleted, kept = self._situation(condition)
        if theorem.claim and (names := names_in(hypothesis, theorem.claim.setting)):
            given += f" Put {listing([*map(ArgumentText(theorem.claim, document, self._cite).definition, names)])}."
        how = "strictly dominated" if theorem.strict else "dominated"
        lines = [
            f"{given} If",
            document.aligned(rows or [("", math_(hypothesis), "")]),
            f"then {deleted} is {how} by {kept}.",
        ]
        described = (
            [f"Rule {name}: {document.text(rule.description)}"] if rule.description and not is_built_in(rule) else []
        )
        return [*described, self._theorem(f"rule {name}", lines), self._proof(theorem.claim)]

    def _situation(self, condition: Condition) -> tuple[str, str, str]:
        if condition.kind == "sibling":
            return "Let the prefix $K$ end at $t$, and let $i$ and $j$ be two jobs outside it.", "$(K, i)$", "$(K, j)$"
        if condition.kind == "reorder":
            given = (
                r"Let $K$ and $K'$ be two orders of the same jobs, not all of them, with the costs $C$ and $C'$ and "
                r"the ends $\Phi$ and $\Phi'$."
            )
            ranks = (
                r" Of $\lambda$ and $\lambda'$, let that be $0$ whose order has the lower job number at their first "
                r"difference, and the other $1$."
            )
            return given + (ranks if "rank" in condition.fields else ""), "$K$", "$K'$"
        middle = "" if condition.adjacent else ", K_2"
        given = f"Let $K = (K_1, j{middle})$, where $K_1$ ends at $t$, and let $i$ be a job outside $K$."
        more = {
            "between": "Let $a = 0$." if condition.adjacent else "",
            "shift": (
                r"Let $\sigma$ be the change in the total completion time of the jobs between, if $i$ takes the "
                r"place of $j$."
            ),
            "time": r"Let $K$ end at $\Phi$.",
        }
        extra = [
            *([] if condition.adjacent else ["Let $K_2$ have $a$ jobs."]),
            *(text for name, text in more.items() if name in condition.fields),
        ]
        return " ".join([given, *filter(None, extra)]), f"$(K_1, j{middle}, i)$", f"$(K_1, i{middle}, j)$"

    def _proof(self, proof: Written | None) -> str:
        return self._document.proof(ArgumentText(proof, self._document, self._cite).paragraphs()) if proof else _MACHINE

    def _together(self) -> list[str]:
        document = self._document
        (rules, order, guarded) = self._set
        if order is None:
            return ["It is not proved that an optimal schedule survives these rules together."]
        weak = [each for each in rules if not each.strict]
        parts = []
        if order:
            names = [key.name for key in order if key.sign > 0]
            how = (
                ", and then ".join(map(_ORDERS.__getitem__, names))
                if len(names) == len(order) and {*names} <= {*_ORDERS}
                else f"by {name_of(order)}"
            )
            parts.append(f"Order the schedules of equal cost {how}.")
            for each in weak:
                place = "no later than" if guarded and each.rule.kind == "sibling" else "before"
                name = document.text(each.rule.name)
                claim = (
                    f"Wherever rule {name} applies, every schedule $S$ through the deleted prefix is answered by an "
                    f"$S'$ through the other that costs less, or costs the same and comes {place} $S$ in this order."
                )
                parts += [self._theorem(f"ties of rule {name}", [claim]), self._proof(each.tie)]
        seen = any(each.rule.against == "seen" for each in weak) and not order
        search = "A search extends prefixes by one job at a time, and deletes a prefix only by one of these rules."
        if guarded:
            search += (
                " Among the extensions of one prefix, let $j$ delete $i$ only while no rule on such extensions has "
                "deleted $j$ (the guard)."
            )
        if seen:
            search += " Let a rule that recalls earlier prefixes compare only with those that have passed every rule."
        statement = self._theorem(
            "the set" if len(rules) > 1 else "the search", [search, "Then some optimal schedule is never deleted."]
        )
        return [*parts, statement, document.proof([[_survival(bool(weak), bool(order), guarded, seen)]])]

    def _provenance(self) -> str:
        text = (
            f"Written by flowcheck {__version__}. Each step in the proofs of the rules was checked in exact "
            f"arithmetic. The lemmas and the last theorem are fixed text."
        )
        return self._document.emphasis(text)


def _survival(weak: bool, ordered: bool, guarded: bool, seen: bool) -> str:
    if not weak:
        return "Every rule is strict, so a deleted prefix begins no optimal schedule."
    good = "an optimal schedule that no optimal one precedes in the order" if ordered else "an optimal schedule"
    steps = [
        f"Call a prefix good if it begins {good}. The empty prefix is good. We show that if a good prefix is kept, "
        f"so is a good prefix with one more job; with $n$ jobs that is the theorem. A good prefix has a good extension."
    ]
    if guarded:
        steps.append(
            "If a rule on extensions deletes a good one, then by its theorem the extension that it favours is good "
            "too, and by the guard that one is deleted, if at all, only later. As there are finitely many, some "
            "good extension is deleted by no such rule."
        )
    others = "other rule" if guarded else "rule"
    if ordered:
        steps.append(f"No {others} deletes it, since the answer would be cheaper or come before it.")
    else:
        steps.append("No strict rule deletes it, since it begins an optimal schedule.")
    if seen:
        steps.append("If it is deleted for a recalled prefix, then that one is good, has as many jobs, and was kept.")
    return " ".join(steps)
