"""The whole document: notation, the lemmas that are used, a theorem for each rule, and one for the set."""

import hashlib
import re
from itertools import chain

from flowcheck.logic.expressions import fields_in, members
from flowcheck.output.text import listing
from flowcheck.proof.tie_breaks import Key, TieBreak
from flowcheck.proof.written import lemmas, phrases
from flowcheck.proof.written.arguments import ArgumentText, all_terms, lemmas_in, names_in
from flowcheck.proof.written.formats import LatexDocument
from flowcheck.proof.written.mathematics import Mathematics
from flowcheck.proof.written.search import Written
from flowcheck.proof.written.survival import SurvivalText
from flowcheck.proof.written.theorems import RuleTheorem, SetTheorem
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import is_built_in
from flowcheck.rules.theorems import ORIGINS, YANAI_FUJIE, Paper
from flowcheck.runtime.version import __version__

_MACHINE = "No written proof of this claim was found. It is machine-checked only, by Z3."


def document_of(theorems: SetTheorem, document: LatexDocument) -> str:
    """The whole text, in the format of `document`."""
    return _DocumentWriter(theorems, document).whole()


def label_stem(theorems: SetTheorem) -> str:
    """A start for labels that the document of no other set has, as in "A-F-1-2-8s"."""
    words = [*(each.rule.name for each in theorems.rules), *theorems.bounds]
    if not theorems.guarded and any(each.rule.traits.is_guarded and not each.strict for each in theorems.rules):
        words.append("unguarded")
    if own := [each.condition for each in theorems.rules if not is_built_in(each.rule)]:
        words.append(hashlib.sha256(repr((words, own)).encode()).hexdigest()[:4])
    return re.sub(r"[^A-Za-z0-9]+", "-", "-".join(words))


