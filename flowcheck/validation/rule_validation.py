"""Deciding on a rule set: prove and hunt side by side, then diagnose what fails, or measure what passes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, count, takewhile
from typing import Literal

import numpy as np

from flowcheck.comparison.optima import second_opinion
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options
from flowcheck.proof.progress import Progress, Prover, RuleProof
from flowcheck.rules import ruleset
from flowcheck.rules.claims import Witness
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.snapshot import contents
from flowcheck.rules.timing import Timing
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.runtime.errors import CheckFailed, Unsettled
from flowcheck.solvers.registry import TUNED_CPSAT
from flowcheck.validation import gaps
from flowcheck.validation.diagnosis import Diagnosis, diagnose, shrunk_loss
from flowcheck.validation.exact import flaw_of, loses_every_optimum
from flowcheck.validation.gaps import Gap
from flowcheck.validation.hunt import instances
from flowcheck.validation.hunt.hunt import Hunt
from flowcheck.validation.hunt.instances import Caps, Rows

Shortfall = Literal["interrupted", "prover_died", "time", "overflow", "never_fired", "thin", "unconfirmed"]
_LEAST_FIRINGS = 100
_LEAST = 10  # With smaller times or fewer jobs, a search says nothing of a rule.
_CONFIRMED_JOBS = 30
_CONFIRMED_JOBS_IF_PROVED = 12  # A proof does not rest on dp's optima.
_CONFIRMING_SECONDS = 0.5
_SHARE_IF_ENOUGH = 0.85  # of the time limit, for the hunt
_SHARE_IF_LACKING = 1.5


@dataclass
class RuleEvidence:
    """What the prover and the hunt have shown of a rule set.

    A set with neither a diagnosis nor a shortfall has passed.
    """

    rules: RuleSet
    guarded: bool
    hunt: Hunt
    progress: Progress = field(default_factory=Progress)
    diagnosis: Diagnosis | None = None
    further: list[Diagnosis] = field(default_factory=list)  # false rules first, and a conflict among the others last
    shortfall: Shortfall | None = None
    prover_death: str | None = None
    never_fired: RuleSet = ()
    seldom_fired: RuleSet = ()  # of those that are not proved
    sampled: int = 0
    confirmed: int = 0  # how many of dp's optima CP-SAT has confirmed
    lost_unguarded: Instance | None = None
    gaps: dict[Rule, Gap] = field(default_factory=dict)


class RuleValidation:
    """The validation of one rule set."""

    def __init__(self, rules: RuleSet, options: Options, caps: Caps) -> None:
        self._rules = rules
        self._seconds = options.time_limit
        self._max_value = caps.value
        self._most_jobs = caps.jobs or instances.MOST_JOBS + 10
        self._options = replace(options, time_limit=10)  # for each exact question
        self._hunt = Hunt(rules, self._options)
        self._hunt.prepare()

    def run(self) -> RuleEvidence:
        """Prove and hunt until all is proved, something fails, or the time is up."""
        budget = Budget(self._seconds)
        prover = Prover(self._rules, self._options.guarded)
        evidence = RuleEvidence(self._rules, self._options.guarded, self._hunt)
        with prover.call:
            with suppress(Unsettled):
                failure = self._search(prover, budget)
                if failure is None and not prover.progress.refutes:
                    failure = self._try_unguarded(prover, evidence, budget)
                if failure or prover.progress.refutes:
                    # Whether the rules are true alone is half the diagnosis, and Z3 may know a smaller case.
                    _wait(prover, Budget(min(8.0, max(self._seconds, 2.0))), _is_diagnosed)
                    evidence.diagnosis = diagnose(self._smallest(failure, prover.progress), self._rules, self._options)
                    evidence.diagnosis, *evidence.further = self._all_failures(evidence.diagnosis, prover.collect())
            evidence.progress = prover.collect()
            evidence.prover_death = prover.call.death
        if evidence.diagnosis:
            self._check_against_proofs(evidence.diagnosis.failure, evidence.progress)
        else:
            evidence.sampled, evidence.confirmed = self._confirm_with_cpsat(evidence.progress)
            evidence.never_fired, evidence.seldom_fired = self._idle_rules(evidence.progress)
            evidence.shortfall = self._shortfall(evidence)
        if not evidence.diagnosis and not evidence.shortfall:
            bounds = [rule for rule in self._rules if rule.traits.is_bound]
            evidence.gaps = {rule: gaps.measure_gap(rule, self._options.seed) for rule in bounds}
        return evidence

    def _first_instances(self) -> Iterator[Rows]:
        """The short hunt, which a proved set gets too, as a check on the prover and on the compiled code."""
        measured = np.array([times[:2] for times in gaps.chu_instances(gaps.GAP_JOBS, self._options.seed)])
        last = Rows(measured[:, 0].copy(), measured[:, 1].copy())
        return self._capped(chain(instances.tiny(), instances.one_round(self._options.seed, 0), [last]))

    def _capped(self, rounds: Iterable[Rows]) -> Iterator[Rows]:
        return (drawn.capped(self._max_value) for drawn in rounds if drawn.r.shape[1] <= self._most_jobs)

    def _search(self, prover: Prover, budget: Budget) -> Witness | None:
        """Hunt until a failure is found, the set is proved, or the time is up.

        While a pass still lacks something, it may go on for half as long again as the limit.
        """
        for drawn, is_first_round in self._all_instances():
            progress = prover.collect()
            has_prover_ended = progress.complete or prover.call.death
            limit = (_SHARE_IF_ENOUGH if self._has_enough(progress) else _SHARE_IF_LACKING) * self._seconds
            if (has_prover_ended and not is_first_round) or progress.refutes or interrupted() or budget.elapsed > limit:
                return None
            if failure := self._hunt.examine(drawn):
                return failure
            if budget.report_is_due():
                proved = sum(proof.as_declared for proof in progress.rules)
                budget.report(f"{self._hunt.instances:,} instances tried, {proved} of {len(self._rules)} rules proved")
        return None

    def _all_instances(self) -> Iterator[tuple[Rows, bool]]:
        """The hunt's instances without end, each with whether it is of the first round, which even a proof gets."""
        yield from ((drawn, True) for drawn in self._first_instances())
        constants = {number for rule in self._rules for number in contents(rule).numbers}
        later = (instances.later_round(self._options.seed, number, constants, self._most_jobs) for number in count(1))
        yield from ((drawn, False) for drawn in self._capped(chain.from_iterable(later)))

    def _has_enough(self, progress: Progress) -> bool:
        settled = progress.tried_set and all(proof.settled for proof in progress.rules)
        return settled and self._hunt.most_jobs >= max(n for n in instances.SIZES if n <= self._most_jobs)

    def _try_unguarded(self, prover: Prover, evidence: RuleEvidence, budget: Budget) -> Witness | None:
        """Note an instance that needs the guard. One that shrinks to a loss behind the guard too is a failure."""
        if self._options.guarded and ruleset.weak_siblings(self._rules) and self._has_enough(prover.progress):
            options = replace(self._options, guarded=False)
            patience = Budget(max(1.0, 0.1 * self._seconds))
            hunt = Hunt(self._rules, options, audits=False)
            for drawn in self._first_instances():
                if patience.spent():
                    break
                if loss := hunt.examine(drawn):
                    loss = loss if loss.claim else shrunk_loss(loss, self._rules, options)
                    if loss.claim or loses_every_optimum(loss.instance, self._rules, self._options):
                        return loss
                    if prover.collect().legal_unguarded and prover.progress.legal:
                        raise CheckFailed(f"the set was proved legal without the guard, but is not on {loss.instance}")
                    evidence.lost_unguarded = loss.instance
                    return None
        if prover.progress.complete:
            _wait(prover, budget, lambda progress: progress.tried_unguarded)
        return None

    def _smallest(self, hunted: Witness | None, progress: Progress) -> Witness:
        """The counterexample with the fewest jobs, among those from Z3 and from the hunt."""
        found = []
        for rule, proof in zip(self._rules, progress.rules, strict=True):
            if witness := _about(rule, proof.witness):
                found.append(witness)
                if not flaw_of(found[-1], self._options):
                    raise CheckFailed(f"exact computation does not confirm Z3's counterexample {found[-1]}")
        if hunted is not None:
            self._check_against_proofs(hunted, progress)
        return min(filter(None, [*found, hunted]), key=lambda each: each.jobs)

    def _all_failures(self, first: Diagnosis, progress: Progress) -> list[Diagnosis]:
        """All failures of the set.

        So that none hides another, each unproved rule is tried alone, and the others together.
        """
        found = [first] if first.wrong_rule else []
        for rule, proof in zip(self._rules, progress.rules, strict=True):
            if proof.as_declared or rule is first.wrong_rule:
                continue
            witness = _about(rule, proof.witness) or self._short_hunt((rule,))
            if witness and (alone := diagnose(witness, (rule,), self._options, seeks_loss=False)).wrong_rule:
                found.append(alone)
        found.sort(key=lambda each: each.kind != "false")

        wrong = [each.wrong_rule for each in found]
        others = tuple(rule for rule in self._rules if rule not in wrong)
        if not first.wrong_rule and not any(rule in wrong for rule in first.part):
            return [*found, replace(first, rules=first.smallest or first.rules) if found else first]
        is_safe = progress.legal or (self._options.guarded and ruleset.known_safe(others))
        can_conflict = not all(progress.rules[self._rules.index(rule)].strict for rule in others)
        if can_conflict and not is_safe and (loss := self._short_hunt(others)):
            found.append(diagnose(loss, others, self._options))
        return found

    def _short_hunt(self, rules: RuleSet) -> Witness | None:
        hunt = Hunt(rules, self._options)
        patience = Budget(max(1.0, 0.05 * self._seconds))
        rounds = takewhile(lambda _: not patience.spent(), self._first_instances())
        return next(filter(None, (hunt.examine(drawn) for drawn in rounds)), None)

    def _check_against_proofs(self, failure: Witness, progress: Progress) -> None:
        """Raise CheckFailed if this failure contradicts something that was proved."""
        if failure.claim is None:
            contradicted = progress.legal
            what = "that an optimal schedule survives the set"
        else:
            proof = progress.rules[self._rules.index(failure.claim.rule)]
            what = f"rule {failure.claim.rule.name}"
            contradicted = proof.as_declared or failure.jobs <= proof.jobs
        if contradicted:
            r, p, _ = failure.times
            raise CheckFailed(f"it proved {what}, but that fails on r = {list(r)}, p = {list(p)}")

    def _confirm_with_cpsat(self, progress: Progress) -> tuple[int, int]:
        """Have CP-SAT solve one hunted instance of each size. Return how many it tried, and how many it confirmed."""
        most_jobs = _CONFIRMED_JOBS_IF_PROVED if progress.complete else _CONFIRMED_JOBS
        provers = [
            second_opinion(instance, _CONFIRMING_SECONDS, optimum)[1]
            for n, (instance, optimum) in sorted(self._hunt.examples.items())
            if n <= most_jobs and not interrupted()
        ]
        return len(provers), sum(TUNED_CPSAT in each for each in provers)

    def _idle_rules(self, progress: Progress) -> tuple[RuleSet, RuleSet]:
        """The rules that never fired, and the unproved ones that fired too seldom."""
        parts = list(zip(self._rules, progress.rules, self._hunt.tally["fired"], strict=True))
        never = tuple(rule for rule, proof, fired in parts if not fired and not _fires(rule, proof))
        seldom = tuple(rule for rule, proof, fired in parts if fired < _LEAST_FIRINGS and not proof.as_declared)
        return never, seldom

    def _shortfall(self, evidence: RuleEvidence) -> Shortfall | None:
        """The first reason why the evidence is too little for a pass, or None."""
        proved = evidence.progress.complete
        checks: dict[Shortfall, object] = {
            "interrupted": interrupted(),
            "prover_died": evidence.prover_death,
            "time": not self._has_enough(evidence.progress),
            "overflow": self._hunt.overflow,
            "never_fired": evidence.never_fired,
            "thin": not proved and (evidence.seldom_fired or min(self._max_value or _LEAST, self._most_jobs) < _LEAST),
            "unconfirmed": not evidence.confirmed,
        }
        return next((name for name, applies in checks.items() if applies), None)


def _about(rule: Rule, witness: Witness | None) -> Witness | None:
    """The prover's witness, with this process's rule in the place of its copy."""
    return Witness(witness.times, witness.claim._replace(rule=rule)) if witness and witness.claim else None


def _fires(rule: Rule, proof: RuleProof) -> bool:
    """Whether the rule fires on the prover's instance. A proved rule may need a rarer one than the hunt has."""
    if proof.fires_on is None or proof.fires_on.claim is None:
        return False
    (r, p, _) = proof.fires_on.times
    claim = proof.fires_on.claim
    return bool(claim._replace(rule=rule).ask(Timing(r, p)))


def _is_diagnosed(progress: Progress) -> bool:
    return progress.tried_set and all(proof.diagnosed for proof in progress.rules)


def _wait(prover: Prover, budget: Budget, done: Callable[[Progress], bool]) -> None:
    prover.call.wait(budget, until=lambda: done(prover.collect()))
