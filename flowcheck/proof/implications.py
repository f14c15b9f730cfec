"""Which rules of a set provably fire only where others of the set do. Z3 works on that in a child process."""

from collections.abc import Callable

from flowcheck.logic.conditions import condition_of
from flowcheck.logic.packing import PackedRules, packed, unpacked
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.child import Service

Implications = dict[str, tuple[str, ...]]

_SECONDS = 20
_PROVER = Service[PackedRules, Implications](__name__)


def implications(rules: RuleSet) -> Implications:
    """For each rule's name, the fewest other rules of which one fires wherever it does, as far as that is proved."""
    with _PROVER.call(packed(tuple(filter(condition_of, rules)))) as call:
        call.wait(Budget(_SECONDS), progress=lambda: "asking which rules imply others")
    return call.latest or {}


def handle(request: PackedRules, send: Callable[[Implications], None]) -> None:
    """Send what is known after each rule. This is the child's side."""
    from flowcheck.proof.every_n import prover_of

    rules = unpacked(request)
    found: Implications = {}
    for rule in rules:
        # Only a rule that is asked about all the same pairs can stand in for this one.
        others = [
            each for each in rules if each is not rule and each.against == rule.against and each.last >= rule.last
        ]
        places = prover_of(rule).covered_by([prover_of(each).condition for each in others])
        found[rule.name] = tuple(others[k].name for k in places)
        send(found)
