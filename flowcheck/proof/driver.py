"""Following the prover, which works in a child process while the hunt goes on."""

from flowcheck.logic.packing import PackedRules, packed
from flowcheck.proof.progress import Progress, RuleProof
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.child import Service

_PROVER = Service[tuple[PackedRules, bool], Progress]("flowcheck.proof.prover")


class Prover:
    def __init__(self, rules: RuleSet, guarded: bool) -> None:
        self.progress = Progress([RuleProof() for _ in rules])
        self.call = _PROVER.call((packed(rules), guarded))

    def collect(self, seconds: float = 0) -> Progress:
        self.call.poll(seconds)
        self.progress = self.call.latest or self.progress
        return self.progress