class _DocumentWriter:
    def __init__(self, theorems: SetTheorem, document: LatexDocument) -> None:
        self._set = theorems
        self._document = document
        conditions = [each.condition for each in theorems.rules if each.condition]
        self._fields = {"unscheduled"}.union(
            *(condition.fields for condition in conditions),
            *(fields_in(all_terms(proof)) for proof in theorems.printed_proofs),
        )
        self._has_pairs = any(condition.traits.compares == "jobs" for condition in conditions)

        names = {lemma.name for proof in theorems.printed_proofs for lemma in lemmas_in(proof.argument)}
        if "shift" in names or any("shift" in fields_in(all_terms(proof)) for proof in theorems.printed_proofs):
            names |= {"shift", "exchange"}
        if names - {"released", "busy", "head_start"}:
            names.add("delay")
        self._lemmas = [name for name in lemmas.TEXTS if name in names]
        self._fields |= {field for name in self._lemmas for field in lemmas.TEXTS[name].fields}

    def whole(self) -> str:
        """The whole document: notation, lemmas, a theorem for each rule, and the theorem on the set."""
        document = self._document
        rules = self._set.rules
        parts = [document.section("Notation"), *self._notation()]
        if self._lemmas:
            parts += [document.section("Lemmas"), *chain(*map(self._lemma, self._lemmas))]
        parts.append(document.section("The rules" if len(rules) > 1 else "The rule"))
        if cited := [each.rule for each in rules if each.is_cited and is_built_in(each.rule)]:
            parts.append(_references_for(cited))
        parts += chain(*(self._rule(each) for each in rules if self._sharing(each)[0] is each))
        parts += [document.section("An optimal schedule survives"), *self._together()]

        names = ", ".join(document.text(each.rule.name) for each in rules)
        title = rf"Dominance {'rules' if len(rules) > 1 else 'rule'} {names} for $1 \mid r_j \mid \sum C_j$"
        parts = [re.sub(r"\\emph\{(\w[\w ]*)\}", lambda term: document.emphasis(term[1]), part) for part in parts]
        return document.whole(title, parts, self._footer())

    def _cite_lemma(self, name: str) -> str:
        return self._document.reference("Lemma", name)

    def _cite_rule(self, theorem: RuleTheorem, on_ties: bool) -> str:
        return self._document.reference("Theorem", self._key(theorem, on_ties))

    def _sharing(self, theorem: RuleTheorem, on_ties: bool = False) -> list[RuleTheorem]:
        """The rules that have the same theorem, as their conditions are the same."""

        def content(each: RuleTheorem) -> object:
            ties = on_ties and self._set.may_tie(each.rule)
            return each.condition or each.rule, each.strict, each.is_cited and each.rule, ties

        return [each for each in self._set.rules if content(each) == content(theorem)]

    def _title(self, theorem: RuleTheorem, on_ties: bool = False) -> str:
        """Such as "rules 3 and 6": the rules that share this theorem."""
        names = [self._document.text(each.rule.name) for each in self._sharing(theorem, on_ties)]
        return f"{'rules' if len(names) > 1 else 'rule'} {listing(names)}"

    def _key(self, theorem: RuleTheorem, on_ties: bool = False) -> str:
        theorem = self._sharing(theorem, on_ties)[0]
        name = theorem.rule.name
        if not re.fullmatch(r"\w+", name, re.ASCII):
            name = f"rule{self._set.rules.index(theorem) + 1}"
        return name.replace("_", "-") + (":ties" if on_ties else "")

    def _notation(self) -> list[str]:
        quantities = listing([text for name, text in phrases.QUANTITIES.items() if name in self._fields])
        sentences = [phrases.PAIRS] if self._has_pairs else []
        sentences.append(f"Of the jobs outside a prefix $K$, {quantities}.")
        if self._fields & {"number", "rank"} or "number" in {key.name for key in self._set.order or ()}:
            sentences.append(phrases.NUMBERS)
        return [*phrases.SETTING, " ".join(sentences)]

    def _lemma(self, name: str) -> list[str]:
        """The statement and the proof of a lemma."""

        def filled(text: str) -> str:
            text = re.sub(r"\{(delay|exchange)\}", lambda match: self._cite_lemma(match[1]), text)
            return self._document.formula(text[1:]) if text[0] == "=" else text

        title, statement, proof, _ = lemmas.TEXTS[name]
        return [
            self._document.statement("Lemma", name, title, map(filled, statement)),
            self._document.proof([map(filled, proof)]),
        ]

    def _rule(self, theorem: RuleTheorem) -> list[str]:
        """The theorem of one rule, and its proof unless it is only cited."""
        document = self._document
        rule, condition, strict, claim, *_ = theorem
        name = document.text(rule.name)
        if condition is None:
            return [f"Rule {name} is not proved, and nothing is claimed of it here."]

        words = phrases.KIND_TEXTS[condition.kind, condition.adjacent]
        hypothesis = claim.hypothesis if claim else condition.fires
        given = [words.given, *(text for field, text in words.fields if field in condition.fields)]
        if claim and (names := names_in(hypothesis, claim.setting)):
            given.append(f"Put {listing([*map(self._text(theorem, claim).definition, names)])}.")
        tests = members("and", hypothesis) or (hypothesis,)
        formulas = [f"{Mathematics(rule.kind)(test)}," for test in tests]
        lines = [
            " ".join([*given, "If"]),
            document.numbered({f"{self._key(theorem)}:{k}": formula for k, formula in enumerate(formulas, 1)}),
            f"then {words.deleted} is {'strictly ' if strict else ''}dominated by {words.favoured}.",
        ]
        title = self._title(theorem) + (f"; {_source_of(rule)}" if theorem.is_cited else "")
        parts = [
            f"Rule {document.text(each.rule.name)}: {document.text(each.rule.description)}"
            for each in self._sharing(theorem)
            if each.rule.description and not is_built_in(each.rule)
        ]
        if rule.strict and not strict:
            parts.append(f"Rule {name} is declared strict, but only the following weak claim is proved.")
        parts.append(document.statement("Theorem", self._key(theorem), title, lines))
        return parts if theorem.is_cited else [*parts, self._proof(theorem, claim)]

    def _text(self, theorem: RuleTheorem, proof: Written) -> ArgumentText:
        return ArgumentText(proof, self._document, self._key(theorem))

    def _proof(self, theorem: RuleTheorem, proof: Written | None) -> str:
        return self._document.proof(self._text(theorem, proof).paragraphs()) if proof else _MACHINE

    def _together(self) -> list[str]:
        """The section which proves that an optimal schedule survives the set."""
        if self._set.order is None:
            return ["It is not proved that an optimal schedule survives these rules together."]
        parts = []
        if self._set.order:
            weak = [each for each in self._set.rules if not each.strict and self._sharing(each, True)[0] is each]
            parts += [_order_in_words(self._set.order), *chain(*map(self._ties, weak))]
        return parts + SurvivalText(self._set, self._document, self._cite_rule).parts()

    def _ties(self, theorem: RuleTheorem) -> list[str]:
        """The theorem that a weak rule respects the set's tie-break, and its proof."""
        words = phrases.KIND_TEXTS[theorem.rule.kind, theorem.rule.adjacent]
        place = "$S$ does not come before it" if self._set.may_tie(theorem.rule) else "comes before $S$"
        claim = (
            f"Under the assumptions of {self._cite_rule(theorem, False)}, for every schedule $S$ that begins with "
            f"{words.deleted}, some schedule $S'$ that begins with {words.favoured} costs less, or costs the same and "
            f"{place}."
        )
        title = f"ties of {self._title(theorem, True)}"
        return [
            self._document.statement("Theorem", self._key(theorem, True), title, [claim]),
            self._proof(theorem, theorem.tie),
        ]

    def _footer(self) -> str:
        checked = "Each step in the written proofs of the rules was checked in exact arithmetic."
        sentences = [f"Written by flowcheck {__version__}.", *([checked] if self._set.printed_proofs else [])]
        if unwritten := self._set.unwritten():
            sentences.append(f"There is no written proof for {self._document.text(listing(unwritten))}.")
        fixed = "lemmas" if self._set.order is None else "lemmas and the last theorem"
        return " ".join([*sentences, f"The {fixed} are fixed text."])


