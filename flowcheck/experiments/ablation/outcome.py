"""What an ablation found, as data."""

from dataclasses import asdict, dataclass, field
from typing import Any

from flowcheck.comparison.ratios import Ratio
from flowcheck.comparison.verdict import Verdict
from flowcheck.experiments.ablation.ratios import Effect, Effort
from flowcheck.experiments.ablation.worth import Worth
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance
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
class Part:
    """The measurements on the instances of one family, or of one of its cells."""

    family: str | None
    n: int | None  # None for a whole family
    spread: float | None
    base_effort: dict[str, Effort]  # by measure
    rules: list[RuleWorth]


@dataclass(frozen=True)
class BestSet:
    """The fastest subset, against the base on instances that played no part in choosing it, if there were any."""

    rules: str
    proof: Proof
    nodes: Ratio | None
    time: Ratio | None
    instances: int
    doubtful: tuple[str, ...] = ()  # its rules that stay only because the data are too thin to show them needless
    rejected: str | None = None  # a set that the search chose, but that then measured slower than the base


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
    base_effort: dict[str, Effort] = field(default_factory=dict)  # by each measure that the solver reports
    parts: list[Part] = field(default_factory=list)  # if the instances are of several families, or are split
    names: dict[str, str] = field(default_factory=dict)  # those of --rename, by the old ones
    setting: str = ""  # the instances and the limit, in words
    method: str = ""  # the machine and the clock
    reasons: list[str] = field(default_factory=list)  # why runs are refuted or undecided
    counterexample: Instance | None = None  # on which a set is refuted, by the validation or by a measured run
    harden_commands: dict[str, str] = field(default_factory=dict)  # for each rule that deletes nothing
    failed: int = 0  # how many runs failed
    interrupted: bool = False

    def take_validation(self, validation: Validation) -> None:
        """Let this be the validation that is reported, with what follows from it."""
        self.validation = validation
        self.interrupted = validation.interrupted
        self.failed = int(validation.failure == "solver_failed")
        self.counterexample = validation.counterexample
        if validation.verdict == "refuted":
            self.verdict = "refuted"

    @property
    def validation_failed(self) -> bool:
        """Whether a set was refuted, or its solver failed, before it could be praised."""
        return self.validation.verdict == "refuted" or self.validation.failure == "solver_failed"

    def shown(self, name: str) -> str:
        """What the table and the plot call a rule, a set or the solver."""
        return self.names.get(name) or ",".join(self.names.get(rule, rule) for rule in name.split(","))

    def to_dict(self) -> dict[str, Any]:
        """What `ablate --json` prints."""
        parts: dict[str, Any] = {"rules": list(map(asdict, self.rules)), "best": self.best and asdict(self.best)}
        parts["parts"] = list(map(asdict, self.parts))
        parts["base_effort"] = {measure: asdict(effort) for measure, effort in self.base_effort.items()}
        records = {"validation": self.validation, "counterexample": self.counterexample}
        return vars(self) | parts | {name: None if each is None else each.to_dict() for name, each in records.items()}
