"""What a batch did."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from flowcheck.experiments.store.records import Row
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.text import counted, paragraphs
from flowcheck.validation.verdict import Verdict, is_wrong, known_from, overall
from flowcheck.validation.verdict_wording import judge

_EXAMPLES = 2


@dataclass
class Batch(Serializable):
    """What `bench` did. `instances` counts each verdict, and `reasons` tells of the first that did not agree."""

    instances: dict[str, int] = field(default_factory=lambda: {"agreed": 0, "refuted": 0, "undecided": 0})
    runs: int = 0
    reused: int = 0
    failed: int = 0
    refuted_solvers: dict[str, int] = field(default_factory=dict)
    reasons: dict[str, list[str]] = field(default_factory=lambda: {"refuted": [], "undecided": []})
    interrupted: bool = False

    @property
    def verdict(self) -> Verdict:
        return overall([name for name, count in self.instances.items() if count] + ["undecided"] * self.interrupted)

    def to_dict(self) -> dict[str, Any]:
        return {"verdict": self.verdict} | vars(self)

    def __str__(self) -> str:
        counts = ", ".join(f"{count:,} {name}" for name, count in self.instances.items() if count)
        judged = (
            f"{counted(sum(self.instances.values()), 'instance')}: {counts}" if counts else "no instance is judged yet"
        )
        lines = [f"{self.verdict.capitalize()}: {judged}."]
        lines += [f"{label} is refuted on {counted(n, 'instance')}." for label, n in self.refuted_solvers.items()]
        lines.append(f"{counted(self.runs, 'new run')} stored, {self.reused:,} reused.")
        lines += [f"{counted(self.failed, 'run')} failed; --retry runs them again."] * bool(self.failed)
        lines += ["Interrupted; the same command does what is missing."] * self.interrupted
        examples = [text for texts in self.reasons.values() for text in texts]
        return "\n\n".join(filter(None, [paragraphs(*lines), paragraphs(*examples, rest="  ")]))


def count_in(batch: Batch, name: str, rows: Sequence[Row]) -> Verdict:
    """Judge one instance, and add it to the batch."""
    judgement, best = judge(rows, [row.survives for row in rows]), known_from(rows)
    batch.instances[judgement.verdict] += 1
    for row in rows:
        batch.failed += row.stopped == "error"
        if is_wrong(row, best) or row.survives is False:
            batch.refuted_solvers[row.label] = batch.refuted_solvers.get(row.label, 0) + 1
    if judgement.verdict != "agreed" and len(examples := batch.reasons[judgement.verdict]) < _EXAMPLES:
        examples.append(f"{name or 'instance'}: {' '.join(judgement.reasons)}")
    return judgement.verdict
