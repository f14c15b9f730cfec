"""The prover's process: proofs for every n first, then small and large counterexamples to what stays open."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from time import perf_counter

from flowcheck.logic.conditions import condition_of
from flowcheck.logic.packing import PackedRules, unpacked
from flowcheck.proof import runs
from flowcheck.proof.cases import MOST_SMALL_JOBS, Case, small_cases
from flowcheck.proof.every_n import implied_by, prover_of, shared_order
from flowcheck.proof.progress import LEAST_JOBS, Progress, RuleProof
from flowcheck.proof.smt import TooHard
from flowcheck.rules import ruleset
from flowcheck.rules.claims import Witness
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import Unsettled

_SHRINK_SECONDS = 3.0


def handle(request: tuple[PackedRules, bool], send: Callable[[Progress], None]) -> None:
    """Prove a rule set, and send the progress whenever it has changed."""
    packed, guarded = request
    told = None
    for progress in prove(unpacked(packed), guarded):
        if (state := repr(progress)) != told:
            send(progress)
            told = state


def prove(rules: RuleSet, guarded: bool) -> Iterator[Progress]:
    """Prove or refute step by step. It yields the same Progress after each step."""
    progress = Progress([RuleProof() for _ in rules])
    pairs = list(zip(rules, progress.rules, strict=True))
    for rule, proof in pairs:
        _prove_every_n(rule, proof)
        yield progress
    deleting = [rule for rule in rules if not rule.traits.is_bound]
    are_true = all(proof.true for rule, proof in pairs if rule in deleting)
    if are_true and (order := shared_order(deleting, guarded)) is not None:
        progress.legal = len(deleting) == len(rules)
        progress.legal_if_bounds_hold = True
        progress.order = order
    progress.tried_set = True
    progress.unknown = next(filter(None, (prover_of(rule).unknown for rule, proof in pairs if proof.true)), None)
    yield progress
    if progress.legal_if_bounds_hold and (order := shared_order(deleting, guarded=False)) is not None:
        progress.legal_unguarded = True
        progress.order = order
    progress.tried_unguarded = True
    yield progress
    searches = {k: refute(rule, proof) for k, (rule, proof) in enumerate(pairs) if not proof.settled}
    seconds = dict.fromkeys(searches, 0.0)
    while searches:
        k = min(searches, key=lambda k: (progress.rules[k].diagnosed, progress.rules[k].settled, seconds[k]))
        start = perf_counter()
        if not next(searches[k], False):
            del searches[k]
        seconds[k] += perf_counter() - start
        yield progress


def _prove_every_n(rule: Rule, proof: RuleProof) -> None:
    """Try to prove the rule for every number of jobs, and record the outcome in `proof`."""
    if condition_of(rule):
        prover = prover_of(rule)
        proof.true = prover.true
        proof.strict = prover.strict
        proof.as_declared = prover.holds(rule.strict)
        if proof.as_declared:
            proof.exchanges = prover.exchanges_needed()
            proof.fires_on = _firing(rule)
            proof.implied_by = implied_by(rule) if proof.fires_on and not ruleset.is_built_in(rule) else ()
        else:
            proof.obstacle = prover.unknown
            proof.moderate = prover.true_for_moderate_times(rule.strict)
    proof.diagnosed = proof.settled = proof.as_declared or not condition_of(rule)


def _firing(rule: Rule) -> Witness | None:
    """An instance on which the rule fires, if one is found. A rule that never fires is true, but useless."""
    large = (runs.case_of(rule, shape, count) for shape, count in runs.ladder(rule))
    with suppress(TooHard):
        for case in chain(*(small_cases(rule, n) for n in (2, 3, 4)), large):
            if witness := case.firing():
                return witness
    return None


def refute(rule: Rule, proof: RuleProof) -> Iterator[bool]:
    """Look for a counterexample in short steps, and note in `proof` how far there is none."""
    small = _SmallSizes(rule, proof)
    yield from small.up_to(LEAST_JOBS)
    proof.diagnosed = True
    for shape, count in runs.ladder(rule):
        proof.witness = proof.witness or runs.counterexample(rule, shape, count)
        if proof.witness:
            break
        yield True
    proof.settled = True
    yield from small.up_to(MOST_SMALL_JOBS)


class _SmallSizes:
    def __init__(self, rule: Rule, proof: RuleProof) -> None:
        self._rule = rule
        self._proof = proof
        self._next = 2
        self._strict = True
        self._can_fire = False
        self._proving = True
        self._too_hard = False

    def up_to(self, most: int) -> Iterator[bool]:
        """Check the cases of up to `most` jobs, and yield after each so that the caller can stop."""
        proof = self._proof
        for n in range(self._next, most + 1):
            for case in small_cases(self._rule, n):
                if proof.witness or self._too_hard:
                    return
                try:
                    self._check(case)
                except (TooHard, Unsettled) as reason:
                    proof.obstacle = str(reason) or "dp ran out of time"
                    self._too_hard = True
                    self._proving = False
                yield True
            if self._proving and not proof.witness:
                proof.jobs = n
                proof.strict_there = self._strict and self._can_fire
            self._next = n + 1

    def _check(self, case: Case) -> None:
        """Prove the rule in one case, or record a counterexample."""
        case.check_never_raises()
        self._can_fire = self._can_fire or case.firing() is not None
        if self._strict and case.holds(strict=True):
            return
        self._strict = self._rule.strict
        if self._rule.strict or not case.holds(strict=False):
            found = (
                case.counterexample(strict, Budget(_SHRINK_SECONDS)) for strict in sorted({False, self._rule.strict})
            )
            self._proof.witness = next(filter(None, found), None)
            self._proving = False
            if self._proof.witness is None:
                self._proof.obstacle = "the rounding of its floats could decide"
