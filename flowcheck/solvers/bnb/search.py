"""The branch-and-bound algorithm of the paper's section 4.1, as a kernel that can pause and go on."""

from typing import Any, NamedTuple

from flowcheck.runtime.jit import INFINITY, Array, int64, kernel, record, step
from flowcheck.solvers.bnb import pool as pools
from flowcheck.solvers.bnb.branch import Branch, append, drop_deleted, job_count, load_jobs, open_children
from flowcheck.solvers.bnb.heuristics import APRTF, PRTF, SHORTEST, dispatch
from flowcheck.solvers.bnb.linking import RAISED, address_of, call_loop
from flowcheck.solvers.bnb.seen import forget, remember
from flowcheck.solvers.bnb.srpt import Relaxation, child_excess, gather_released, load_relaxation, node_bound

# Why `advance` returned.
GOES_ON, PAUSED, IMPROVED, FINISHED, POOL_FULL, RULE_RAISED = range(6)
_TESTS_AT_ONCE = 2**23  # Siblings are compared in pairs, which takes seconds at one node of 20,000 jobs.

STATE = record(
    "branching_rules",  # how many rules come before the bound
    "heuristics_depth",  # -1 for none
    "cuts",  # whether the bound cuts
    "enumerates",  # whether the cutoff stays fixed, so that every leaf below it is reported
    "early_rules",  # how many of the others are asked before the bound too
    "best",
    "node_bound",
    "arrived",
    "next_rule",  # of those before the bound, with the first child that it has yet to see
    "next_slot",
    "next_child",
    "raised",  # which rule did
    "generated",
    "bounded",
    "updates",
)


class Search(NamedTuple):
    """All that a search needs to go on."""

    branch: Branch
    srpt: Relaxation
    pool: pools.Pool
    rules: Array
    best_order: Array
    state: Array


@kernel
def start(search: Search, r: Array, p: Array, by_release: Array, by_length: Array, cutoff: int) -> None:
    """Begin on an instance. Only schedules below the cutoff are of interest."""
    load_jobs(search.branch, r, p, by_release)
    load_relaxation(search.srpt, search.branch, by_length)
    pools.reset(search.pool)
    state = search.state[0]
    forget(search.branch.seen)
    search.branch.counts[0].cutoff = cutoff
    state.best = INFINITY
    state.next_child = state.next_slot = state.node_bound = 0
    state.next_rule = state.branching_rules


@kernel
def advance(search: Search, work: int) -> int:
    """Search for about `work` steps, one step being one job looked at."""
    branch = search.branch
    state = search.state[0]
    pointer = address_of(branch)
    counts = branch.counts[0]
    while work > 0:
        if state.next_rule < state.branching_rules:
            event = _apply_branching(search, pointer)
            work -= counts.unscheduled * counts.open
        elif state.next_child < counts.open:
            event = _test_child(search, pointer)
            work -= counts.unscheduled + counts.depth * (len(search.rules) - state.branching_rules) * 4
        elif not pools.has_room(search.pool, job_count(branch)):
            event = POOL_FULL
        elif not pools.select(search.pool, branch, counts.cutoff if state.cuts else INFINITY):
            event = FINISHED
        else:
            event = _expand(search)
            work -= job_count(branch)
        if event != GOES_ON:
            return event
    return PAUSED


@step
def _expand(search: Search) -> int:
    """Open the current node's children, compute its bound, and run the heuristics. Return the event."""
    branch = search.branch
    state = search.state[0]
    counts = branch.counts[0]
    open_children(branch)
    state.next_child = 0
    if counts.unscheduled == 1:
        return _reach_leaf(search)
    if state.cuts or counts.depth == 0:
        state.arrived = gather_released(search.srpt, branch)
        state.node_bound = node_bound(search.srpt, branch, state.arrived)
    event = GOES_ON
    if counts.depth <= state.heuristics_depth:
        for heuristic in range(PRTF, APRTF + 1):
            if _complete(search, heuristic):
                event = IMPROVED
                state.updates += counts.depth > 0
    state.next_rule = 0
    return event


