"""What the compiled rules are shown of a node: jobs, prefixes, and other orders of them."""

from flowcheck.rules.arguments import Job, Node, Prefix, Totals
from flowcheck.runtime.jit import INFINITY, Array, step
from flowcheck.solvers.bnb.branch import Branch
from flowcheck.solvers.bnb.heuristics import dispatch


@step
def job_at(branch: Branch, job: int, time: int) -> Job:
    """The job as if it ran next, on a machine that is free from `time`."""
    start = max(time, branch.r[job])
    return Job(branch.r[job], branch.p[job], start, start + branch.p[job], job)


@step
def child_of(branch: Branch, job: int) -> Totals:
    """The cost and end of (K, job), which is also left in `sequence`."""
    depth = branch.counts[0].depth
    branch.sequence[depth], end = job, job_at(branch, job, branch.ends[depth]).end
    return Totals(branch.costs[depth] + end, end)


@step
def node_of(branch: Branch, child: int) -> Node:
    """What a rule sees of the node (K, child), or of K if the child is -1."""
    count = branch.counts[0].unscheduled
    time = branch.ends[branch.counts[0].depth]
    min_release = INFINITY
    min_p = INFINITY
    max_release = 0
    max_p = 0
    sum_p = 0
    for slot in range(count):
        job = branch.waiting[slot]
        if job != child:
            r = branch.r[job]
            p = branch.p[job]
            min_release = min(min_release, r)
            min_p = min(min_p, p)
            max_release = max(max_release, r)
            max_p = max(max_p, p)
            sum_p = sum_p + p
    if child >= 0:
        count = count - 1
        time = job_at(branch, child, time).end
    return Node(count, min_release, min_p, time, max_release, max_p, sum_p, 0, 0)


@step
def with_inserted(branch: Branch, job: int, position: int) -> Totals:
    """The cost and end of K with the job put in at that position."""
    end = job_at(branch, job, branch.ends[position]).end
    cost = branch.costs[position] + end
    for later in range(position, branch.counts[0].depth):
        end = job_at(branch, branch.sequence[later], end).end
        cost += end
    return Totals(cost, end)


@step
def recall_seen(branch: Branch, child: int, first_job: int) -> bool:
    """Copy a kept node into `other`, and tell whether it has the jobs of (K, child): equal codes are no proof."""
    same = True
    for position in range(branch.counts[0].depth + 1):
        job = branch.other[position] = branch.seen.jobs[first_job + position]
        same &= (branch.placed[job] == 1) | (job == child)
    return same


@step
def shift_of(branch: Branch, position: int, time: int) -> int:
    """How the total of K's jobs after that position changes, if the position ends at `time` instead."""
    shift = 0
    for later in range(position + 1, branch.counts[0].depth):
        time = job_at(branch, branch.sequence[later], time).end
        if time == branch.ends[later + 1]:
            break
        shift += time - branch.ends[later + 1]
    return shift


@step
def drop_lost(branch: Branch) -> None:
    """Take the siblings that have been deleted out of `rivals`."""
    kept = 0
    for place in range(branch.counts[0].rivals):
        j = branch.rivals[place]
        branch.rivals[kept] = j
        kept += 1 - branch.lost[j]
    branch.counts[0].rivals = kept


@step
def reordered(branch: Branch, child: int, heuristic: int) -> Totals:
    """The cost and end of a heuristic's order of (K, child), which is left in `other`."""
    size = branch.counts[0].depth + 1
    count = 0
    k = 0
    while count < size:
        job = branch.other[count] = branch.by_release[k]
        count += branch.placed[job] | (job == child)
        k += 1
    cost, end = dispatch(heuristic, branch.r, branch.p, branch.other, size, 0)
    return Totals(cost, end)


@step
def ranked(own: Totals, other: Totals, later: bool) -> tuple[Prefix, Prefix]:
    """Both prefixes with their ranks. `later` says that the first has the higher job number where they differ."""
    rank = 1 if later else 0
    return Prefix(own.cost, own.end, rank), Prefix(other.cost, other.end, 1 - rank)


@step
def comes_later(branch: Branch) -> bool:
    """Whether the child has the higher job number where it first differs from `other`."""
    position = 0
    while position < branch.counts[0].depth and branch.other[position] == branch.sequence[position]:
        position += 1
    return branch.sequence[position] > branch.other[position]


@step
def same_from(branch: Branch, position: int, size: int) -> bool:
    """Whether `other` equals the child's own order from that position on."""
    while position < size and branch.other[position] == branch.sequence[position]:
        position += 1
    return position == size


@step
def other_from(branch: Branch, head: int, size: int) -> Totals:
    """The cost and end of the first jobs of K, followed from that position on by those of `other`."""
    cost = branch.costs[head]
    end = branch.ends[head]
    for position in range(head, size):
        end = job_at(branch, branch.other[position], end).end
        cost += end
    return Totals(cost, end)


@step
def next_permutation(jobs: Array, first: int, stop: int) -> bool:
    """Rearrange jobs[first:stop] into the next order by job numbers. False if it had to start again."""
    pivot = stop - 2
    while pivot >= first and jobs[pivot] > jobs[pivot + 1]:
        pivot -= 1
    if pivot >= first:
        larger = stop - 1
        while jobs[larger] < jobs[pivot]:
            larger -= 1
        jobs[pivot], jobs[larger] = jobs[larger], jobs[pivot]
    for k in range((stop - pivot - 1) // 2):
        jobs[pivot + 1 + k], jobs[stop - 1 - k] = jobs[stop - 1 - k], jobs[pivot + 1 + k]
    return pivot >= first
