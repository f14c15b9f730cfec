"""One pass through the depths: exact if no layer outgrows the width, and otherwise a beam search."""

from typing import NamedTuple

from flowcheck.runtime.jit import INFINITY, Array, integers, kernel, lowest_bit, step
from flowcheck.solvers.dp.bound import Sums, new_sums
from flowcheck.solvers.dp.expansion import Workspace, expand, new_workspace
from flowcheck.solvers.dp.jobs import JobTable, flip, has, new_jobs
from flowcheck.solvers.dp.layers import NONE, Layers, clear_table, make_room, merge, narrow, new_layers
from flowcheck.solvers.dp.prices import Prices, no_prices

# Why `advance` returned.
PAUSED, FINISHED, FULL, WIDE, COSTLY = range(5)
_STEPS_A_STATE = 40  # What its children cost, in steps of SRPT.
_AHEAD = 4  # The forecast takes the layers to come as this many times smaller than the present one.


class Sweep(NamedTuple):
    """All that a pass needs to go on."""

    jobs: JobTable
    sums: Sums
    prices: Prices
    layers: Layers
    workspace: Workspace
    order: Array  # the best schedule, as positions in the instance


def new_sweep(n: int, capacity: int, steps: int) -> Sweep:
    """A sweep with room for `capacity` states a layer, and for so many steps of the trail."""
    layers = new_layers(n, capacity, steps)
    return Sweep(new_jobs(n), new_sums(n), no_prices(), layers, new_workspace(n, 256), integers(n))


@kernel
def begin(jobs: JobTable, layers: Layers, width: int, best: int) -> None:
    """Start a pass at the root."""
    progress = layers.progress[0]
    root = layers.states[0, 0]
    progress.depth = progress.cursor = progress.floor = progress.next_size = progress.steps = 0
    progress.effort = progress.ahead = progress.states = 0
    progress.edition += 1
    progress.size = 1
    progress.width = width
    progress.best = best
    progress.next_floor = progress.dropped = progress.cut = INFINITY
    root.end = root.cost = root.bound = 0
    root.parent = root.job = NONE
    for word in range(layers.left.shape[2]):
        layers.left[0, 0, word] = 0
    for job in range(jobs.size[0] + 1):
        flip(layers.left[0, 0], job)
    clear_table(layers, 1)


@kernel
def advance(sweep: Sweep, work: int, wide: int, forecast_limit: int) -> int:
    """Go on for about `work` states.

    Stop sooner if `wide` or more wait in the layer, which are for several threads, or if a new layer brings the
    forecast up to `forecast_limit`, which calls for longer windows.
    """
    jobs, sums, prices, layers, workspace, _ = sweep
    progress = layers.progress[0]
    while progress.size > 0:
        if work <= 0:
            return PAUSED
        if progress.size - progress.cursor >= wide:
            return WIDE
        if progress.cursor < progress.size:
            last = min(progress.size, progress.cursor + work)
            expand(jobs, sums, prices, layers, workspace, progress.cursor, last)
            if not absorb(sweep, workspace):
                return FULL
            work -= 1 + workspace.tally[0].expanded
        else:
            _turn(layers, jobs.size[0])
            if progress.size > 0 and progress.effort + progress.ahead >= forecast_limit:
                return COSTLY
    return FINISHED


@kernel
def absorb(sweep: Sweep, workspace: Workspace) -> bool:
    """Merge the next workspace into the next layer, or return False and change nothing if it might not fit."""
    jobs, layers = sweep.jobs, sweep.layers
    progress = layers.progress[0]
    tally = workspace.tally[0]
    layer_is_full = progress.next_size + tally.children > layers.states.shape[1]
    trail_is_full = progress.steps + tally.children > len(layers.trail)
    if layer_is_full or trail_is_full:
        return False
    if tally.best_parent != NONE and tally.best < progress.best:
        progress.best = tally.best
        write_order(sweep, tally.best_parent)
    make_room(layers, tally.children)
    now = progress.depth % 2
    recorded = NONE
    for k in range(tally.children):
        child = workspace.children[k]
        for word in range(len(workspace.left)):
            workspace.left[word] = layers.left[now, child.parent, word]
        flip(workspace.left, child.job)
        place = merge(layers, child, workspace.left, jobs.size[0] - progress.depth - 1)
        if place != NONE:
            if child.parent != recorded:
                recorded = child.parent
                _record_step(jobs, layers, recorded)
            layers.states[1 - now, place].parent = progress.steps - 1
    progress.states += tally.expanded
    progress.cursor = tally.cursor
    return True


@step
def _record_step(jobs: JobTable, layers: Layers, place: int) -> None:
    """Add a state's last job to the trail, from which the best schedule is read back."""
    progress = layers.progress[0]
    state = layers.states[progress.depth % 2, place]
    entry = layers.trail[progress.steps]
    entry.parent = state.parent
    entry.job = state.job
    entry.end = 0
    if state.job != NONE:
        entry.end = max(layers.trail[state.parent].end, jobs.r[state.job]) + jobs.p[state.job]
    progress.steps += 1


@step
def _turn(layers: Layers, n: int) -> None:
    """Make the next layer the current one, narrowed to the beam's width."""
    progress = layers.progress[0]
    progress.depth += 1
    progress.size = progress.next_size
    progress.floor = progress.next_floor
    progress.cursor = 0
    progress.next_size = 0
    progress.next_floor = INFINITY
    progress.cut = INFINITY
    if progress.size > progress.width:
        narrow(layers)
    clear_table(layers, 2 * progress.size)
    unscheduled = n - progress.depth
    effort = min(progress.size, progress.width) * (unscheduled + _STEPS_A_STATE)
    progress.effort += effort
    progress.ahead = effort * unscheduled // _AHEAD


@kernel
def write_order(sweep: Sweep, place: int) -> None:
    """Write down a state's prefix, and after it always the shortest released job.

    That is the state's SRPT schedule, if this never preempts.
    """
    jobs, _, _, layers, workspace, order = sweep
    depth = layers.progress[0].depth
    n = jobs.size[0]
    state = layers.states[depth % 2, place]
    left = layers.left[depth % 2, place]
    queue = workspace.left
    job = state.job
    parent = state.parent
    for position in range(depth - 1, -1, -1):
        order[position] = jobs.original[job]
        job = layers.trail[parent].job
        parent = layers.trail[parent].parent
    for word in range(len(queue)):
        queue[word] = 0
    time = state.end
    arrived = 0
    for position in range(depth, n):
        if arrived == position:
            time = max(time, jobs.arrival_time[arrived])
        while jobs.arrival_time[arrived] <= time:
            if has(left, jobs.arrival[arrived]):
                flip(queue, jobs.arrival[arrived])
            arrived += 1
        word = 0
        while queue[word] == 0:
            word += 1
        shortest = (word << 6) + lowest_bit(queue[word])
        flip(queue, shortest)
        order[position] = jobs.original[shortest]
        time += jobs.p[shortest]
