"""The process that looks for repairs: for a tie-break order, a proved variant of each rule that does not fit it."""

import difflib
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from math import prod

from flowcheck.logic.symbols import NotSymbolic
from flowcheck.proof import tie_breaks
from flowcheck.proof.every_n import prover_of, shared_order
from flowcheck.proof.tie_breaks import Key, TieBreak
from flowcheck.repair import variants
from flowcheck.repair.drafts import Draft, NoSource, draft_of, file_of, name_in_file, rules_in
from flowcheck.repair.offers import Offers, Repair
from flowcheck.repair.variants import Variant, Variants
from flowcheck.rules import ruleset
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.errors import CheckFailed

MOST_OFFERS = 10
_ENOUGH_OFFERS = 4
_ORDERS = [tie_breaks.EARLY, tie_breaks.NO_ORDER, (*tie_breaks.EARLY, Key("number")), (Key("number"),)]


def handle(request: tuple[bytes, bool], send: Callable[[Offers], None]) -> None:
    packed, guarded = request
    rules = ruleset.parse(pickle.loads(packed))
    if all(map(_is_proved, rules)) and shared_order(list(map(prover_of, rules)), guarded) is not None:
        return send(Offers([], needless=True))
    try:
        for offers in _Repairer(rules, guarded).offers():
            send(Offers(offers))
    except NoSource as reason:
        send(Offers([], obstacle=str(reason)))


def _is_proved(rule: Rule) -> bool:
    with suppress(NotSymbolic):
        return prover_of(rule).as_declared
    return False


class _Repairer:
    def __init__(self, rules: RuleSet, guarded: bool) -> None:
        self._rules, self._guarded = rules, guarded
        taken = set(map(name_in_file, rules))
        self._drafts = {rule: draft_of(rule, taken) for rule in rules}
        self._variants: dict[Rule, Variants] = {}
        self._offers: dict[str, Repair] = {}
        # The rules that are true already may share an order of their own.
        theirs = shared_order([prover_of(rule) for rule in rules if _is_proved(rule)], guarded)
        self._misfits = {
            order: [rule for rule in rules if not (_is_proved(rule) and prover_of(rule).fits(order, guarded))]
            for order in ([] if theirs is None else [theirs]) + _ORDERS
        }

    def offers(self) -> Iterator[list[Repair]]:
        """Orders that need fewer rules edited go first, and smaller edits before larger ones."""
        counts = sorted({len(misfits) for misfits in self._misfits.values()})
        singles = [(count, rounds) for count in counts for rounds in range(1, variants.ROUNDS)]
        for count, rounds in [*singles, *((count, variants.ROUNDS) for count in counts)]:
            if len(self._offers) >= (1 if rounds in (1, variants.ROUNDS) else _ENOUGH_OFFERS):
                return
            chosen = {order: misfits for order, misfits in self._misfits.items() if len(misfits) == count}
            for rule in dict.fromkeys(rule for misfits in chosen.values() for rule in misfits):
                if rule not in self._variants:
                    self._variants[rule] = Variants(self._drafts[rule])
                for _ in self._variants[rule].extend(rounds):
                    yield self._combined(chosen)
                    if rounds == variants.ROUNDS and len(self._offers) >= _ENOUGH_OFFERS:
                        return
            yield self._combined(chosen)

    def _combined(self, chosen: dict[TieBreak, list[Rule]]) -> list[Repair]:
        for order, misfits in chosen.items():
            if all(rule in self._variants for rule in misfits):
                fitting = [
                    sorted(
                        (each for each in self._variants[rule].found if each.prover.fits(order, self._guarded)),
                        key=_rank,
                    )
                    for rule in misfits
                ]
                choices = product(*(each[: max(2, 12 // len(misfits))] for each in fitting))
                for choice in sorted(choices, key=lambda choice: _rank(*choice))[:MOST_OFFERS]:
                    if (key := "".join(each.draft.text for each in choice)) not in self._offers:
                        self._offers[key] = self._offer(dict(zip(misfits, choice, strict=True)), order)
        return sorted(self._offers.values(), key=lambda offer: (offer.size, -offer.pruning))[:MOST_OFFERS]

    def _offer(self, edited: dict[Rule, Variant], order: TieBreak) -> Repair:
        written = [rule for rule in self._rules if rule in edited or not ruleset.is_built_in(rule)]
        source = file_of(edited[rule].draft if rule in edited else self._drafts[rule] for rule in written)
        # What is offered is the file, so it is the file's own rules that must be proved.
        loaded = rules_in(source)
        provers = [prover_of(loaded[name_in_file(rule)] if rule in written else rule) for rule in self._rules]
        if not all(prover.as_declared and prover.fits(order, self._guarded) for prover in provers):
            raise CheckFailed("a repair, once written as a file, is not proved")
        size, pruning = _rank(*edited.values())
        return Repair(
            change="; ".join(f"in rule {rule.name}, {_words(each)}" for rule, each in edited.items()),
            source=source,
            rules=",".join(name_in_file(rule) if rule in edited else rule.name for rule in self._rules),
            diff="\n".join(_diff(self._drafts[rule], each.draft) for rule, each in edited.items()),
            size=size,
            pruning=(-pruning) ** (1 / len(edited)),
            tie_break=None if all(prover.strict for prover in provers) else tie_breaks.name_of(order),
        )


def _rank(*choice: Variant) -> tuple[int, float]:
    return sum(each.size for each in choice), -prod(each.share for each in choice)


def _words(variant: Variant) -> str:
    return variant.words + "".join(f" (the paper's rule {name})" for name in variant.prover.same_as[:1])


def _diff(old: Draft, new: Draft) -> str:
    lines = difflib.unified_diff(old.text.splitlines(), new.text.splitlines(), lineterm="", n=2)
    return "\n".join(line for line in list(lines)[2:] if not line.startswith("@@") and line.strip())
