"""Exact completions of many small prefixes, with no return to Python between them."""

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, int64, integers, kernel
from flowcheck.solvers.dp.jobs import orders, take_jobs
from flowcheck.solvers.dp.sweep import FINISHED, Sweep, advance, begin, new_sweep

UNKNOWN = -1
_STATES = 20_000


def complete(r: Array, p: Array, rows: Array, sequences: Array, lengths: Array) -> Array:
    """The least total of instance `rows[k]` after the prefix `sequences[k, :lengths[k]]`, or UNKNOWN.

    Each row of `sequences` is filled up to a schedule of that value. A hard case is UNKNOWN, not slow.
    """
    n = r.shape[1]
    values = integers(len(rows))
    sweep = new_sweep(n, _STATES, 2 * _STATES)
    _complete(sweep, r, p, *orders(r, p), np.ascontiguousarray(rows), sequences, lengths, integers(n), values)
    return values


@kernel
def _complete(
    sweep: Sweep,
    r: Array,
    p: Array,
    by_release: Array,
    by_length: Array,
    rows: Array,
    sequences: Array,
    lengths: Array,
    done: Array,
    values: Array,
) -> None:
    """Complete each prefix in `sequences` optimally, and put its total in `values`, or UNKNOWN if too hard."""
    n = r.shape[1]
    progress = sweep.layers.progress[0]
    for k in range(len(rows)):
        row = rows[k]
        time = int64(0)
        cost = int64(0)
        for job in range(n):
            done[job] = 0
        for job in sequences[k, : lengths[k]]:
            time = max(time, r[row, job]) + p[row, job]
            cost += time
            done[job] = 1
        take_jobs(sweep.jobs, r[row], p[row], by_release[row], by_length[row], done, time)
        best = int64(INFINITY)
        for width in (2, INFINITY):
            begin(sweep.jobs, sweep.layers, width, best)
            event = advance(sweep, int64(_STATES), int64(INFINITY), int64(INFINITY))
            best = progress.best
            if progress.dropped >= best:
                break
        values[k] = cost + best if event == FINISHED else UNKNOWN
        for position in range(lengths[k], n):
            sequences[k, position] = sweep.order[position - lengths[k]]
