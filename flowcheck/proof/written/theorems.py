"""What can be stated of a rule set, with the written proof of each part. It depends on no time limit."""

from typing import NamedTuple

from flowcheck.logic.conditions import Condition
from flowcheck.proof import tie_breaks
from flowcheck.proof.every_n import fits, prover_of
from flowcheck.proof.progress import Progress, RuleProof
from flowcheck.proof.tie_breaks import Key, TieBreak
from flowcheck.proof.written.search import Written, written_proof
from flowcheck.proof.written.settings import Goal
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet

_WRITABLE_KEYS = {Key("early"), *(Key(name, sign) for name in ("number", "r", "p") for sign in (1, -1))}
_MOST_ORDERS = 3  # for which written proofs are sought


class RuleTheorem(NamedTuple):
    """What is known of one rule. `tie` is the proof that it respects the set's order."""

    rule: Rule
    condition: Condition | None  # None if the rule is not proved
    strict: bool
    claim: Written | None
    tie: Written | None = None


class SetTheorem(NamedTuple):
    """What is known of a rule set."""

    rules: list[RuleTheorem]
    order: TieBreak | None  # None if the set is not proved
    guarded: bool  # whether its proof needs the guard
    bounds: tuple[str, ...] = ()  # the user's, which are assumed to be valid

    @property
    def proofs(self) -> list[Written]:
        """All its written proofs."""
        return [proof for each in self.rules for proof in (each.claim, each.tie) if proof]

    def may_tie(self, rule: Rule) -> bool:
        """Whether the rule deletes only for a prefix that the search cannot lose: a guarded sibling, or a kept one."""
        return (self.guarded and rule.traits.is_guarded) or rule.against == "seen"

    def unwritten(self) -> list[str]:
        """The claims that only Z3 has proved."""
        proved = [each for each in self.rules if each.condition]
        claims = [f"rule {each.rule.name}" for each in proved if not each.claim]
        ties = [f"the ties of rule {each.rule.name}" for each in proved if self.order and not (each.strict or each.tie)]
        return claims + ties


def theorems_of(rules: RuleSet, progress: Progress, guarded: bool) -> SetTheorem:
    """The plainest argument for the set: without the guard if it needs none, and with an order only if it must."""
    pairs = zip(rules, progress.rules, strict=True)
    theorems = [_theorem(rule, proof) for rule, proof in pairs if not rule.traits.is_bound]
    bounds = tuple(rule.name for rule in rules if rule.traits.is_bound)
    if not progress.legal_if_bounds_hold:
        return SetTheorem(theorems, None, False, bounds)

    weak = [each.rule for each in theorems if not each.strict]
    guarded = guarded and not progress.legal_unguarded and any(rule.traits.is_guarded for rule in weak)
    candidates = sorted(tie_breaks.ORDERS, key=lambda order: (not _WRITABLE_KEYS.issuperset(order), len(order)))
    attempts: list[SetTheorem] = []
    for order in filter(lambda order: all(fits(rule, order, guarded) for rule in weak), candidates):
        attempts.append(_with_ties(SetTheorem(theorems, order, guarded, bounds)))
        if all(each.strict or each.tie or not order for each in attempts[-1].rules) or len(attempts) == _MOST_ORDERS:
            break
    return min(attempts, key=lambda attempt: len(attempt.unwritten()))


def _theorem(rule: Rule, proof: RuleProof) -> RuleTheorem:
    """A rule is stated as strict or as weak by what is proved, whatever it declares."""
    if not proof.true:
        return RuleTheorem(rule, None, False, None)
    condition = prover_of(rule).condition
    return RuleTheorem(rule, condition, proof.strict, written_proof(condition, Goal(proof.strict)))


def _with_ties(theorems: SetTheorem) -> SetTheorem:
    def with_tie(each: RuleTheorem) -> RuleTheorem:
        if each.strict or not (each.claim and each.condition and theorems.order):
            return each
        return each._replace(tie=written_proof(each.condition, Goal(not theorems.may_tie(each.rule), theorems.order)))

    return theorems._replace(rules=[with_tie(each) for each in theorems.rules])
