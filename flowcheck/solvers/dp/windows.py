"""The table of window penalties, filled by rising length. A window is known by its first position and its length."""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import Array, int64, integers, kernel, step, take_next
from flowcheck.solvers.dp.bound import Outlook, Sums, pack_windows
from flowcheck.solvers.dp.removal import Root
from flowcheck.solvers.dp.window_search import UNKNOWN, Searcher, search

_OVERRUN = 8  # A search is given up at this many times the steps that it was allowed.


_STEPS_AT_ONCE = 4_000_000  # between two looks at the clock


class Windows(NamedTuple):
    """The penalties that are known so far.

    A penalty is known only if those of all windows inside it are.
    """

    root: Root
    penalty: Array  # [first, length]
    steps: Array  # [first, length]: the most that it, or a window inside it, has taken
    behind: Array  # how far the first k positions of some schedule end behind SRPT's, in sum


def new_windows(root: Root, longest: int) -> Windows:
    """A table in which only the windows of one position are known."""
    n = len(root.end)
    penalty = np.full((n + 1, longest + 1), UNKNOWN, np.int64)
    penalty[:, :2] = 0
    return Windows(root, penalty, np.zeros_like(penalty), integers(n + 1))


@kernel
def settle(
    windows: Windows, searcher: Searcher, length: int, cursor: Array, stop: int, allowed: int
) -> tuple[int, int]:
    """Search the windows of one length that start from `cursor[0]` on, if those inside took at most the allowed steps.

    Threads share the cursor. Pause after some milliseconds. Return the steps taken, and how many of the windows
    that it has passed are known now.
    """
    penalty = windows.penalty
    steps = windows.steps
    goal = searcher.goal[0]
    taken = known = 0
    while taken < _STEPS_AT_ONCE:
        start = take_next(cursor)
        if start >= stop:
            break
        ready = min(penalty[start, length - 1], penalty[start + 1, length - 1]) != UNKNOWN
        expected = max(steps[start, length], steps[start, length - 1], steps[start + 1, length - 1])
        if penalty[start, length] == UNKNOWN and ready and expected <= allowed:
            goal.first = start
            goal.length = length
            goal.steps = length
            goal.most_steps = _OVERRUN * allowed
            goal.best = windows.behind[start + length] - windows.behind[start]
            at_least = _best_split(penalty, start, length)
            if at_least < goal.best:
                penalty[start, length] = search(windows.root, searcher, penalty[start], at_least)
            else:
                penalty[start, length] = at_least
            steps[start, length] = max(expected, goal.steps)
            taken += goal.steps
        known += penalty[start, length] != UNKNOWN
    return taken, known


@kernel
def list_sums(windows: Windows, sums: Sums, outlook: Outlook) -> int:
    """Fill `sums` with the windows that beat each of their splits, and return the bound for the whole."""
    penalty = windows.penalty
    end = windows.root.end
    n = len(end)
    count = 0
    for position in range(1, n + 1):
        start = n - position
        outlook.end[position] = total = end[start]
        for length in range(2, min(position + 1, penalty.shape[1])):
            total += end[start + length - 1]
            if penalty[start, length] == UNKNOWN:
                break
            if penalty[start, length] > _best_split(penalty, start, length):
                sums.below[count] = position - length
                sums.least[count] = total + penalty[start, length]
                count += 1
        sums.first[position + 1] = count
    pack_windows(outlook, sums, int64(0), n)
    return outlook.tail[n]


@step
def _best_split(penalty: Array, start: int, length: int) -> int:
    most = 0
    for part in range(1, length):
        most = max(most, penalty[start, part] + penalty[start + part, length - part])
    return most
