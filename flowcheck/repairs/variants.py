"""The edited forms of one rule that are proved for every n and can fire."""

from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from flowcheck.logic.conditions import Condition
from flowcheck.proof.every_n import prover_for, prover_of
from flowcheck.proof.progress import RuleProof
from flowcheck.proof.prover import refute
from flowcheck.repairs import edits
from flowcheck.repairs.drafts import Draft
from flowcheck.repairs.edits import Edit
from flowcheck.repairs.samples import ArgumentSample
from flowcheck.rules.claims import sample_claims
from flowcheck.rules.rule import Rule
from flowcheck.rules.timing import Jobs, Timing
from flowcheck.runtime.budget import Budget

ROUNDS = edits.LARGEST + 1  # A round for each size of one edit, and one for two edits.
_CLAIMS_FOR_FIRING = 3000
_SIZES_FOR_FIRING = (3, 5, 8, 12, 20)
_CLAIMS_BY_BRUTE_FORCE = 4000
_SIZES_BY_BRUTE_FORCE = (2, 3, 3, 4, 4, 5)


class Variant(NamedTuple):
    """An edited rule that is proved for every n."""

    size: int
    words: str
    draft: Draft
    share: float  # how often it fires on a sample, over how often the original does


class Variants:
    """Finds the variants of one rule, round by round."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        rule = draft.rule
        self.found: list[Variant] = []
        self._rounds = 0
        self._tried = {hash(draft)}
        self._signatures: set[bytes] = set()
        sampled = sample_claims(rule, _CLAIMS_FOR_FIRING, _SIZES_FOR_FIRING)
        self._sample = ArgumentSample([claim.arguments(timing) for timing, claim in sampled])
        self._fired = max(1, int(self._sample.firing(draft.fires).sum()))
        false, ties = _false_and_tied_arguments(rule)
        self._forbidden = {False: [ArgumentSample(false)], True: [ArgumentSample(false + ties)]}  # by strictness
        if refuting := _counterexample(rule):
            for strict in {True, rule.strict}:
                self._forbidden[strict].append(ArgumentSample([refuting]))

    def extend(self, rounds: int) -> Iterator[Variant]:
        """Each new variant of the rounds up to this one."""
        while self._rounds < rounds:
            self._rounds += 1
            for edit in self._round(self._rounds):
                if hash(edit.draft) not in self._tried:
                    self._tried.add(hash(edit.draft))
                    if variant := self._proved(edit):
                        self.found.append(variant)
                        yield variant

    def _round(self, number: int) -> Iterable[Edit]:
        """The edits to try in this round: single ones by rising size, and in the last round pairs of them."""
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
        """The edited rule if it is proved and fires unlike any found before, or else None."""
        draft = edit.draft
        words = edit.words
        if any(sample.firing(draft.fires).any() for sample in self._forbidden[draft.strict]):
            return None
        firing = self._sample.firing(draft.fires)
        signature = np.packbits(firing).tobytes()
        if not firing.any() or signature in self._signatures or not prover_for(draft.condition).holds(draft.strict):
            return None
        self._signatures.add(signature)
        if prover_for(draft.condition).strict and not draft.strict:
            draft = draft._replace(strict=True)
            words = f"{words}, which makes it strict"
        if (short := self._shortest(draft, firing)) != draft:
            words += ", and what no longer matters is left out"
        return Variant(edit.size, words, short, int(firing.sum()) / self._fired)

    def _shortest(self, draft: Draft, firing: Any) -> Draft:
        for fires in edits.shortenings(draft.fires):
            short = draft._replace(fires=fires)
            if (self._sample.firing(fires) == firing).all() and are_alike(short.condition, draft.condition):
                return self._shortest(short, firing)
        return draft


def are_alike(a: Condition, b: Condition) -> bool:
    """Whether the two conditions provably fire in the same places."""
    return bool(prover_for(a).covered_by([b]) and prover_for(b).covered_by([a]))


def _counterexample(rule: Rule) -> tuple[Any, ...] | None:
    """The arguments on which the rule itself fails, which may take more jobs than the samples have."""
    proof = RuleProof()
    budget = Budget(5)
    if not prover_of(rule).holds(rule.strict):
        for _ in refute(rule, proof):
            if budget.spent() or proof.settled:
                break
    if proof.witness and proof.witness.claim:
        return proof.witness.claim.arguments(Timing(*proof.witness.times[:2]))
    return None


def _false_and_tied_arguments(rule: Rule) -> tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]:
    """Sampled arguments on which no true rule of this kind fires, and further ones on which no strict rule does."""
    false, ties = [], []
    for timing, claim in sample_claims(rule, _CLAIMS_BY_BRUTE_FORCE, _SIZES_BY_BRUTE_FORCE):
        own, rival = (_best(timing, jobs or ()) for jobs in (claim.prefix, claim.dominator))
        if own < rival:
            false.append(claim.arguments(timing))
        elif own == rival:
            ties.append(claim.arguments(timing))
    return false, ties


def _best(timing: Timing, prefix: Jobs) -> int:
    return min(timing.prefix(prefix + rest).cost for rest in permutations(timing.outside(prefix)))