def _references_for(cited: list[Rule]) -> str:
    """The paragraph that says where the cited rules of the paper stand, and who found them."""

    def reference(paper: Paper) -> str:
        return rf"{paper.full_names}, {paper.title}, \emph{{{paper.journal}}} {paper.volume}, {paper.year}"

    earlier = dict.fromkeys(paper for rule in cited if (paper := ORIGINS.get(rule.name, YANAI_FUJIE)) != YANAI_FUJIE)
    names = f"{'rules' if len(cited) > 1 else 'rule'} {listing([rule.name for rule in cited])}"
    sentences = [f"We take {names} without proof from {reference(YANAI_FUJIE)}."]
    sentences += [f"Those credited to {paper.authors} go back to {reference(paper)}." for paper in earlier]
    return " ".join(sentences)


def _source_of(rule: Rule) -> str:
    """Whose a cited rule is, and where Yanai and Fujie state it."""
    if not is_built_in(rule):
        return "stated without proof"
    place = f"{YANAI_FUJIE.authors}, {f'Theorem 3.{rule.name}' if rule.name.isdigit() else 'Section 3'}"
    origin = ORIGINS.get(rule.name)
    if origin == YANAI_FUJIE:
        return place
    return f"{origin.authors if origin else 'classical'}, as stated in {place}"


def _order_in_words(order: TieBreak) -> str:
    def compared(key: Key) -> str:
        what, where, *directions = phrases.KEYS[key.name]
        return f"compare their {what}, and prefer the {directions[key.sign < 0]} one {where}"

    steps = "; if there is no such position, ".join(map(compared, order))
    return rf"To tell which of two schedules of equal cost \emph{{comes before}} the other, {steps}."
