"""What `harden` found, as data."""

from dataclasses import asdict, dataclass, field
from typing import Any

from flowcheck.comparison.verdict import Verdict
from flowcheck.experiments.harden.scoring import Measure
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance


@dataclass(frozen=True)
class Effort:
    """What one instance has cost each solver, in its measure. For two solvers, `ratio` is the first over the second."""

    efforts: tuple[float, ...]
    ratio: float | None
    hit_limit: tuple[bool, ...]


@dataclass(frozen=True, kw_only=True)
class Findings(Serializable):
    """All that `harden` found."""

    verdict: Verdict
    reasons: list[str]
    solvers: list[str]
    jobs: int
    seed: int
    family: str
    max_value: int | None = None
    measures: list[Measure] = field(default_factory=list)
    steps: int = 0
    instances: list[Instance] = field(default_factory=list)
    efforts: list[Effort] = field(default_factory=list)  # of each of those
    files: list[str] = field(default_factory=list)
    random_count: int = 0
    random_median: Effort | None = None
    random_worst: Effort | None = None
    beats_random: bool = False  # whether any instance scores above the worst random one
    repeatable: bool = False  # whether the seed and the steps alone have decided the instances
    counterexample: Instance | None = None
    failed: bool = False
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """What `harden --json` prints."""
        return vars(self) | {
            "instances": [instance.to_dict() for instance in self.instances],
            "efforts": list(map(asdict, self.efforts)),
            "random_median": self.random_median and asdict(self.random_median),
            "random_worst": self.random_worst and asdict(self.random_worst),
            "counterexample": self.counterexample and self.counterexample.to_dict(),
        }
