"""What can be stated of a rule set, with the written proof of each part."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from flowcheck.logic.conditions import Condition
from flowcheck.proof import tie_breaks
from flowcheck.proof.every_n import fits, prover_of
from flowcheck.proof.progress import Progress, RuleProof
from flowcheck.proof.tie_breaks import Key, TieBreak
from flowcheck.proof.written.search import Written, written_proof
from flowcheck.proof.written.settings import Goal
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet, is_built_in
from flowcheck.runtime.budget import Budget

_WRITABLE_KEYS = {Key("early"), *(Key(name, sign) for name in ("number", "r", "p") for sign in (1, -1))}
_MOST_ORDERS = 3  # for which written proofs are sought
_NOT_AS_IN_THE_PAPER = ("8", "8s")  # The paper claims that rule 8 is strict, which it is not, and 8s is our repair.


class RuleTheorem(NamedTuple):
    """What is known of one rule. `tie` is the proof that it respects the set's order."""

    rule: Rule
    condition: Condition | None  # None if the rule is not proved
    strict: bool
    claim: Written | None
    tie: Written | None = None
    is_cited: bool = False  # whether a document states it without its proof


class SetTheorem(NamedTuple):
    """What is known of a rule set."""

    rules: list[RuleTheorem]
    order: TieBreak | None  # None if the set is not proved
    guarded: bool  # whether its proof needs the guard
    bounds: tuple[str, ...] = ()  # the user's, which are assumed to be valid

    @property
    def printed_proofs(self) -> list[Written]:
        """The written proofs that a document shows."""
        return [proof for each in self.rules for proof in (None if each.is_cited else each.claim, each.tie) if proof]

    def may_tie(self, rule: Rule) -> bool:
        """Whether the rule deletes only for a prefix that the search cannot lose: a guarded sibling, or a kept one."""
        return (self.guarded and rule.traits.is_guarded) or rule.against == "seen"

    def unwritten(self, with_cited: bool = False) -> list[str]:
        """The claims that only Z3 has proved."""
        proved = [each for each in self.rules if each.condition]
        claims = [f"rule {each.rule.name}" for each in proved if not each.claim and (with_cited or not each.is_cited)]
        ties = [f"the ties of rule {each.rule.name}" for each in proved if self.order and not (each.strict or each.tie)]
        return claims + ties


class ProofFinder:
    """Seeks each written proof once. One that is hard to find gets only half of the time that is left."""

    def __init__(self, seconds: float, tell: Callable[[str], None]) -> None:
        self.ran_out = False  # whether a proof was given up for lack of time
        self._budget = Budget(seconds)
        self._tell = tell
        self._found: dict[tuple[Condition, Goal], Written | None] = {}

    def proof(self, rule: Rule, goal: Goal) -> Written | None:
        """A written proof that the rule reaches the goal."""
        key = (prover_of(rule).condition, goal)
        if key not in self._found:
            self._tell(f"writing the proof of {'the ties of ' if goal.order else ''}rule {rule.name}")
            share = Budget(self._budget.left / 2)
            self._found[key] = written_proof(*key, share.seconds)
            self.ran_out |= self._found[key] is None and bool(share.spent())
        return self._found[key]


def theorems_of(
    rules: RuleSet, progress: Progress, guarded: bool, finder: ProofFinder, cited: Collection[str]
) -> SetTheorem:
    """The plainest argument for the set: without the guard if it needs none, and with an order only if it must."""
    pairs = zip(rules, progress.rules, strict=True)
    theorems = [_theorem(rule, proof, finder, cited) for rule, proof in pairs if not rule.traits.is_bound]
    bounds = tuple(rule.name for rule in rules if rule.traits.is_bound)
    if not progress.legal_if_bounds_hold:
        return SetTheorem(theorems, None, False, bounds)

    weak = [each.rule for each in theorems if not each.strict]
    guarded = guarded and not progress.legal_unguarded and any(rule.traits.is_guarded for rule in weak)
    candidates = sorted(tie_breaks.ORDERS, key=lambda order: (not _WRITABLE_KEYS.issuperset(order), len(order)))
    attempts: list[SetTheorem] = []
    for order in filter(lambda order: all(fits(rule, order, guarded) for rule in weak), candidates):
        attempts.append(_with_ties(SetTheorem(theorems, order, guarded, bounds), finder))
        if all(each.strict or each.tie or not order for each in attempts[-1].rules) or len(attempts) == _MOST_ORDERS:
            break
    return min(attempts, key=lambda attempt: len(attempt.unwritten()))


def _theorem(rule: Rule, proof: RuleProof, finder: ProofFinder, cited: Collection[str]) -> RuleTheorem:
    """The theorem of one rule, which is strict or weak by what is proved.

    It is cited only if the rule claims just that.
    """
    if not proof.true:
        return RuleTheorem(rule, None, False, None)
    is_as_claimed = proof.strict == rule.strict and not (is_built_in(rule) and rule.name in _NOT_AS_IN_THE_PAPER)
    claim = finder.proof(rule, Goal(proof.strict))
    return RuleTheorem(
        rule, prover_of(rule).condition, proof.strict, claim, is_cited=rule.name in cited and is_as_claimed
    )


def _with_ties(theorems: SetTheorem, finder: ProofFinder) -> SetTheorem:
    def with_tie(each: RuleTheorem) -> RuleTheorem:
        if each.strict or not (each.claim and theorems.order):
            return each
        return each._replace(tie=finder.proof(each.rule, Goal(not theorems.may_tie(each.rule), theorems.order)))

    return theorems._replace(rules=[with_tie(each) for each in theorems.rules])
