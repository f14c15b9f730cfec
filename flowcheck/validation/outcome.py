"""What a validation showed, as data and in words."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.text import paragraphs, table
from flowcheck.validation.savings import Saving
from flowcheck.validation.verdict import listing

FailureKind = Literal["false", "not_strict", "no_survivor", "wrong_answer", "solver_failed"]


@dataclass(frozen=True)
class RuleReport:
    """One rule's part. `proved_jobs` is 0 for a rule that was only hunted."""

    name: str
    kind: str
    strict: bool
    proved_jobs: int
    proved_strict: bool
    refuted: bool
    fired: int
    redundant: bool
    note: str | None
    saving: Saving | None


@dataclass
class Validation:
    """`failure` names the kind of failure that `counterexample` shows, and `prefix` where a claim fails."""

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
    refereed: int = 0
    failure: FailureKind | None = None
    counterexample: Instance | None = None
    prefix: list[str] | None = None
    smallest_failing_set: str | None = None
    optimum: Time | None = None
    proved_by: list[str] = field(default_factory=list)
    interrupted: bool = False
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        counterexample = None if self.counterexample is None else self.counterexample.to_dict()
        return vars(self) | {"rules": [asdict(rule) for rule in self.rules], "counterexample": counterexample}

    def __str__(self) -> str:
        first, *rest = self.reasons
        parts = [paragraphs(f"{self.verdict.capitalize()}: {first}", *rest)]
        if (instance := self.counterexample) is not None:
            jobs: list[list[Any]] = [["job", *instance.ids], ["r", *instance.r], ["p", *instance.p]]
            parts.append(table(jobs if len(table(jobs)) < 240 else list(zip(*jobs, strict=True)), "  "))
            if self.optimum is not None:
                parts.append(paragraphs(f"The optimum is {self.optimum}, proved by {listing(self.proved_by)}."))
        if self.rules:
            rows = [[rule.name, _claim(rule), _proof(rule), f"{rule.fired:,}"] for rule in self.rules]
            heading = ["rule", "declared", "alone, for all times", "fired"]
            shown = 3 if self.verdict == "refuted" else 4  # A hunt that stopped at once has counted nothing.
            parts.append(table([row[:shown] for row in (heading, *rows)], "  ", left=3))
        if notes := [text for rule in self.rules for text in _notes(rule)]:
            parts.append(paragraphs(*notes))
        return "\n\n".join(parts)


def _claim(rule: RuleReport) -> str:
    return f"{'strict' if rule.strict else 'weak'} {rule.kind}"


def _proof(rule: RuleReport) -> str:
    if rule.refuted:
        return "refuted"
    return f"proved for n ≤ {rule.proved_jobs}" if rule.proved_jobs else "hunted only"


def _notes(rule: RuleReport) -> list[str]:
    notes = [f"Rule {rule.name}: {rule.note}."] if rule.note else []
    if rule.proved_strict and not rule.strict and not rule.refuted:
        notes.append(f"Rule {rule.name} is declared weak, but proves strict for n ≤ {rule.proved_jobs}.")
    if rule.redundant:
        notes.append(f"Rule {rule.name} is redundant here: wherever it fired, an earlier rule had fired too.")
    if saving := rule.saving:
        notes.append(
            f"Rule {rule.name}, on {saving.instances} Chu instances of {saving.jobs} jobs: "
            f"{saving.nodes_with:,} nodes in {saving.seconds_with:.3g} s with it, "
            f"{saving.nodes_without:,} in {saving.seconds_without:.3g} s without."
        )
    return notes
