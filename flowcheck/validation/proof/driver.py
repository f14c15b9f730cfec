"""Following the prover, which works in a child process while the hunt goes on."""

from flowcheck.rules import ruleset
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.child import Child, ChildDied
from flowcheck.validation.proof.progress import Progress, RuleProof


class Prover:
    """`death` says how the process ended, if it did."""

    def __init__(self, rules: RuleSet, guarded: bool) -> None:
        self.progress = Progress([RuleProof() for _ in rules])
        self.death: str | None = None
        self._child = Child("flowcheck.validation.proof.prover")
        self._child.send((ruleset.packed(rules), guarded))

    def collect(self, seconds: float = 0) -> Progress:
        try:
            while self._child.kill.alive and (message := self._child.receive(seconds)):
                if isinstance(message, Exception):
                    raise message
                self.progress, seconds = message, 0
        except ChildDied as death:
            self.death = str(death)
        return self.progress

    def stop(self) -> None:
        self._child.kill()
