"""From the runs on one instance to a verdict. `compare`, `bench` and `report` all judge here."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Protocol

from flowcheck.problem.numbers import Time

Verdict = Literal["agreed", "refuted", "undecided"]


class Run(Protocol):
    """What the verdict needs of a Result."""

    @property
    def solver(self) -> str: ...
    @property
    def rules(self) -> str | None: ...
    @property
    def label(self) -> str: ...
    @property
    def status(self) -> str: ...
    @property
    def stopped(self) -> str: ...
    @property
    def total_completion(self) -> Time | None: ...
    @property
    def lower_bound(self) -> Time | None: ...
    @property
    def scheduled(self) -> bool: ...
    @property
    def trusted(self) -> bool: ...
    @property
    def fault(self) -> str | None: ...
    @property
    def message(self) -> str | None: ...


class Known(NamedTuple):
    """The optimum lies between a trusted solver's bound and a checked schedule's value."""

    floor: Time | None
    best: Time | None


def known_from(runs: Sequence[Run]) -> Known:
    best = floor = None
    for run in runs:
        if run.scheduled and run.total_completion is not None and (best is None or run.total_completion < best):
            best = run.total_completion
    for run in runs:
        if run.trusted and (bound := run.lower_bound) is not None and (best is None or bound <= best):
            floor = bound if floor is None or bound > floor else floor
    return Known(floor, best)


def is_wrong(run: Run, known: Known) -> bool:
    if run.fault or (run.lower_bound is not None and known.best is not None and run.lower_bound > known.best):
        return True
    return run.total_completion is not None and known.floor is not None and run.total_completion < known.floor


def proof(runs: Sequence[Run]) -> tuple[Time | None, list[str]]:
    """The optimum and who proved it. A user's program or an unsafe rule set proves nothing."""
    best = known_from(runs).best
    provers = [run.solver for run in runs if _proves(run, best)]
    return (best if provers else None), list(dict.fromkeys(provers))


def decide(runs: Sequence[Run], survival: Sequence[bool | None]) -> tuple[Verdict, Time | None]:
    """The verdict and the proved optimum.

    `survival` has an entry for each run: whether an optimal schedule outlives its rules, if that is known.
    """
    known, optimum, finishers, refuted, settled = known_from(runs), None, set(), False, True
    for run, lives in zip(runs, survival, strict=True):
        refuted = refuted or lives is False or is_wrong(run, known)
        if run.status == "optimal":
            finishers.add(run.solver)
            optimum = known.best if _proves(run, known.best) else optimum
        elif run.rules is not None or not run.trusted:
            settled = False
        settled = settled and (run.rules is None or lives is True)
    agreed = settled and optimum is not None and len(finishers) > 1
    return "refuted" if refuted else "agreed" if agreed else "undecided", optimum


def overall(verdicts: Iterable[str]) -> Verdict:
    seen = set(verdicts)
    return "refuted" if "refuted" in seen else "agreed" if seen == {"agreed"} else "undecided"


def _proves(run: Run, best: Time | None) -> bool:
    return run.trusted and run.status == "optimal" and run.lower_bound == best
