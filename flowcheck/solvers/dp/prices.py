"""The bound of a state from the network, in constant time."""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import Array, integers, lowest_bit, step

SCALE = 16  # The network counts in units of 1 / SCALE, so that whole multipliers are fine enough.


class Prices(NamedTuple):
    """What the sweep reads of a `Network`, which explains the fields. They are empty while there is none."""

    end: Array
    ends_from: Array  # the sum of `end[k:]`
    multiplier: Array
    onward: Array
    first: Array
    stop: Array


def no_prices() -> Prices:
    """The prices of a sweep that has no network."""
    no_arcs = np.zeros((0, 0), np.int64)
    return Prices(integers(0), integers(0), integers(0), np.zeros((0, 0), np.int32), no_arcs, no_arcs)


@step
def multipliers_of(prices: Prices, left: Array) -> int:
    """The sum of the multipliers of a set of jobs."""
    total = 0
    for word in range(len(left)):
        bits = left[word]
        while bits:
            job = (word << 6) + lowest_bit(bits)
            bits &= bits - 1
            total += prices.multiplier[job] if job < len(prices.multiplier) else 0
    return total


@step
def has_arc(prices: Prices, k: int, end: int, job: int) -> bool:
    """Whether the job may follow k jobs that end at `end`."""
    delay = end - prices.end[k]
    return delay >= prices.onward.shape[1] - 1 or prices.first[k, job] <= delay < prices.stop[k, job]


@step
def network_tail(prices: Prices, k: int, end: int, multipliers: int) -> int:
    """A bound on the completion times after k jobs that end at `end`, given the multipliers of the jobs left."""
    delay = min(end - prices.end[k], prices.onward.shape[1] - 1)
    from_here = prices.ends_from[k] + (prices.onward[k, delay] + multipliers + SCALE - 1) // SCALE
    return from_here - (prices.end[k] + delay)
