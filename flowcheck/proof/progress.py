"""What the prover has shown so far."""

from dataclasses import dataclass, field

from flowcheck.proof.tie_breaks import TieBreak, name_of
from flowcheck.rules.claims import Witness

LEAST_JOBS = 5
PROVED = "proved for every n, with times in whole numbers"


@dataclass
class RuleProof:
    true: bool = False  # for every n
    strict: bool = False  # for every n
    as_declared: bool = False  # for every n
    exchanges: tuple[str, ...] = ()  # on which that proof rests
    implied_by: tuple[str, ...] = ()
    fires_on: Witness | None = None
    moderate: bool = False  # proved for every n, as long as floats do not round
    jobs: int = 0  # proved for every instance of up to this many jobs
    strict_there: bool = False
    obstacle: str | None = None
    witness: Witness | None = None  # on which its claim fails
    diagnosed: bool = False  # small instances have had their turn
    settled: bool = False  # and so have large ones


@dataclass
class Progress:
    rules: list[RuleProof] = field(default_factory=list)
    tried_set: bool = False
    legal: bool = False  # an optimal schedule survives, for every n
    order: TieBreak | None = None  # the tie-break that shows it
    unknown: str | None = None  # why Z3 left a question open
    tried_unguarded: bool = False
    legal_unguarded: bool = False

    @property
    def tie_break(self) -> str | None:
        return name_of(self.order or ())

    @property
    def complete(self) -> bool:
        return self.legal and all(rule.as_declared for rule in self.rules)

    @property
    def refutes(self) -> bool:
        return any(rule.witness for rule in self.rules)
