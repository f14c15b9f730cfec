"""Which of a solver's runs on an instance stands: the newest, unless one is refuted."""

from collections.abc import Sequence

from flowcheck.comparison.verdict import Known, is_wrong, known_from
from flowcheck.experiments.store.records import StoredRun
from flowcheck.problem.numbers import plain


def is_refuted(run: StoredRun, known: Known) -> bool:
    """Whether its answer is wrong, or no optimal schedule survives its rules."""
    return run.survives is False or is_wrong(run, known)


def standing(runs: list[StoredRun]) -> list[StoredRun]:
    """One run for each configuration, out of the runs on one instance. Those of one configuration come oldest first."""
    chosen = {run.config.key: run for run in runs}
    if len(chosen) == len(runs):
        return runs
    known = known_from(runs)
    chosen |= {run.config.key: run for run in runs if run.survives is False}
    chosen |= {run.config.key: run for run in runs if is_wrong(run, known)}
    return with_evidence(list(chosen.values()), runs)


def with_evidence(runs: list[StoredRun], all_runs: Sequence[StoredRun]) -> list[StoredRun]:
    """The runs, with a fault on each that is wrong only by a run which is not among them."""
    known = known_from(all_runs)
    seen = known_from(runs)
    return [
        run._replace(fault=_contradiction(run, known)) if is_wrong(run, known) and not is_wrong(run, seen) else run
        for run in runs
    ]


def _contradiction(run: StoredRun, known: Known) -> str:
    if is_wrong(run, Known(None, known.best)):
        witness = f"has a checked schedule worth {plain(known.best or 0)}"
        return f"claimed the bound {plain(run.lower_bound or 0)}, but another run in the store {witness}"
    witness = f"has proved the bound {plain(known.floor or 0)}"
    return f"claimed the value {plain(run.total_completion or 0)}, but another run in the store {witness}"
