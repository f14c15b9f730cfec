"""The confidence interval of a ratio between two solvers that ran the same instances."""

import math
from functools import cache
from typing import Any

import numpy as np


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
