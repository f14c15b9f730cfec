"""What a validation showed, as data: one record for the rules, and one for a solver."""

from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, Literal

from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.result import Result
from flowcheck.runtime.version import __version__
from flowcheck.validation.gaps import Gap

FailureKind = Literal["false", "not_strict", "no_survivor", "wrong_answer", "solver_failed", "prover_failed"]
SEARCHED = "a search found no failure, but that is no proof."
Verdict = Literal["passed", "refuted", "undecided"]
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


@dataclass(frozen=True, kw_only=True)
class Searched:
    """How far a search for a failure went, and what it found. `counterexample` shows a failure of the kind named."""

    instances: int = 0
    most_jobs: int = 0
    deletions_audited: int = 0
    unsettled: int = 0  # how many instances took too long
    refereed: int = 0  # how many of dp's optima CP-SAT has confirmed
    failure: FailureKind | None = None
    counterexample: Instance | None = None
    optimum: Time | None = None  # of the counterexample
    proved_by: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class RuleAssessment(Searched):
    """What was shown of a rule set."""

    rule_set: str | None = None
    rules: list[RuleReport] = field(default_factory=list)
    proof: Proof = "none"
    tie_break: str | None = None
    needs_guard: bool | None = None
    guard_counterexample: Instance | None = None
    prefix: list[str] | None = None  # where a claim fails on the counterexample
    smallest_failing_set: str | None = None  # if each of its rules was shown to be needed
    further_failures: list[FurtherFailure] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class SolverAssessment(Searched):
    """What was shown of a program, function or model."""

    solver: str | None = None
    post: str | None = None  # of the model that was hunted last
    params: str | None = None
    right_up_to: int | None = None
    fails_from: int | None = None
    blamed: list[str] = field(default_factory=list)  # a model's guilty constraints, or a search's guilty rules
    result: Result | None = None  # the solver's run on the counterexample
    optimal_result: Result | None = None  # that of dp
    is_about_log: bool = False  # whether only a run that reads the log shows all that is reported


@dataclass(frozen=True, kw_only=True)
class Assessment(RuleAssessment, SolverAssessment):
    """The verdict, with the fields of both records. Those of a part that was not asked about keep their defaults."""

    verdict: Verdict
    reasons: list[str]
    seed: int
    interrupted: bool
    seconds: float
    versions: dict[str, str] = field(default_factory=lambda: {"flowcheck": __version__, "z3": version("z3-solver")})

    @property
    def is_proved(self) -> bool:
        """Whether all that was asked about is proved for every n. A solver never is."""
        return self.proof == "all" and not self.solver
