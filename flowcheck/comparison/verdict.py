"""From the runs on one instance to a verdict. `compare`, `bench` and `report` all judge here."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, Protocol

from flowcheck.problem.numbers import Time
from flowcheck.solvers.registry import engine_of, entry_of

Verdict = Literal["agreed", "refuted", "undecided"]


class Run(Protocol):
    """What the verdict needs of a Result or a stored run. `Result` describes the fields."""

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
    @property
    def stats(self) -> dict[str, Any]: ...


class Known(NamedTuple):
    """The range in which the optimum lies: from a trusted solver's bound to a checked schedule's value."""

    floor: Time | None
    best: Time | None


def known_from(runs: Sequence[Run]) -> Known:
    """What the runs together show of the optimum."""
    best = floor = None
    for run in runs:
        if run.scheduled and run.total_completion is not None and (best is None or run.total_completion < best):
            best = run.total_completion
    for run in runs:
        if run.trusted and (bound := run.lower_bound) is not None and (best is None or bound <= best):
            floor = bound if floor is None or bound > floor else floor
    return Known(floor, best)


def is_wrong(run: Run, known: Known) -> bool:
    """Whether the run contradicts itself, a checked schedule or a trusted bound."""
    if run.fault or (run.lower_bound is not None and known.best is not None and run.lower_bound > known.best):
        return True
    return run.total_completion is not None and known.floor is not None and run.total_completion < known.floor


def proof(runs: Sequence[Run]) -> tuple[Time | None, list[str]]:
    """The optimum and who proved it. A user's program proves nothing, nor does a set that is not known to be legal."""
    best = known_from(runs).best
    provers = [run.solver for run in runs if proves(run, best)]
    return (best if provers else None), list(dict.fromkeys(provers))


def decide(runs: Sequence[Run], survival: Sequence[bool | None]) -> tuple[Verdict, Time | None]:
    """The verdict and the proved optimum.

    `survival` has an entry for each run: whether an optimal schedule outlives its rules, if that is known.
    """
    known = known_from(runs)
    optimum = known.best if any(proves(run, known.best) for run in runs) else None
    if False in survival or any(is_wrong(run, known) for run in runs):
        return "refuted", optimum

    settled = all(map(_is_settled, runs, survival))
    agreed = settled and optimum is not None and len(finished_engines(runs)) > 1
    return "agreed" if agreed else "undecided", optimum


def finished_engines(runs: Sequence[Run]) -> set[str]:
    """The engines of the runs that claim an optimum. Solvers with one engine could share a fault."""
    return {engine_of(run.solver) for run in runs if run.status == "optimal"}


def is_heuristic(run: Run) -> bool:
    """Whether it is a function or program that has ended by itself with a schedule, and claims no optimum."""
    ended_by_itself = run.stopped == "finished" and run.status == "feasible" and run.scheduled and not run.fault
    return ended_by_itself and entry_of(run.solver).speaks_protocol


def excess(run: Run, optimum: Time) -> float:
    """The share of the optimum by which the run's value lies above it."""
    return float(((run.total_completion or 0) - optimum) / optimum)


def _is_settled(run: Run, survives: bool | None) -> bool:
    """Whether nothing about the run is left to test. A trusted solver without rules is not under test."""
    if run.rules is not None:
        return run.status == "optimal" and survives is True
    return run.status == "optimal" or run.trusted or is_heuristic(run)


def overall(verdicts: Iterable[str]) -> Verdict:
    """The verdict on several instances: agreed only if each is."""
    seen = set(verdicts)
    if "refuted" in seen:
        return "refuted"
    return "agreed" if seen == {"agreed"} else "undecided"


def proves(run: Run, best: Time | None) -> bool:
    """Whether the run proves that this value is the optimum."""
    return run.trusted and run.status == "optimal" and run.lower_bound == best
