"""The measures of a run's effort, by which solvers and rules are compared."""

import math
from collections.abc import Callable
from typing import NamedTuple

from flowcheck.comparison.verdict import is_heuristic
from flowcheck.experiments.store.records import StoredRun
from flowcheck.problem.result import node_count
from flowcheck.runtime.errors import InputError, quoted

SHORTEST = 1e-6  # Times are raised to this before a ratio or a logarithm.


def is_cut_short(run: StoredRun) -> bool:
    """Whether a limit has ended the run before a proof, so that its effort is too low."""
    return run.status != "optimal" and run.stopped != "error" and not run.fault and not is_heuristic(run)


def charged_seconds(run: StoredRun) -> float:
    """The time that counts: the time limit if the run hit a limit, and NaN if it failed."""
    if run.status == "optimal" or run.stopped == "finished":
        return run.seconds
    if run.stopped == "error":
        return math.nan
    limit = run.config.settings["time_limit"]
    return limit if math.isfinite(limit) else run.seconds


class Measure(NamedTuple):
    """What --measure can name."""

    of_run: Callable[[StoredRun], float | None]
    figure: str  # its column in the DataFrame of runs
    least: float  # A smaller effort counts as this, so that it has a ratio.
    ratio: str  # the heading of its ratios
    axis: str  # its label in a plot
    best: str  # how the least of several is called


MEASURES = {
    "time": Measure(charged_seconds, "charged", SHORTEST, "speed-up", "time (s)", "least time"),
    "nodes": Measure(lambda run: node_count(run.stats), "nodes", 1, "node ratio", "nodes", "fewest nodes"),
    "work": Measure(
        lambda run: run.stats.get("work"), "work", SHORTEST, "work ratio", "work (deterministic s)", "least work"
    ),
}


def measure_named(name: str) -> Measure:
    """The measure that a user means."""
    if name not in MEASURES:
        raise InputError(f"unknown measure {quoted(name)}; choose among {', '.join(MEASURES)}")
    return MEASURES[name]
