"""Making the children of a run of states. It only reads the layers, so several threads can do it at once."""

from typing import Any, NamedTuple

import numpy as np

from flowcheck.runtime.jit import INFINITY, Array, integers, kernel, lowest_bit, record, step
from flowcheck.solvers.dp.bound import Outlook, Sums, child_tail, look_ahead, new_outlook
from flowcheck.solvers.dp.exchange import Recent, improvable, is_overdue, last_chance, new_recent, recall
from flowcheck.solvers.dp.jobs import JobTable, flip, has
from flowcheck.solvers.dp.layers import NONE, STATE, Layers
from flowcheck.solvers.dp.prices import Prices, has_arc, multipliers_of, network_tail
from flowcheck.solvers.dp.srpt import ARRIVED, Machine, fill, new_machine

_MOST_OVERDUE = 3  # Only the shortest waiting jobs are likely to be.
_TALLY = record(
    "cursor",  # the state being expanded, and afterwards the first that was not
    "expanded",
    "children",
    "best",
    "best_parent",  # the state whose SRPT schedule gave `best`, if one of these did
    "cut",  # a child is kept if its bound is below this
    "later_cut",  # the same, once the state has a child
    "arrived",  # the jobs released by the state's end
    "recent",  # how many of its last jobs are known
    "shortest",  # its shortest released job
    "latest",  # any other child that ends later leaves that job no chance
    "multipliers",  # the sum of those of its remaining jobs, if there is a network
)


class Workspace(NamedTuple):
    """One thread's children and working space."""

    children: Array
    left: Array
    released: Array  # the first `arrived` jobs in order of release, as bits
    waiting: Array  # the parent's released jobs, as bits
    machine: Machine
    outlook: Outlook
    recent: Recent
    tally: Array


