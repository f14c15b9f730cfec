"""Following the prover, which works in a child process while the hunt goes on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cloudpickle

from flowcheck.bnb.claims import Jobs
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.child import Child, ChildDied
from flowcheck.runtime.errors import RuleError

LEAST_JOBS = 5


class Witness(NamedTuple):
    """Times on which a rule's claim about a prefix is said to fail."""

    r: tuple[int, ...]
    p: tuple[int, ...]
    prefix: Jobs
    dominator: Jobs | None


@dataclass(frozen=True)
class Proof:
    jobs: int = 0  # proved for every instance of up to this many jobs
    strict: bool = False
    ended: bool = False
    obstacle: str | None = None
    witness: Witness | None = None
    error: str | None = None


class Proofs:
    def __init__(self, rules: RuleSet) -> None:
        self.of = [Proof() for _ in rules]
        self._child = Child("flowcheck.validation.proof.small_n")
        self._child.send(cloudpickle.dumps(list(rules)))

    def collect(self, seconds: float = 0) -> None:
        try:
            while self._child.kill.alive and (message := self._child.receive(seconds)):
                index, self.of[message[0]] = message
                if error := self.of[index].error:
                    raise RuleError(error)
                seconds = 0
        except ChildDied as death:
            self.of = [
                proof if proof.ended else replace(proof, ended=True, obstacle=f"Z3 {death}") for proof in self.of
            ]

    def reach(self, jobs: int) -> bool:
        return all(proof.ended or proof.jobs >= jobs for proof in self.of)

    def stop(self) -> None:
        self._child.kill()
