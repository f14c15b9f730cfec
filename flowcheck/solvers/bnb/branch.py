"""A node K of the search and its children, as the compiled rules see them."""

from typing import NamedTuple

import numpy as np

from flowcheck.problem.options import Options
from flowcheck.rules.ruleset import RuleSet, depth_limit, remembers
from flowcheck.runtime.jit import Array, integers, record, step
from flowcheck.solvers.bnb.seen import Seen, new_seen

ALIVE = -1
COUNTS = record(
    "depth",
    "unscheduled",
    "open",
    "rivals",
    "reorder_depth",
    "guarded",  # whether a sibling that has lost may no longer delete another
    "cutoff",  # only schedules below it are of interest
)


class Branch(NamedTuple):
    """The node K at which the search stands, and what the rules have done to its children."""

    r: Array
    p: Array
    by_release: Array  # all jobs, by (r, p)
    sequence: Array  # the jobs of K
    ends: Array  # ends[k] is Φ of the first k jobs
    costs: Array  # costs[k] is C of the first k jobs
    placed: Array  # 1 for each job of K
    waiting: Array  # the jobs outside K, in job order
    open: Array  # the children that no rule has deleted, in job order
    rivals: Array  # the children that no sibling rule has deleted: only they may dominate a sibling
    lost: Array  # 1 for each child that a sibling rule has deleted
    witness: Array  # ALIVE, or what dominates the child: a sibling, a position to swap with, or 0
    other: Array  # the order that a reorder rule has last been shown
    rest_r: Array  # room for the jobs that a bound is shown
    rest_p: Array
    seen: Seen
    counts: Array


def new_branch(n: int, rules: RuleSet, options: Options) -> Branch:
    """A branch for n jobs, with a table of the nodes seen if a rule asks for one."""
    counts = np.zeros(1, COUNTS)
    counts["reorder_depth"] = depth_limit(options.depth, n)
    counts["guarded"] = options.guarded
    # Best-bound order has a pool that grows too.
    room = options.memory_bytes // (1 + (options.order == "best-bound")) if remembers(rules) else 0
    return Branch._make([*(integers(n + 1) for _ in Branch._fields[:-2]), new_seen(n, room), counts])


@step
def load_jobs(branch: Branch, r: Array, p: Array, by_release: Array) -> None:
    """Take an instance, and go to its root."""
    for job in range(len(r)):
        branch.r[job] = r[job]
        branch.p[job] = p[job]
        branch.by_release[job] = by_release[job]
        branch.placed[job] = 0
    branch.counts[0].depth = branch.counts[0].open = 0


@step
def job_count(branch: Branch) -> int:
    """The number of jobs of the instance. Each array has one place more."""
    return len(branch.r) - 1


@step
def retreat(branch: Branch, depth: int) -> None:
    """Go back up to the first `depth` jobs of K."""
    counts = branch.counts[0]
    for position in range(depth, counts.depth):
        branch.placed[branch.sequence[position]] = 0
    counts.depth = depth


@step
def append(branch: Branch, job: int) -> None:
    """Go down to (K, job)."""
    depth = branch.counts[0].depth
    end = max(branch.ends[depth], branch.r[job]) + branch.p[job]
    branch.sequence[depth] = job
    branch.placed[job] = 1
    branch.ends[depth + 1] = end
    branch.costs[depth + 1] = branch.costs[depth] + end
    branch.counts[0].depth = depth + 1


@step
def open_children(branch: Branch) -> None:
    """List the jobs outside K, each as a child that no rule has seen yet."""
    count = 0
    for job in range(job_count(branch)):
        # Storing first and counting afterwards avoids a jump that the processor cannot predict.
        branch.waiting[count] = job
        count += 1 - branch.placed[job]
    for slot in range(count):
        job = branch.waiting[slot]
        branch.open[slot] = branch.rivals[slot] = job
        branch.lost[job] = 0
        branch.witness[job] = ALIVE
    counts = branch.counts[0]
    counts.unscheduled = counts.open = counts.rivals = count


@step
def drop_deleted(branch: Branch) -> None:
    """Take the children that a rule has deleted out of `open`."""
    kept = 0
    for slot in range(branch.counts[0].open):
        job = branch.open[slot]
        branch.open[kept] = job
        kept += branch.witness[job] == ALIVE
    branch.counts[0].open = kept
