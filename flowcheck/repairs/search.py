"""The process that looks for repairs: for a tie-break order, a proved variant of each rule that does not fit it."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import chain, product
from math import prod
from typing import Any

import numpy as np

from flowcheck.logic.conditions import condition_of
from flowcheck.logic.expressions import NEVER
from flowcheck.logic.packing import PackedRules, unpacked
from flowcheck.output.text import listing
from flowcheck.proof import tie_breaks
from flowcheck.proof.every_n import fits, may_tie, papers_rules_like, prover_for, prover_of, shared_order
from flowcheck.proof.tie_breaks import Key, TieBreak
from flowcheck.repairs import variants
from flowcheck.repairs.drafts import Draft, draft_of, file_of, rules_in
from flowcheck.repairs.repair import Offers, Repair
from flowcheck.repairs.samples import Children
from flowcheck.repairs.variants import Variant, Variants, are_alike
from flowcheck.rules import ruleset
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.theorems import BUILT_IN

MOST_OFFERS = 10
_ENOUGH_OFFERS = 4
_LEAST_USE = 0.01  # Below that, the sample cannot tell.
_ORDERS = [tie_breaks.EARLY, tie_breaks.NO_ORDER, (*tie_breaks.EARLY, Key("number")), (Key("number"),)]


def handle(request: tuple[PackedRules, bool], send: Callable[[Offers], None]) -> None:
    """Look for repairs, and send the best so far after each step."""
    packed, guarded = request
    rules = unpacked(packed)
    if all(map(_is_proved, rules)) and shared_order(rules, guarded) is not None:
        return send(Offers([], needless=True))
    for offers in _Repairer(rules, guarded).offers():
        send(Offers(offers))


def _is_proved(rule: Rule) -> bool:
    return bool(condition_of(rule)) and prover_of(rule).holds(rule.strict)


class _Repairer:
    def __init__(self, rules: RuleSet, guarded: bool) -> None:
        self._rules = rules
        self._guarded = guarded
        self._drafts = {rule: draft_of(rule) for rule in rules}
        self._children = {rule: Children(rule) for rule in rules}
        self._variants: dict[Rule, Variants] = {}
        self._offers: dict[tuple[Draft, ...], Repair | None] = {}
        self._false = [rule for rule in rules if not _is_proved(rule)]
        # The rules that are true already may share an order of their own.
        theirs = shared_order([rule for rule in rules if rule not in self._false], guarded)
        self._misfits = {
            order: [rule for rule in rules if not (_is_proved(rule) and fits(rule, order, guarded))]
            for order in ([] if theirs is None else [theirs]) + _ORDERS
        }

    def offers(self) -> Iterator[list[Repair]]:
        """Yield the best offers so far after each step.

        True rules are edited only if the false ones cannot be mended alone.
        """
        counts = sorted({len(misfits) for misfits in self._misfits.values()})
        yield from self._offers_editing([count for count in counts if count == len(self._false)])
        if not any(self._offers.values()):
            yield from self._offers_editing([count for count in counts if count > len(self._false)])

    def _offers_editing(self, counts: list[int]) -> Iterator[list[Repair]]:
        """The same for the orders that need so many rules edited: fewer first, and smaller edits before larger."""
        singles = [(count, rounds) for count in counts for rounds in range(1, variants.ROUNDS)]
        pairs = [(count, variants.ROUNDS) for count in counts]
        for count, rounds in [*singles, *pairs]:
            if self._has_enough_before(rounds):
                return
            chosen = {order: misfits for order, misfits in self._misfits.items() if len(misfits) == count}
            for _ in self._extending(chosen, rounds):
                yield self._combined(chosen)
                if rounds == variants.ROUNDS and self._useful() >= _ENOUGH_OFFERS:
                    return
            yield self._combined(chosen)

    def _has_enough_before(self, rounds: int) -> bool:
        """Whether this round of edits is not needed. The last tries pairs of edits, which is slow and a last resort."""
        if rounds == variants.ROUNDS:
            return any(self._offers.values())
        return self._useful() >= (1 if rounds == 1 else _ENOUGH_OFFERS)

    def _extending(self, chosen: dict[TieBreak, list[Rule]], rounds: int) -> Iterator[object]:
        """Find the variants of each rule that must be edited, up to this round. It yields whenever one is found."""
        for rule in dict.fromkeys(chain.from_iterable(chosen.values())):
            if rule not in self._variants:
                self._variants[rule] = Variants(self._drafts[rule])
            yield from self._variants[rule].extend(rounds)

    def _useful(self) -> int:
        return len({offer.change for offer in self._offers.values() if offer and not offer.adds_nothing})

    def _combined(self, chosen: dict[TieBreak, list[Rule]]) -> list[Repair]:
        """The best repairs so far. `chosen` gives, for each tie-break, the rules that must be edited to fit it."""
        for order, misfits in chosen.items():
            if all(rule in self._variants for rule in misfits):
                fitting = [self._fitting(rule, order)[: max(2, 12 // len(misfits))] for rule in misfits]
                for choice in sorted(product(*fitting), key=lambda choice: _rank(*choice))[:MOST_OFFERS]:
                    if (key := tuple(each.draft for each in choice)) not in self._offers:
                        self._offers[key] = self._offer(dict(zip(misfits, choice, strict=True)), order)
        by_words: dict[str, Repair] = {}
        for offer in sorted(filter(None, self._offers.values()), key=_place):
            by_words.setdefault(offer.change, offer)
        best = list(by_words.values())[:MOST_OFFERS]
        if all(offer.adds_nothing for offer in best):  # One says it all.
            return best[:1]
        return [offer for offer in best if offer.use or best[0].use < _LEAST_USE]

    def _fitting(self, rule: Rule, order: TieBreak) -> list[Variant]:
        ties = may_tie(rule, order, self._guarded)
        found = (each for each in self._variants[rule].found if prover_for(each.draft.condition).fits(order, ties))
        return sorted(found, key=_rank)

    def _offer(self, edited: dict[Rule, Variant], order: TieBreak) -> Repair | None:
        """The repair that makes these edits, or None if its file is not proved, or if it only makes true rules idle."""
        drafts = self._drafts | {rule: variant.draft for rule, variant in edited.items()}
        written = [rule for rule in self._rules if rule in edited or not ruleset.is_built_in(rule)]
        source = file_of(drafts[rule] for rule in written)
        # What is offered is the file, so it is the file's own rules that must be proved.
        loaded = rules_in(source)
        rules = [loaded[drafts[rule].name] if rule in written else rule for rule in self._rules]
        if not all(_is_proved(rule) and fits(rule, order, self._guarded) for rule in rules):
            return None
        size, pruning = _rank(*edited.values())

        # A mended rule gets no credit for what an edit takes away from a true one.
        mended = {rule: edited[rule].draft for rule in self._false or edited}
        rest = [draft for rule, draft in self._drafts.items() if rule not in mended]
        left = ~self._deleted(rest)
        own = self._deleted(mended.values())
        others = [draft.condition for draft in rest if draft.rule.traits.compares == "jobs"]
        adds_nothing = all(prover_for(draft.condition).covered_by(others) for draft in mended.values())
        if adds_nothing and not self._false:
            return None

        return Repair(
            change="; ".join(f"in rule {rule.name}, {_words(each)}" for rule, each in edited.items()),
            source=source,
            rules=",".join(rule.name for rule in rules),
            diff="\n".join(_diff(self._drafts[rule], each.draft) for rule, each in edited.items()),
            size=size,
            pruning=(-pruning) ** (1 / len(edited)),
            tie_break=None if all(prover_of(rule).strict for rule in rules) else tie_breaks.name_of(order),
            use=int((own & left).sum()) / max(1, int(left.sum())),
            edited={rule.name: each.draft.text for rule, each in edited.items()},
            adds_nothing=adds_nothing,
        )

    def _deleted(self, drafts: Iterable[Draft]) -> Any:
        none = next(iter(self._children.values())).deleted(NEVER)
        return reduce(np.logical_or, (self._children[draft.rule].deleted(draft.fires) for draft in drafts), none)


def _place(offer: Repair) -> tuple[float, int, float]:
    """A key that sorts offers by their use, in whole percents.

    A larger edit must be a tenth more useful for each step.
    """
    return -round(offer.use, 2) / 1.1**offer.size, offer.size, -offer.pruning


def _rank(*choice: Variant) -> tuple[int, float]:
    return sum(each.size for each in choice), -prod(each.share for each in choice)


def _words(variant: Variant) -> str:
    """The edit in words, with the paper's rules that it comes to or that imply it."""
    draft = variant.draft
    known = papers_rules_like(draft.rule)
    for name, theirs in known.items():
        if BUILT_IN[name].strict == draft.strict and are_alike(draft.condition, theirs):
            return f"{variant.words} (the paper's rule {name})"
    if ruleset.is_built_in(draft.rule):  # Of course it implies a narrower form of itself.
        return variant.words
    implying = [list(known)[k] for k in prover_for(draft.condition).covered_by(list(known.values()))]
    if not implying:
        return variant.words
    return f"{variant.words} (implied by the paper's {'rules' if len(implying) > 1 else 'rule'} {listing(implying)})"


def _diff(old: Draft, new: Draft) -> str:
    lines = difflib.unified_diff(old.text.splitlines(), new.text.splitlines(), lineterm="", n=2)
    return "\n".join(line for line in list(lines)[2:] if not line.startswith("@@") and line.strip())
