"""Making the children of a run of states. It only reads the layers, so several threads can do it at once."""

from typing import Any, NamedTuple

import numpy as np

from flowcheck.dp import bound
from flowcheck.dp.exchange import Recent, improvable, new_recent, recall
from flowcheck.dp.jobs import Jobs, flip, has
from flowcheck.dp.layers import NONE, STATE, Layers
from flowcheck.runtime.jit import INFINITY, Array, integers, kernel, lowest_bit, record, step

_TALLY = record("cursor", "children", "best", "best_parent", "arrived", "slack", "recent", "expanded")


class Workspace(NamedTuple):
    """One thread's children and working space."""

    children: Array
    left: Array
    released: Array  # the first `arrived` jobs in order of release, as bits
    waiting: Array  # the parent's released jobs, as bits
    machine: bound.Machine
    recent: Recent
    tally: Array


def new_workspace(n: int, capacity: int) -> Workspace:
    left, released, waiting = (integers(n // 64 + 1) for _ in range(3))
    children = np.empty(capacity + n, STATE)
    return Workspace(children, left, released, waiting, bound.new_machine(n), new_recent(), np.zeros(1, _TALLY))


@kernel
def expand(jobs: Jobs, layers: Layers, workspace: Workspace, first: int, last: int) -> None:
    """Expand states from `first` until `last`, or until the workspace is full; `tally.cursor` says how far."""
    progress, tally, n = layers.progress[0], workspace.tally[0], jobs.size[0]
    states, sets = layers.states[progress.depth % 2], layers.left[progress.depth % 2]
    tally.cursor, tally.best, tally.best_parent = first, progress.best, NONE
    tally.children = tally.arrived = tally.expanded = 0
    for word in range(len(workspace.released)):
        workspace.released[word] = 0
    flip(workspace.released, n)
    while tally.cursor < last and tally.children + n <= len(workspace.children):
        state = states[tally.cursor]
        if state.bound < tally.best:
            _gather(jobs, workspace, sets[tally.cursor], state.end)
            _expand_state(jobs, layers, workspace, state, sets[tally.cursor])
            tally.expanded += 1
        tally.cursor += 1


@step
def _gather(jobs: Jobs, workspace: Workspace, left: Array, time: int) -> None:
    """Neighbouring states end at about the same time, so `released` needs only a small correction."""
    arrived = workspace.tally[0].arrived
    while jobs.arrival_time[arrived] <= time:
        flip(workspace.released, jobs.arrival[arrived])
        arrived += 1
    while arrived > 0 and jobs.arrival_time[arrived - 1] > time:
        arrived -= 1
        flip(workspace.released, jobs.arrival[arrived])
    for word in range(len(left)):
        workspace.waiting[word] = left[word] & workspace.released[word]
    workspace.tally[0].arrived = arrived


@step
def _expand_state(jobs: Jobs, layers: Layers, workspace: Workspace, state: Any, left: Array) -> None:
    tally, n = workspace.tally[0], jobs.size[0]
    unscheduled = n - layers.progress[0].depth
    bound.fill(workspace.machine, jobs, workspace.waiting, tally.arrived, state.end)
    total, preempts = bound.run(workspace.machine, jobs, state.end, tally.arrived, unscheduled, INFINITY, True)
    tally.slack = tally.best - state.cost - total
    if tally.slack <= 0:
        return
    if not preempts:
        tally.best, tally.best_parent = state.cost + total, tally.cursor
        return
    tally.recent = recall(workspace.recent, jobs, layers.trail, state)
    # SRPT's first job ends as early as any can. A job released after that would leave room for it.
    arrival = tally.arrived
    while jobs.arrival_time[arrival] < workspace.machine.ideal[unscheduled]:
        _try_child(jobs, workspace, state, left, jobs.arrival[arrival], unscheduled)
        arrival += 1
    for word in range(len(left)):
        bits = workspace.waiting[word]
        while bits:
            job = (word << 6) + lowest_bit(bits)
            bits &= bits - 1
            # Among released jobs the bound rises with p, so the first that is cut ends the list.
            if job == n or not _try_child(jobs, workspace, state, left, job, unscheduled):
                return


@step
def _try_child(jobs: Jobs, workspace: Workspace, state: Any, left: Array, job: int, unscheduled: int) -> bool:
    """Add the child unless it is pruned. False if the bound cuts it."""
    tally, machine = workspace.tally[0], workspace.machine
    if job > 0 and jobs.p[job - 1] == jobs.p[job] and has(left, job - 1):
        return True
    end = max(state.end, jobs.r[job]) + jobs.p[job]
    delay = end - machine.ideal[unscheduled]
    if delay >= tally.slack:
        return False
    arrived = bound.fill(machine, jobs, workspace.waiting, tally.arrived, end)
    flip(machine.queue, job)
    # SRPT preempts here, so jobs remain after this one; they wait, or the next arrival is the first of them.
    resume = end if arrived > jobs.size[0] - unscheduled + 1 else jobs.arrival_time[arrived]
    if improvable(workspace.recent, tally.recent, jobs.r[job], jobs.p[job], unscheduled - 1, resume):
        return True
    if delay > 0:
        delay += bound.run(machine, jobs, end, arrived, unscheduled - 1, tally.slack - delay, False)[0]
        if delay >= tally.slack:
            return False
    child = workspace.children[tally.children]
    child.end, child.cost, child.bound = resume, state.cost + end, tally.best - tally.slack + delay
    child.parent, child.job = tally.cursor, job
    tally.children += 1
    return True