def new_workspace(n: int, capacity: int) -> Workspace:
    """A workspace with room for about `capacity` children."""
    left, released, waiting = (integers(n // 64 + 1) for _ in range(3))
    children = np.empty(capacity + n, STATE)
    tally = np.zeros(1, _TALLY)
    return Workspace(children, left, released, waiting, new_machine(n), new_outlook(n), new_recent(), tally)


@kernel
def expand(
    jobs: JobTable, sums: Sums, prices: Prices, layers: Layers, workspace: Workspace, first: int, last: int
) -> None:
    """Expand states from `first` until `last`, or until the workspace is full; `tally.cursor` says how far."""
    progress = layers.progress[0]
    tally = workspace.tally[0]
    n = jobs.size[0]
    states = layers.states[progress.depth % 2]
    sets = layers.left[progress.depth % 2]
    tally.cursor = first
    tally.best = progress.best
    tally.best_parent = NONE
    tally.children = tally.arrived = tally.expanded = 0
    for word in range(len(workspace.released)):
        workspace.released[word] = 0
    flip(workspace.released, n)
    memo = workspace.outlook.memo[0]
    if memo.edition != progress.edition:
        memo.edition = progress.edition
        memo.known = 0
    while tally.cursor < last and tally.children + n <= len(workspace.children):
        state = states[tally.cursor]
        if state.bound < tally.best:
            _gather(jobs, workspace, sets[tally.cursor], state.end)
            if _is_open(jobs, sums, workspace, state, n - progress.depth):
                tally.cut = tally.best
                tally.later_cut = min(tally.best, progress.cut)
                tally.recent = recall(workspace.recent, jobs, layers.trail, state)
                if not _has_overdue_job(jobs, workspace, n - progress.depth):
                    _add_children(jobs, prices, workspace, state, sets[tally.cursor], n - progress.depth)
            tally.expanded += 1
        tally.cursor += 1


@step
def _gather(jobs: JobTable, workspace: Workspace, left: Array, time: int) -> None:
    """Fill the workspace with the state's released and waiting jobs.

    Neighbouring states end at about the same time, so `released` needs only a small correction.
    """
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
def _is_open(jobs: JobTable, sums: Sums, workspace: Workspace, state: Any, unscheduled: int) -> bool:
    """Whether the state needs children. It needs none if it cannot beat the best schedule, or its SRPT never preempts.

    This also fills the outlook.
    """
    tally = workspace.tally[0]
    moment = fill(workspace.machine, jobs, workspace.waiting, tally.arrived, state.end)
    preempts = look_ahead(workspace.outlook, workspace.machine, jobs, sums, moment, unscheduled)
    bound = state.cost + workspace.outlook.tail[unscheduled]
    if not preempts and bound < tally.best:
        tally.best = bound
        tally.best_parent = tally.cursor
    return bound < tally.best


@step
def _has_overdue_job(jobs: JobTable, workspace: Workspace, unscheduled: int) -> bool:
    """Whether one of the shortest waiting jobs should have run earlier, so that the state is dominated."""
    tried = 0
    count = workspace.tally[0].recent
    for word in range(len(workspace.waiting)):
        bits = workspace.waiting[word]
        while bits:
            job = (word << 6) + lowest_bit(bits)
            if job == jobs.size[0] or tried == _MOST_OVERDUE:
                return False
            if is_overdue(workspace.recent, count, jobs.r[job], jobs.p[job], workspace.outlook.end, unscheduled):
                return True
            bits = bits & (bits - 1)
            tried = tried + 1
    return False


@step
def _add_children(
    jobs: JobTable, prices: Prices, workspace: Workspace, state: Any, left: Array, unscheduled: int
) -> None:
    """Try each job that could run next: those that arrive soon enough, and then the waiting ones by length."""
    tally = workspace.tally[0]
    word = 0
    while workspace.waiting[word] == 0:
        word += 1
    tally.shortest = (word << 6) + lowest_bit(workspace.waiting[word])
    tally.latest = INFINITY
    if len(prices.end):
        tally.multipliers = multipliers_of(prices, left)
    if tally.shortest < jobs.size[0]:
        length = jobs.p[tally.shortest]
        tally.latest = last_chance(state.end, length, workspace.outlook.end, unscheduled) - length
    # SRPT's first job ends as early as any can. A job released after that would leave room for it.
    arrival = workspace.tally[0].arrived
    while jobs.arrival_time[arrival] < workspace.outlook.end[unscheduled]:
        _try_child(jobs, prices, workspace, state, left, jobs.arrival[arrival], unscheduled)
        arrival += 1
    for word in range(len(left)):
        bits = workspace.waiting[word]
        while bits:
            job = (word << 6) + lowest_bit(bits)
            bits &= bits - 1
            # Among released jobs the bound rises with p, so the first that is cut ends the list.
            if job == jobs.size[0] or not _try_child(jobs, prices, workspace, state, left, job, unscheduled):
                return


@step
def _try_child(
    jobs: JobTable, prices: Prices, workspace: Workspace, state: Any, left: Array, job: int, unscheduled: int
) -> bool:
    """Add the child unless it is pruned. False if a longer released job would be pruned too."""
    tally = workspace.tally[0]
    machine = workspace.machine
    outlook = workspace.outlook
    if job > 0 and jobs.p[job - 1] == jobs.p[job] and has(left, job - 1):
        return True
    end = max(state.end, jobs.r[job]) + jobs.p[job]
    cost = state.cost + end
    tail = outlook.tail[unscheduled - 1]
    if cost + tail >= tally.cut or (end > tally.latest and job != tally.shortest):
        return False
    by_network = 0
    if len(prices.end):
        depth = jobs.size[0] - unscheduled
        if not has_arc(prices, depth, workspace.recent.end[0], job):
            return True
        by_network = cost + network_tail(prices, depth + 1, end, tally.multipliers - prices.multiplier[job])
        if by_network >= tally.cut:
            return True
    moment = fill(machine, jobs, workspace.waiting, tally.arrived, end)
    flip(machine.queue, job)
    # SRPT preempts here, so jobs remain after this one; they wait, or the next arrival is the first of them.
    resume = end if moment[ARRIVED] > jobs.size[0] - unscheduled + 1 else jobs.arrival_time[moment[ARRIVED]]
    if improvable(workspace.recent, tally.recent, jobs.r[job], jobs.p[job], unscheduled - 1, resume):
        return True
    if end > outlook.end[unscheduled]:  # Otherwise the child follows its parent's SRPT schedule.
        tail = child_tail(outlook, machine, jobs, moment, unscheduled - 1, tally.cut - cost)
        if cost + tail >= tally.cut:
            return False
    child = workspace.children[tally.children]
    child.end = resume
    child.cost = cost
    child.bound = max(cost + tail, state.cost + outlook.tail[unscheduled], by_network)
    child.parent = tally.cursor
    child.job = job
    tally.children += 1
    if jobs.r[job] <= state.end:
        tally.cut = tally.later_cut
    return True
