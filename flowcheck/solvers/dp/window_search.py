"""The penalty of one window: the least sum, over its positions, of how far they end behind SRPT's.

The search chooses the jobs of the window from its last position back. SRPT on the other jobs bounds the positions
before them, and is exact for a single position. Places count from the window's first position.

The best known schedule gives an upper limit, and the best split into two windows a lower one. Of jobs with equal p that
are released in time, only the last is tried. A job is not put just before a shorter one that could have started as
early. A search that runs out of steps gives no penalty.
"""

from typing import NamedTuple

import numpy as np

from flowcheck.runtime.jit import Array, integers, record, step
from flowcheck.solvers.dp.jobs import JobTable
from flowcheck.solvers.dp.removal import Remainder, Root, ends_without, new_remainder, put_back, remove

UNKNOWN = -1
_GOAL = record("first", "length", "best", "steps", "most_steps")
_CHOICE = record("job", "bound")
_LEVEL = record("candidates", "choices")


class Searcher(NamedTuple):
    """One thread's working space. Row k of each table is for the moment when place k is to be chosen."""

    remainder: Remainder
    chosen: Array  # the job of each place after k
    ends: Array  # no place up to k can end sooner, given those jobs
    candidates: Array  # the jobs that can take place k, whatever follows
    choices: Array  # those still to be tried now, the most promising last
    levels: Array  # how many there are of each
    estimate: Array
    goal: Array


def new_searcher(jobs: JobTable, longest: int) -> Searcher:
    """A searcher for windows of up to `longest` positions."""
    shape = (longest, int(jobs.size[0]))
    ends = np.empty((longest, longest), np.int64)
    candidates = np.empty(shape, np.int64)
    choices = np.empty(shape, _CHOICE)
    levels = np.zeros(longest, _LEVEL)
    goal = np.zeros(1, _GOAL)
    return Searcher(new_remainder(jobs), integers(longest), ends, candidates, choices, levels, integers(longest), goal)


@step
def search(root: Root, searcher: Searcher, shorter: Array, at_least: int) -> int:
    """The penalty of the goal's window, or UNKNOWN if the steps run out.

    `shorter[k]` is the penalty of its first k places. Some schedule attains `goal.best`; none goes below `at_least`.
    """
    goal = searcher.goal[0]
    chosen = searcher.chosen
    place = last = goal.length - 1
    for k in range(goal.length):
        searcher.ends[last, k] = root.end[goal.first + k]
        searcher.levels[k].candidates = UNKNOWN
    _list_choices(root, searcher, shorter, place)
    while place <= last and goal.best > at_least and goal.steps < goal.most_steps:
        level = searcher.levels[place]
        level.choices -= 1
        if level.choices < 0 or searcher.choices[place, level.choices].bound >= goal.best:
            place += 1
            if place <= last:
                put_back(root, searcher.remainder, chosen[place])
            continue
        chosen[place] = searcher.choices[place, level.choices].job
        remove(root, searcher.remainder, chosen[place])
        if _is_open(root, searcher, shorter, place):
            place -= 1
            _list_choices(root, searcher, shorter, place)
        else:
            put_back(root, searcher.remainder, chosen[place])
    for k in range(place + 1, last + 1):
        put_back(root, searcher.remainder, chosen[k])
    return goal.best if place > last or goal.best <= at_least else UNKNOWN


@step
def _is_open(root: Root, searcher: Searcher, shorter: Array, place: int) -> bool:
    """Whether the jobs chosen down to `place` leave a choice that could beat the best. At place 1 they are exact."""
    goal = searcher.goal[0]
    remainder = searcher.remainder
    chosen = searcher.chosen[place : goal.length]
    ends = searcher.ends[place - 1, :place]
    goal.steps += goal.length + ends_without(root, remainder, chosen, goal.first, ends)
    bound = _head(root, goal.first, shorter, ends, place) + _tail(root, searcher, place, ends[place - 1])
    if place == 1:
        goal.best = min(goal.best, bound)
    return bound < goal.best


@step
def _head(root: Root, first: int, shorter: Array, ends: Array, count: int) -> int:
    """A lower bound on the penalty of the first `count` places, whose jobs end at `ends` or later.

    A place adds how far it ends behind SRPT, whose ends are `root.end`. Wherever the known penalty of the `shorter`
    window up to that place is more than the sum so far, it takes over.
    """
    total = 0
    for k in range(count):
        total = max(total + ends[k] - root.end[first + k], shorter[k + 1])
    return total


