"""What an ablation found, as data."""

from dataclasses import asdict, dataclass, field
from typing import Any

from flowcheck.comparison.verdict import Verdict
from flowcheck.experiments.ablation.ratios import Effect, Ratio
from flowcheck.experiments.ablation.worth import Worth
from flowcheck.problem.exact_json import Serializable
from flowcheck.validation.outcome import Proof
from flowcheck.validation.validate import Validation


@dataclass(frozen=True)
class RuleWorth:
    """What one rule is worth."""

    name: str
    added: Effect | None  # its effect when it is added to the base; None for a rule of the base itself
    dropped: Effect  # its effect when it is dropped from the whole set
    implied_by: tuple[str, ...]  # other rules of the set, of which one provably fires wherever this one does
    worth: Worth


@dataclass(frozen=True)
class BestSet:
    """The fastest subset, against the base on instances that played no part in choosing it, if there were any."""

    rules: str
    proof: Proof
    nodes: Ratio | None
    time: Ratio | None
    instances: int


@dataclass
class Measurements(Serializable):
    """All that `ablate` found."""

    verdict: Verdict
    solver: str
    base: str
    whole: str
    validation: Validation  # of the whole set
    rules: list[RuleWorth] = field(default_factory=list)
    best: BestSet | None = None
    method: str = ""  # the instances, the limit and the machine, in words
    reasons: list[str] = field(default_factory=list)  # why runs are refuted or undecided
    failed: int = 0  # how many runs failed
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What `ablate --json` prints."""
        parts = {"rules": list(map(asdict, self.rules)), "best": self.best and asdict(self.best)}
        return vars(self) | parts | {"validation": self.validation.to_dict()}