@step
def _apply_branching(search: Search, pointer: Any) -> int:
    """Step 3: each rule before the bound sees the children that those before it have left."""
    branch = search.branch
    state = search.state[0]
    counts = branch.counts[0]
    while state.next_rule < state.branching_rules:
        first = state.next_slot
        last = counts.open
        if (last - first) * counts.unscheduled > _TESTS_AT_ONCE:
            last = first + _TESTS_AT_ONCE // counts.unscheduled
        deleted = _apply(search, pointer, state.next_rule, first, last)
        if deleted == RAISED:
            return RULE_RAISED
        if last < counts.open:
            state.next_slot = last
            return PAUSED
        if deleted or first:
            drop_deleted(branch)
        state.next_rule = state.next_rule + 1
        state.next_slot = 0
    return GOES_ON


@step
def _reach_leaf(search: Search) -> int:
    """Step 2 of the paper: the last job is appended, and no rule is asked."""
    branch = search.branch
    append(branch, branch.waiting[0])
    branch.counts[0].open = 0
    if not _adopt(search, branch.costs[job_count(branch)], 0):
        return GOES_ON
    search.state[0].updates += 1
    return IMPROVED


@step
def _test_child(search: Search, pointer: Any) -> int:
    """Steps 4 to 6: the bound, the remaining rules, and the pool."""
    branch = search.branch
    state = search.state[0]
    counts = branch.counts[0]
    slot = state.next_child
    bound = state.node_bound
    job = branch.open[slot]
    state.next_child += 1
    deleted = _apply_later(search, pointer, slot, int64(1)) if state.early_rules else 0
    if deleted:
        return RULE_RAISED if deleted == RAISED else GOES_ON
    if state.cuts:
        excess, preempts = child_excess(search.srpt, branch, state.arrived, job, counts.cutoff - bound)
        bound += excess
        if bound >= counts.cutoff:
            state.bounded += 1
            return GOES_ON
        if not preempts and not state.enumerates:
            _adopt_srpt_schedule(search, job)
            return IMPROVED
    deleted = _apply_later(search, pointer, slot, int64(0))
    if deleted:
        return RULE_RAISED if deleted == RAISED else GOES_ON
    pools.push(search.pool, job, counts.depth + 1, bound)
    if len(branch.seen.jobs):
        branch.sequence[counts.depth] = job
        end = max(branch.ends[counts.depth], branch.r[job]) + branch.p[job]
        remember(branch.seen, branch.sequence, counts.depth + 1, branch.costs[counts.depth] + end, end)
    state.generated += 1
    return GOES_ON


@step
def _apply_later(search: Search, pointer: Any, slot: int, before_bound: int) -> int:
    for rule in range(search.state[0].branching_rules, len(search.rules)):
        if search.rules[rule].before_bound == before_bound:
            deleted = _apply(search, pointer, rule, slot, slot + 1)
            if deleted:
                return deleted
    return 0


@step
def _apply(search: Search, pointer: Any, rule: int, first: int, last: int) -> int:
    deleted = call_loop(search.rules[rule].address, pointer, first, last)
    if deleted == RAISED:
        search.state[0].raised = rule
    else:
        search.rules[rule].deleted += deleted
    return deleted


@step
def _adopt_srpt_schedule(search: Search, job: int) -> None:
    """An SRPT schedule that never preempts simply runs the shortest released job, again and again."""
    branch = search.branch
    append(branch, job)
    _complete(search, SHORTEST)
    branch.placed[job] = 0
    branch.counts[0].depth -= 1
    search.state[0].updates += 1


@step
def _complete(search: Search, heuristic: int) -> bool:
    """Complete the prefix by a heuristic, and return whether that gives a new best schedule."""
    branch = search.branch
    count = 0
    depth = branch.counts[0].depth
    for k in range(job_count(branch)):
        job = branch.other[count] = branch.by_release[k]
        count += 1 - branch.placed[job]
    cost, _ = dispatch(heuristic, branch.r, branch.p, branch.other, count, branch.ends[depth])
    return _adopt(search, branch.costs[depth] + cost, count)


@step
def _adopt(search: Search, value: int, rest: int) -> bool:
    """Make K, followed by the first `rest` jobs of `other`, the incumbent if it is below the cutoff."""
    branch = search.branch
    state = search.state[0]
    if value >= branch.counts[0].cutoff:
        return False
    depth = branch.counts[0].depth
    for position in range(depth + rest):
        search.best_order[position] = branch.sequence[position] if position < depth else branch.other[position - depth]
    state.best = value
    if not state.enumerates:
        branch.counts[0].cutoff = value
    return True
