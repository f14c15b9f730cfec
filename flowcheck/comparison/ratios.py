"""The ratio of two solvers' efforts on the same instances, of which some runs may be unfinished."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np

Kind = Literal["measured", "at least", "at most", "unknown"]
_MARKS = {"at least": ">{}", "at most": "<{}", "unknown": "({})"}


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
        nominal: The mean with unfinished runs at their limit, whatever its kind. None if there is no instance.
        instances: How many are behind it.
    """

    ratio: float | None
    low: float | None
    high: float | None
    better: int
    same: int
    worse: int
    kind: Kind = "measured"
    bound: float | None = None
    nominal: float | None = None
    instances: int = 0


def ratio_of(above: Any, below: Any, above_is_cut: Any = False, below_is_cut: Any = False, noise: float = 1) -> Ratio:
    """The geometric mean of `above` over `below`, which have an effort for each instance, or NaN.

    The effort of a run that was cut short is too low, so the ratio is then only a bound. An instance on which both
    were cut short says nothing, and is left out. If just one was, and gave no effort, the ratio is not even a bound.
    Efforts within the factor `noise` count as the same.
    """
    above, below = np.asarray(above, float), np.asarray(below, float)
    ratios = above / below
    may_be_higher = np.broadcast_to(np.asarray(above_is_cut, bool), ratios.shape)
    may_be_lower = np.broadcast_to(np.asarray(below_is_cut, bool), ratios.shape)
    tells = ~np.isnan(ratios) & ~(may_be_higher & may_be_lower)
    if not tells.any():
        return Ratio(None, None, None, 0, 0, 0, "unknown")
    lacks_figure = np.isnan(above) & may_be_higher & ~may_be_lower | np.isnan(below) & may_be_lower & ~may_be_higher
    ratios, may_be_higher, may_be_lower = ratios[tells], may_be_higher[tells], may_be_lower[tells]

    better = int(np.sum((ratios > noise) & ~may_be_lower))
    worse = int(np.sum((ratios < 1 / noise) & ~may_be_higher))
    same = int(np.sum((1 / noise <= ratios) & (ratios <= noise) & ~may_be_lower & ~may_be_higher))
    counts = (better, same, worse)

    logarithms = np.log(ratios)
    mean = math.exp(logarithms.mean())
    low, high = (None if math.isnan(end) else end for end in interval_of_ratio(logarithms))
    if lacks_figure.any() or (may_be_higher.any() and may_be_lower.any()):
        return Ratio(None, None, None, *counts, "unknown", None, mean, len(ratios))
    if may_be_higher.any():
        return Ratio(None, low, None, *counts, "at least", mean, mean, len(ratios))
    if may_be_lower.any():
        return Ratio(None, None, high, *counts, "at most", mean, mean, len(ratios))
    return Ratio(mean, low, high, *counts, "measured", None, mean, len(ratios))


def marked(figure: str, kind: str) -> str:
    """The text of a ratio, with > or < if it is only a bound, and in parentheses if it is not even that."""
    return _MARKS.get(kind, "{}").format(figure)


def interval_of_ratio(log_ratios: Any) -> tuple[float, float]:
    """The 95% interval of the geometric mean of ratios, by Student's t on their logarithms. NaN for fewer than two."""
    count = len(log_ratios)
    if count < 2:
        return math.nan, math.nan
    margin = t_quantile(count - 1) * np.std(log_ratios, ddof=1) / math.sqrt(count)
    low, high = np.exp(np.mean(log_ratios) + np.array([-margin, margin]))
    return float(low), float(high)


@cache
def t_quantile(degrees: int) -> float:
    """The value that |t| stays below with a probability of 95%, for so many degrees of freedom."""
    # With t = sqrt(degrees) * tan(angle), the density of the angle is proportional to cos(angle) ** (degrees - 1).
    angles = np.linspace(0, min(math.pi / 2, 10 / math.sqrt(degrees)), 4001)
    masses = np.cumsum([0, *np.cos((angles[:-1] + angles[1:]) / 2) ** (degrees - 1)])
    return math.sqrt(degrees) * math.tan(np.interp(0.95 * masses[-1], masses, angles))
