"""What a batch did."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from flowcheck.comparison.verdict import Verdict, is_wrong, known_from, overall
from flowcheck.comparison.verdict_wording import gravity, judge, tally
from flowcheck.experiments.store.effort import is_cut_short
from flowcheck.experiments.store.headlines import what_is_known
from flowcheck.experiments.store.labels import naming_seeds
from flowcheck.experiments.store.records import StoredRun
from flowcheck.experiments.store.standing import is_refuted, with_evidence
from flowcheck.output.text import counted, paragraphs
from flowcheck.problem.exact_json import Serializable

_EXAMPLES = 2


@dataclass
class Batch(Serializable):
    """What `bench` did. It prints as a summary.

    Attributes:
        instances: How many got each verdict.
        runs: How many runs were made and stored.
        reused: How many were in the store already.
        failed: How many ended with an error.
        refuted_solvers: For each solver that is refuted, on how many instances.
        reasons: For "refuted" and "undecided", the grounds on the worst instances.
        interrupted: Whether Ctrl-C cut it short.
        number: Its number in the store.

    Example:
        >>> flowcheck.bench([flowcheck.generate(8, 0.6)], "example.db", solvers=["dp", "bnb"], workers=1).instances
        {'agreed': 1, 'refuted': 0, 'undecided': 0}
    """

    instances: dict[str, int] = field(default_factory=lambda: {"agreed": 0, "refuted": 0, "undecided": 0})
    runs: int = 0
    reused: int = 0
    failed: int = 0
    refuted_solvers: dict[str, int] = field(default_factory=dict)
    reasons: dict[str, list[str]] = field(default_factory=lambda: {"refuted": [], "undecided": []})
    interrupted: bool = False
    number: int = 0

    def __post_init__(self) -> None:
        self._known = Counter[str]()  # the optima that are proved, the runs, and those cut short
        self._has_old_refutations = False
        self._wrong = Counter[str]()  # by solver
        self._worst: dict[str, list[tuple[tuple[int, float], str]]] = {name: [] for name in self.reasons}

    @property
    def verdict(self) -> Verdict:
        """The verdict on all instances. An interrupted batch is at best undecided."""
        return overall(
            [name for name, count in self.instances.items() if count] + (["undecided"] if self.interrupted else [])
        )

    def to_dict(self) -> dict[str, Any]:
        """What `bench --json` prints."""
        return {"verdict": self.verdict} | asdict(self)

    def __str__(self) -> str:
        counts = tally(self.instances) or "no instance is judged yet"
        if self.interrupted and 0 < self.instances["agreed"] == sum(self.instances.values()):
            counts = f"the batch is not finished. So far the solvers agree, {counts}"
        lines = [f"{self.verdict.capitalize()}: {counts}."]
        is_only_cut_short = self._known["cut_short"] and not (self.failed or self._has_old_refutations)
        if self.verdict == "undecided" and is_only_cut_short and not self.interrupted:
            lines.insert(0, what_is_known(sum(self.instances.values()), **self._known))
        for label in sorted(
            self.refuted_solvers, key=lambda label: (-self._wrong[label], -self.refuted_solvers[label])
        ):
            wrong = f", with a wrong answer on {self._wrong[label]:,}" if self._wrong[label] else ""
            lines.append(f"{label} is refuted on {counted(self.refuted_solvers[label], 'instance')}{wrong}.")
        lines.append(f"{counted(self.runs, 'new run')} stored, {self.reused:,} reused.")
        if self.failed:
            lines.append(f"{counted(self.failed, 'run')} failed; --resume --retry runs just those again.")
        if self.interrupted:
            lines.append("Interrupted; the same command with --resume does what is missing.")
        examples = [text for texts in self.reasons.values() for text in texts]
        return "\n\n".join(filter(None, [paragraphs(*lines), paragraphs(*examples, rest="  ")]))


def count_in(batch: Batch, name: str, rows: list[StoredRun], history: Sequence[StoredRun]) -> Verdict:
    """Judge one instance, and add it to the batch. `history` has its solvers' runs on it from all batches."""
    has_past = len(history) > len(rows)
    rows = with_evidence(rows, history) if has_past else rows
    survival = [row.survives for row in rows]
    judgement = judge(naming_seeds(rows), survival)
    if has_past and judgement.verdict != "refuted" and (doubts := _earlier_refutations(history)):
        batch._has_old_refutations = True
        open_points = judgement.reasons if judgement.verdict == "undecided" else []
        judgement = judgement._replace(verdict="undecided", reasons=[*doubts, *open_points])
    best = known_from(rows)
    batch.instances[judgement.verdict] += 1
    batch.failed += sum(row.stopped == "error" for row in rows)
    batch._known.update(
        proved=int(judgement.optimum is not None), runs=len(rows), cut_short=sum(map(is_cut_short, rows))
    )
    batch._wrong.update({row.label for row in rows if is_wrong(row, best)})
    for label in dict.fromkeys(row.label for row in rows if is_refuted(row, best)):
        batch.refuted_solvers[label] = batch.refuted_solvers.get(label, 0) + 1
    if judgement.verdict != "agreed":
        worst = batch._worst[judgement.verdict]
        worst.append((gravity(rows, survival), f"{name or 'instance'}: {' '.join(judgement.reasons)}"))
        worst[:] = sorted(worst, key=lambda example: example[0], reverse=True)[:_EXAMPLES]
        batch.reasons[judgement.verdict] = [text for _, text in worst]
    return judgement.verdict


def _earlier_refutations(history: Sequence[StoredRun]) -> list[str]:
    known = known_from(history)
    last_batch = {run.label: run.batch for run in history if is_refuted(run, known)}
    return [
        f"{label} is refuted here in batch {number}, and its files are the same as then. If the cause lay elsewhere "
        "and is mended, start a new store."
        for label, number in last_batch.items()
    ]
