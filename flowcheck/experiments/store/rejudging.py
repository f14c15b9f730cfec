"""Rows that earlier releases stored, judged by what is known today. The store itself is left as it is.

Those releases ran CP-SAT's presolve on times where it loses schedules, and trusted the outcome. Each later row says for
itself whether it is trusted. They also stored a search that a parameter had ended as one that ran out of time, or as
refuted if it had no schedule yet.
"""

from collections.abc import Callable

from flowcheck.comparison.verdict import known_from
from flowcheck.experiments.store.records import Check, StoredRun
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.result import NO_SCHEDULE
from flowcheck.solvers.cpsat.magnitudes import DOUBT
from flowcheck.solvers.registry import CPSAT_MODEL

TRUSTED = "trusted"  # the key in a row's stored stats


def rejudged(rows: list[StoredRun], load_instance: Callable[[], Instance | None]) -> list[StoredRun]:
    """The rows of one instance, with those of earlier releases corrected."""
    rows = [_without_false_refutation(row) for row in rows]
    if not any(map(_is_old_model, rows)):
        return rows
    instance = load_instance()
    doubtful = instance is None or CPSAT_MODEL.is_doubtful(ticks(instance))

    judged = []
    for row in rows:
        if _is_old_model(row):
            row = _with_true_stop(row)
            row = _doubted(row, rows) if doubtful else row
        judged.append(row)
    return judged


def _without_false_refutation(row: StoredRun) -> StoredRun:
    """The run without its fault, if it is a model whose search only ended before its first schedule."""
    if row.fault == NO_SCHEDULE and row.solver.startswith(CPSAT_MODEL.name):
        return row._replace(fault=None, check=row.check and Check(None))
    return row


def _is_old_model(row: StoredRun) -> bool:
    return TRUSTED not in row.stats and row.solver.startswith(CPSAT_MODEL.name)


def _with_true_stop(row: StoredRun) -> StoredRun:
    has_params = "params" in row.config.settings or row.stats.get("model_params")
    if row.stopped == "time_limit" and has_params and row.seconds < 0.5 * row.config.settings["time_limit"]:
        return row._replace(stopped="finished", message="its parameters ended the search")
    return row


def _doubted(row: StoredRun, rows: list[StoredRun]) -> StoredRun:
    """The run with its proof demoted to a claim, or marked as failed if it missed the optimum."""
    best = known_from(rows).best
    too_high = row.lower_bound is not None and best is not None and row.lower_bound > best
    if not too_high and not (row.fault or "").startswith("has no solution"):
        return row._replace(trusted=False)
    return row._replace(
        trusted=False,
        status="feasible" if row.scheduled else "none",
        stopped="error",
        lower_bound=None,
        fault=None,
        message=f"it missed the optimum in an earlier release, but {DOUBT}; run bench again",
        check=Check(None),
    )
