"""The efforts of rule sets that ran the same instances, and their ratios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from flowcheck.comparison.ratios import Ratio, ratio_of
from flowcheck.experiments.store.effort import MEASURES, is_cut_short
from flowcheck.experiments.store.records import StoredRun

NOISE = 1.03  # Two times within this factor count as the same.
_FEWEST_INSTANCES = 3

Runs = Sequence[Sequence[StoredRun]]  # of one set: on each instance, one for each seed


@dataclass(frozen=True)
class Effort:
    """What one set needs on an instance, by one measure."""

    mean: float
    is_too_low: bool  # whether runs were cut short
    seeds: Ratio  # the most that a seed needs over the least


@dataclass(frozen=True)
class Effect:
    """What a rule, or a set of rules, does to the nodes and the time of a search."""

    nodes: Ratio
    time: Ratio
    work: Ratio | None = None  # CP-SAT's deterministic time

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
        """Whether the counts of nodes are equal on every instance, of which there are enough to say so."""
        differs = self.nodes.better or self.nodes.worse
        return self.nodes.kind == "measured" and not differs and self.nodes.same >= _FEWEST_INSTANCES


def effect_between(without: Runs, having: Runs) -> Effect:
    """The effect, from the runs of two sets on the same instances. The seeds of an instance count once."""

    def ratio(measure: str, noise: float = 1) -> Ratio:
        above, below = ([fmean(_figures(seeds, measure) or [math.nan]) for seeds in runs] for runs in (without, having))
        return ratio_of(above, below, _are_cut_short(without), _are_cut_short(having), noise)

    has_work = any(_figures(seeds, "work") for seeds in having)
    return Effect(ratio("nodes"), ratio("time", NOISE), ratio("work") if has_work else None)


def efforts_of(runs: Runs) -> dict[str, Effort]:
    """What a set needs, by each measure that its solver reports."""
    efforts = {}
    cut = _are_cut_short(runs)
    all_cut = [all(map(is_cut_short, seeds)) for seeds in runs]
    for measure in MEASURES:
        figures = [_figures(seeds, measure) for seeds in runs]
        if any(figures):
            most, least = ([pick(each) if len(each) > 1 else math.nan for each in figures] for pick in (max, min))
            mean = fmean(fmean(each) for each in figures if each)
            efforts[measure] = Effort(mean, any(cut), ratio_of(most, least, cut, all_cut))
    return efforts


def _figures(seeds: Sequence[StoredRun], name: str) -> list[float]:
    """The efforts on one instance, of the runs that report one. There are none if a run has failed."""
    if any(run.stopped == "error" for run in seeds):
        return []
    measure = MEASURES[name]
    return [max(figure, measure.least) for figure in map(measure.of_run, seeds) if figure is not None]


def _are_cut_short(runs: Runs) -> list[bool]:
    return [any(map(is_cut_short, seeds)) for seeds in runs]
