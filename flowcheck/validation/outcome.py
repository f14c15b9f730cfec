"""What a validation showed, as data. docs/commands.md describes the fields."""

from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any, Literal

from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.result import Result
from flowcheck.runtime.version import __version__
from flowcheck.validation.gaps import Gap

FailureKind = Literal["false", "not_strict", "no_survivor", "wrong_answer", "solver_failed", "prover_failed"]
SEARCHED = "a search found no failure, but that is no proof."
_FOR_PRINTING = ("verbose", "wants_proof")
Proof = Literal["all", "small", "none"]


@dataclass(frozen=True)
class RuleReport:
    """What a validation showed of one rule. Where `proof` is "small", it is proved for up to `proved_jobs` jobs."""

    name: str
    kind: str
    strict: bool
    proved_jobs: int
    proved_strict: bool
    refuted: bool
    fired: int
    redundant: bool
    note: str | None
    proof: Proof = "none"
    argument: str | None = None
    implied_by: tuple[str, ...] = ()
    gap: Gap | None = None
    condition: str | None = None


@dataclass(frozen=True)
class FurtherFailure:
    """A failure of a rule set besides the first, with its own counterexample."""

    failure: FailureKind
    rules: str  # the rule that is wrong, or those that conflict
    reasons: list[str]
    counterexample: Instance

    def to_dict(self) -> dict[str, Any]:
        """Its part of the JSON."""
        return vars(self) | {"counterexample": self.counterexample.to_dict()}


@dataclass
class Assessment(Serializable):
    """The verdict of a validation, with all that it rests on.

    `failure` names the kind of failure that `counterexample` shows, and `prefix` where a claim fails.
    """

    verdict: Literal["passed", "refuted", "undecided"]
    rule_set: str | None
    solver: str | None
    seed: int
    rules: list[RuleReport] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    instances: int = 0
    most_jobs: int = 0
    deletions_audited: int = 0
    unsettled: int = 0
    refereed: int = 0  # how many of dp's optima CP-SAT has confirmed
    failure: FailureKind | None = None
    counterexample: Instance | None = None
    prefix: list[str] | None = None
    smallest_failing_set: str | None = None
    optimum: Time | None = None
    proved_by: list[str] = field(default_factory=list)
    interrupted: bool = False
    seconds: float = 0.0
    proof: Proof = "none"
    tie_break: str | None = None
    needs_guard: bool | None = None
    guard_counterexample: Instance | None = None
    right_up_to: int | None = None
    fails_from: int | None = None
    post: str | None = None  # of the model that was hunted last
    params: str | None = None
    proof_files: list[str] = field(default_factory=list)
    blamed: list[str] = field(default_factory=list)  # a model's guilty constraints, or a search's guilty rules
    result: Result | None = None  # the solver's run on the counterexample
    optimal_result: Result | None = None  # that of dp
    versions: dict[str, str] = field(default_factory=lambda: {"flowcheck": __version__, "z3": version("z3-solver")})
    checked_by_coq: bool = False
    further_failures: list[FurtherFailure] = field(default_factory=list)
    verbose: bool = False  # whether a pass prints in full
    wants_proof: bool = False  # whether a file for the proof was named

    @property
    def is_proved(self) -> bool:
        """Whether all that was asked about is proved for every n. A solver never is."""
        return self.proof == "all" and not self.solver

    def to_dict(self) -> dict[str, Any]:
        """What `validate --json` prints, less the commands that it suggests."""
        parts = {name: value.to_dict() for name, value in vars(self).items() if isinstance(value, Instance | Result)}
        fields = {name: value for name, value in vars(self).items() if name not in _FOR_PRINTING and name[0] != "_"}
        further = [each.to_dict() for each in self.further_failures]
        return fields | parts | {"rules": [asdict(rule) for rule in self.rules], "further_failures": further}
