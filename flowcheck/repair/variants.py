"""The edited forms of one rule that are proved for every n and can fire."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

from flowcheck.logic.symbols import NotSymbolic
from flowcheck.proof.every_n import EveryN, prover_of
from flowcheck.proof.progress import RuleProof
from flowcheck.proof.prover import refute
from flowcheck.repair import edits
from flowcheck.repair.drafts import Draft, file_of, rules_in
from flowcheck.repair.edits import Edit
from flowcheck.rules.claims import Clock
from flowcheck.rules.evaluation import evaluate
from flowcheck.rules.rule import Rule
from flowcheck.rules.samples import sample_claims
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import RuleError

ROUNDS = edits.LARGEST + 1  # A round for each size of one edit, and one for two edits.


class Variant(NamedTuple):
    size: int
    words: str
    draft: Draft
    prover: EveryN
    share: float  # how often it fires on a sample, over how often the original does


class Variants:
    def __init__(self, draft: Draft) -> None:
        self._draft, rule = draft, draft.rule
        self.found: list[Variant] = []
        self._rounds = 0
        self._tried = {draft.text}
        self._signatures: set[tuple[bool, ...]] = set()
        self._sample = [clock.arguments(claim) for clock, claim in sample_claims(rule, 3000, (3, 5, 8, 12, 20))]
        self._fired = max(1, sum(self._signature(rule)))
        # Arguments on which no true rule fires, and those on which no strict one does.
        self._false: list[tuple[Any, ...]] = []
        self._ties: list[tuple[Any, ...]] = []
        for clock, claim in sample_claims(rule, 3000, (2, 3, 3, 4, 4, 5)):
            own, rival = (_best(clock, jobs or ()) for jobs in claim[1:])
            (self._false if own < rival else self._ties if own == rival else []).append(clock.arguments(claim))
        self._learn_from(rule, Budget(5))

    def extend(self, rounds: int) -> Iterator[Variant]:
        """Each new variant of the rounds up to this one."""
        while self._rounds < rounds:
            self._rounds += 1
            for edit in self._round(self._rounds):
                if edit.draft.text not in self._tried:
                    self._tried.add(edit.draft.text)
                    with suppress(RuleError, NotSymbolic):
                        if variant := self._proved(edit):
                            self.found.append(variant)
                            yield variant

    def _round(self, number: int) -> Iterable[Edit]:
        singles = list(edits.edits_of(self._draft))
        if number <= edits.LARGEST:
            return [edit for edit in singles if edit.size == number]
        return (
            Edit(size, f"{first.words}, and {second.words}", second.draft)
            for size in range(2, 2 * edits.LARGEST + 1)
            for first in singles
            if first.size <= size - first.size <= edits.LARGEST
            for second in edits.edits_of(first.draft)
            if first.size + second.size == size
        )

    def _proved(self, edit: Edit) -> Variant | None:
        draft, words, rule = edit.draft, edit.words, _rule_of(edit.draft)
        forbidden = self._false + self._ties if rule.strict else self._false
        if any(evaluate(rule, arguments) for arguments in forbidden):
            return None
        signature = self._signature(rule)
        if not any(signature) or signature in self._signatures:
            return None
        if not (prover := prover_of(rule)).as_declared:
            self._learn_from(rule, Budget(0.3))
            return None
        self._signatures.add(signature)
        if prover.strict and not rule.strict:
            draft, words = replace(draft, strict=True), f"{words}, which makes it strict"
            prover = prover_of(_rule_of(draft))
        return Variant(edit.size, words, draft, prover, sum(signature) / self._fired)

    def _signature(self, rule: Rule) -> tuple[bool, ...]:
        return tuple(evaluate(rule, arguments) for arguments in self._sample)

    def _learn_from(self, rule: Rule, budget: Budget) -> None:
        """Try a counterexample to this rule on every later candidate, before any proof."""
        proof = RuleProof()
        with suppress(NotSymbolic):
            if prover_of(rule).as_declared:
                return
        for _ in refute(rule, proof):
            if budget.spent() or proof.settled:
                break
        if proof.witness and proof.witness.claim:
            (r, p, _), claim = proof.witness.times, proof.witness.claim
            (self._ties if rule.strict else self._false).insert(0, Clock(r, p).arguments(claim))


def _rule_of(draft: Draft) -> Rule:
    return rules_in(file_of([draft]))[draft.name]


def _best(clock: Clock, prefix: tuple[int, ...]) -> int:
    return min(clock.prefix(prefix + rest).cost for rest in permutations(clock.outside(prefix)))
