"""The hunt's kernels: the survival check on a batch, and a sample of the deletions that single rules make."""

from typing import Any, NamedTuple

import numpy as np

from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.jit import Array, integers, kernel, record, step
from flowcheck.solvers.bnb import search
from flowcheck.solvers.bnb.branch import ALIVE, Branch, append, job_count, open_children, retreat
from flowcheck.solvers.bnb.linking import BOUND, PREFIX, RAISED, REORDER, SIBLING, SWAP, address_of, call_loop

CLAIMS_PER_ROW = 3
_SURVIVAL_STEPS = 1_000_000
_DIVES = 40  # One dive from the root to a leaf takes about n³ steps.
_TALLY = record("fired", "first")  # first: how often no earlier rule of the set fired there


class SortedRows(NamedTuple):
    """Instances of one size, a row each."""

    r: Array
    p: Array
    by_release: Array
    by_length: Array


class Sample(NamedTuple):
    """Claims that fired, CLAIMS_PER_ROW places for each instance; an unused place has length 0."""

    rule: Array
    length: Array
    dominator_length: Array  # 0 for a prefix rule, whose dominator is any schedule at all
    prefix: Array
    dominator: Array


class Walk(NamedTuple):
    """What is needed to follow one path down the tree, and to sample the deletions beside it."""

    branch: Branch
    rules: Array
    tally: Array
    sample: Sample
    rng: Array
    taken: Array  # the children that an earlier rule has deleted
    met: Array  # the deletions met on this path: of the path itself, and of other children


def new_walk(branch: Branch, rules: Array, tally: Array, rows: int, seed: int) -> Walk:
    """A walk with room for the samples of so many instances."""
    n = job_count(branch)
    places = CLAIMS_PER_ROW * rows
    sample = Sample._make([*(integers(places) for _ in range(3)), *np.zeros((2, places, n), np.int64)])
    return Walk(branch, rules, tally, sample, np.array([seed], np.int64), integers(n), integers(2))


def new_tally(rules: RuleSet) -> Array:
    """A count for each rule of how often it has fired."""
    return np.zeros(len(rules), _TALLY)


@kernel
def examine(run: search.Search, walk: Walk, batch: SortedRows, optima: Array, paths: Array, events: Array) -> None:
    """Record how each search ends: IMPROVED with a survivor, FINISHED without, PAUSED if it takes too long.

    Each row of `paths`, if there are any, is walked right after its search, while the nodes seen are at hand.
    """
    pointer = address_of(walk.branch)
    n = batch.r.shape[1]
    dives = _DIVES if len(optima) <= 2 else 1  # So small a batch is there for its many jobs.
    for row in range(len(optima)):
        search.start(run, batch.r[row], batch.p[row], batch.by_release[row], batch.by_length[row], optima[row] + 1)
        events[row] = search.advance(run, max(_SURVIVAL_STEPS, dives * n**3))
        if events[row] == search.IMPROVED and len(paths):
            rule = _sample_claims(walk, pointer, row, paths[row])
            if rule != ALIVE:
                events[row] = search.RULE_RAISED
                run.state[0].raised = rule
        if events[row] == search.RULE_RAISED:
            return


@step
def _sample_claims(walk: Walk, pointer: Any, row: int, path: Array) -> int:
    """Ask every rule alone at each node of the path. Return the rule that raised, if one did."""
    branch = walk.branch
    n = job_count(branch)
    retreat(branch, 0)
    walk.met[0] = walk.met[1] = 0
    for depth in range(n):
        for job in range(n):
            walk.taken[job] = 0
        for rule in range(len(walk.rules)):
            # The search asks nothing of a complete schedule, but a swap rule's statement covers it.
            if walk.rules[rule].kind == SWAP or (depth < n - 1 and walk.rules[rule].kind != BOUND):
                open_children(branch)
                deleted = call_loop(walk.rules[rule].address, pointer, 0, n - depth)
                if deleted == RAISED:
                    return rule
                if deleted:
                    _draw(walk, pointer, rule, deleted, row, path[depth])
        append(branch, path[depth])
    return ALIVE


@step
def _draw(walk: Walk, pointer: Any, rule: int, deleted: int, row: int, next_job: int) -> None:
    """Update the sample, which holds one deletion of the path itself and two of any child, by reservoir sampling."""
    branch = walk.branch
    tally = walk.tally[rule]
    pick = _roll(walk.rng, deleted)
    tally.fired += deleted
    for slot in range(branch.counts[0].open):
        job = branch.open[slot]
        if branch.witness[job] != ALIVE:
            tally.first += 1 - walk.taken[job]
            walk.taken[job] = 1
            if job == next_job:
                walk.met[0] += 1
                if _roll(walk.rng, walk.met[0]) == 0:
                    _note(walk, pointer, rule, slot, CLAIMS_PER_ROW * row)
            elif pick == 0:
                walk.met[1] += 1
                place = walk.met[1] if walk.met[1] < CLAIMS_PER_ROW else 1 + _roll(walk.rng, walk.met[1])
                if place < CLAIMS_PER_ROW:
                    _note(walk, pointer, rule, slot, CLAIMS_PER_ROW * row + place)
            pick -= 1


@step
def _note(walk: Walk, pointer: Any, rule: int, slot: int, place: int) -> None:
    """Store a deletion's prefix and dominator at this place of the sample, for a later audit."""
    branch = walk.branch
    sample = walk.sample
    kind = walk.rules[rule].kind
    depth = branch.counts[0].depth
    job = branch.open[slot]
    prefix = sample.prefix[place]
    dominator = sample.dominator[place]
    witness = branch.witness[job]
    for position in range(depth):
        prefix[position] = dominator[position] = branch.sequence[position]
    prefix[depth] = job
    if kind == SIBLING:
        dominator[depth] = witness
    elif kind == SWAP:
        dominator[depth] = prefix[witness]
        dominator[witness] = job
    elif kind == REORDER:
        call_loop(walk.rules[rule].address, pointer, slot, slot + 1)  # Later children have overwritten `other`.
        for position in range(depth + 1):
            dominator[position] = branch.other[position]
    sample.rule[place] = rule
    sample.length[place] = depth + 1
    sample.dominator_length[place] = 0 if kind == PREFIX else depth + 1


@step
def _roll(rng: Array, sides: int) -> int:
    """A random number below `sides`, from a linear congruential generator whose state is `rng[0]`."""
    rng[0] = rng[0] * 6364136223846793005 + 1442695040888963407
    return (((rng[0] >> 33) & 0x7FFFFFFF) * sides) >> 31
