"""Paired ratios of nodes and time between two rule sets that ran the same instances."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from flowcheck.experiments.store.records import StoredRun
from flowcheck.experiments.tables.frames import SHORTEST
from flowcheck.experiments.tables.intervals import interval_of_ratio
from flowcheck.problem.result import node_count

NOISE = 1.03  # Two times within this factor count as the same.


@dataclass(frozen=True)
class Ratio:
    """The effort without something over the effort with it, as a geometric mean. Above 1, it helps.

    Attributes:
        ratio: None unless `kind` is "measured".
        low: The lower end of the 95% interval, if it is known.
        high: The upper end, if it is known.
        better: On how many instances it helps.
        same: On how many it changes nothing.
        worse: On how many it hurts.
        kind: "measured", or if runs hit their limit, "at least", "at most" or "unknown".
        bound: What the ratio is at least, or at most.
    """

    ratio: float | None
    low: float | None
    high: float | None
    better: int
    same: int
    worse: int
    kind: Literal["measured", "at least", "at most", "unknown"] = "measured"
    bound: float | None = None


@dataclass(frozen=True)
class Effect:
    """What a rule, or a set of rules, does to the nodes and the time of a search."""

    nodes: Ratio
    time: Ratio

    @property
    def gain(self) -> float:
        """The ratio of times, or its bound, or 1 if neither is known."""
        return self.time.ratio or self.time.bound or 1

    @property
    def saves_time(self) -> bool:
        """Whether the data show a gain beyond the noise."""
        return self.time.low is not None and self.time.low > NOISE

    @property
    def costs_time(self) -> bool:
        """Whether the data show a loss."""
        return self.time.high is not None and self.time.high < 1

    @property
    def changes_no_node(self) -> bool:
        """Whether the counts of nodes are equal on every instance."""
        return self.nodes.kind == "measured" and not self.nodes.better and not self.nodes.worse


def effect_between(without: Sequence[StoredRun], having: Sequence[StoredRun]) -> Effect:
    """The effect, from the runs of two sets on the same instances. One that neither set solved is left out."""
    pairs = [pair for pair in zip(without, having, strict=True) if _is_informative(*pair)]
    has_nodes = all(node_count(run.stats) is not None for pair in pairs for run in pair if run.status == "optimal")
    return Effect(
        nodes=_ratio(pairs if has_nodes else [], lambda run: max(1, node_count(run.stats) or 0), noise=1),
        time=_ratio(pairs, lambda run: max(SHORTEST, run.seconds), noise=NOISE),
    )


def _is_informative(first: StoredRun, second: StoredRun) -> bool:
    return "error" not in (first.stopped, second.stopped) and "optimal" in (first.status, second.status)


def _ratio(pairs: list[tuple[StoredRun, StoredRun]], effort: Callable[[StoredRun], float], noise: float) -> Ratio:
    """The geometric mean of the effort without a rule over the effort with it. Unfinished runs make it a bound."""
    logs = []
    better = same = worse = 0
    is_too_low = is_too_high = False
    for without, having in pairs:
        ratio = effort(without) / effort(having)
        logs.append(math.log(ratio))
        may_be_higher = without.status != "optimal"
        may_be_lower = having.status != "optimal"
        is_too_low |= may_be_higher
        is_too_high |= may_be_lower
        better += ratio > noise and not may_be_lower
        worse += ratio < 1 / noise and not may_be_higher
        same += 1 / noise <= ratio <= noise and not may_be_lower and not may_be_higher

    if not logs or (is_too_low and is_too_high):
        return Ratio(None, None, None, better, same, worse, "unknown")
    mean = math.exp(fmean(logs))
    low, high = (None if math.isnan(end) else end for end in interval_of_ratio(logs))
    if is_too_low:
        return Ratio(None, low, None, better, same, worse, "at least", mean)
    if is_too_high:
        return Ratio(None, None, high, better, same, worse, "at most", mean)
    return Ratio(mean, low, high, better, same, worse)
