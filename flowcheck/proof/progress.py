"""What the prover has shown so far, and following it while it works in a child process."""

from dataclasses import dataclass, field

from flowcheck.logic.packing import PackedRules, packed
from flowcheck.proof.tie_breaks import TieBreak, name_of
from flowcheck.rules.claims import Witness
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.child import Service

LEAST_JOBS = 5
PROVED = "proved for every n, with times in whole numbers"


@dataclass
class RuleProof:
    """What is known of one rule."""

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
    diagnosed: bool = False  # whether the search for small counterexamples has ended
    settled: bool = False  # whether the search for large ones has ended too


@dataclass
class Progress:
    """What is known of each rule, and of the set."""

    rules: list[RuleProof] = field(default_factory=list)
    tried_set: bool = False
    legal: bool = False  # an optimal schedule survives, for every n
    legal_if_bounds_hold: bool = False  # the same, if the set's lower bounds are valid
    order: TieBreak | None = None  # the tie-break that shows it
    unknown: str | None = None  # why Z3 left a question open
    tried_unguarded: bool = False
    legal_unguarded: bool = False  # if the bounds hold

    @property
    def tie_break(self) -> str | None:
        """The order that proves the set, in words."""
        return name_of(self.order or ())

    @property
    def complete(self) -> bool:
        """Whether each rule and the set are proved for every n."""
        return self.legal and all(rule.as_declared for rule in self.rules)

    @property
    def refutes(self) -> bool:
        """Whether some rule has a counterexample."""
        return any(rule.witness for rule in self.rules)


_PROVER = Service[tuple[PackedRules, bool], Progress]("flowcheck.proof.prover")


class Prover:
    """Starts the prover in a child process."""

    def __init__(self, rules: RuleSet, guarded: bool) -> None:
        self.progress = Progress([RuleProof() for _ in rules])
        self.call = _PROVER.call((packed(rules), guarded))

    def collect(self) -> Progress:
        """Fetch the prover's latest progress, and return it."""
        self.call.poll()
        self.progress = self.call.latest or self.progress
        return self.progress