@step
def _tail(root: Root, searcher: Searcher, place: int, time: int) -> int:
    """A bound on the chosen jobs from `place` on, if they can start at `time`."""
    jobs = searcher.remainder.jobs
    goal = searcher.goal[0]
    total = 0
    for k in range(place, goal.length):
        job = searcher.chosen[k]
        time = max(max(time, jobs.r[job]) + jobs.p[job], root.end[goal.first + k])
        total += time - root.end[goal.first + k]
    return total


@step
def _end_without(root: Root, jobs: JobTable, first: int, ends: Array, k: int, job: int) -> int:
    """A bound on the end of place k, once `job` is removed too: it could have followed, as place k + 1."""
    follows = ends[k + 1] - jobs.p[job]
    alone = root.without[min(first + k, len(root.without) - 1), job]
    return max(ends[k], alone, follows if jobs.r[job] < follows else 0)


@step
def _head_without(root: Root, searcher: Searcher, shorter: Array, ends: Array, place: int, job: int) -> int:
    goal = searcher.goal[0]
    for k in range(place):
        searcher.estimate[k] = _end_without(root, searcher.remainder.jobs, goal.first, ends, k, job)
    goal.steps += 1 + place // 3
    return _head(root, goal.first, shorter, searcher.estimate, place)


@step
def _list_candidates(root: Root, searcher: Searcher, shorter: Array, place: int) -> None:
    """List the jobs that could take this place of the window, whichever jobs take the others."""
    jobs = searcher.remainder.jobs
    goal = searcher.goal[0]
    n = len(root.end)
    ends = searcher.ends[goal.length - 1]
    count = 0
    for job in range(n):
        if ends[place - 1] + jobs.p[job] - ends[place] + shorter[place] >= goal.best:
            break
        start = max(_end_without(root, jobs, goal.first, ends, place - 1, job), jobs.r[job])
        late = start + jobs.p[job] - ends[place]
        if late + shorter[place] < goal.best:
            # Of that many released jobs of its length, one is not chosen, and will be preferred.
            twin = min(job + goal.length - place, n)
            outnumbered = jobs.p[twin] == jobs.p[job] and jobs.r[twin] <= max(ends[place - 1], jobs.r[job])
            if not outnumbered and late + _head_without(root, searcher, shorter, ends, place, job) < goal.best:
                searcher.candidates[place, count] = job
                count += 1
    goal.steps += job // 4
    searcher.levels[place].candidates = count


@step
def _list_choices(root: Root, searcher: Searcher, shorter: Array, place: int) -> None:
    """List the candidates that can still beat the best, given the jobs chosen so far."""
    jobs = searcher.remainder.jobs
    goal = searcher.goal[0]
    level = searcher.levels[place]
    ends = searcher.ends[place]
    if level.candidates == UNKNOWN:
        _list_candidates(root, searcher, shorter, place)
    others = _head(root, goal.first, shorter, ends, place) + _tail(root, searcher, place + 1, ends[place])
    level.choices = 0
    goal.steps += goal.length // 2 + level.candidates // 2
    for job in searcher.candidates[place, : level.candidates]:
        if searcher.remainder.removed[job] or _is_dominated(searcher, place, job, max(ends[place - 1], jobs.r[job])):
            continue
        start = max(_end_without(root, jobs, goal.first, ends, place - 1, job), jobs.r[job])
        end = start + jobs.p[job]
        late = end - root.end[goal.first + place]
        if others + late < goal.best:
            bound = (
                _head_without(root, searcher, shorter, ends, place, job) + late + _tail(root, searcher, place + 1, end)
            )
            if bound < goal.best:
                goal.steps += _insert(searcher.choices[place], level.choices, job, bound) // 8
                level.choices += 1
        if goal.steps >= goal.most_steps:  # The search ends with no result, so the list may lack some.
            break


@step
def _is_dominated(searcher: Searcher, place: int, job: int, start: int) -> bool:
    """Whether a job that cannot start before `start` is better exchanged with the next, or with one of its length."""
    jobs = searcher.remainder.jobs
    if place + 1 < searcher.goal[0].length:
        following = searcher.chosen[place + 1]
        if jobs.p[following] < jobs.p[job] and jobs.r[following] <= start:
            return True
    twin = job + 1
    while searcher.remainder.removed[twin]:
        twin += 1
    return jobs.p[twin] == jobs.p[job] and jobs.r[twin] <= start


@step
def _insert(choices: Array, count: int, job: int, bound: int) -> int:
    """Insert a choice at its place in the sorted list, and return how many it had to pass."""
    place = count
    while place > 0 and choices[place - 1].bound < bound:
        choices[place] = choices[place - 1]
        place -= 1
    choices[place].job = job
    choices[place].bound = bound
    return count - place
