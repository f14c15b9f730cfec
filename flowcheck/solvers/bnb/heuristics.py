"""Dispatching heuristics. Each takes jobs in order of release and rearranges them, in place, into a schedule."""

from flowcheck.runtime.jit import INFINITY, Array, step

PRTF = 0
APRTF = 1
SHORTEST = 2


@step
def dispatch(heuristic: int, r: Array, p: Array, jobs: Array, count: int, time: int) -> tuple[int, int]:
    """Order jobs[:count] from `time` on, and return their total completion time and end."""
    cost = 0
    for first in range(count):
        pick, earliest = _candidates(r, p, jobs, first, count, time)
        if heuristic == SHORTEST or (
            heuristic == APRTF and _waiting_costs_more(r, p, jobs, first, count, time, pick, earliest)
        ):
            pick = earliest
        job = jobs[pick]
        for slot in range(pick, first, -1):
            jobs[slot] = jobs[slot - 1]
        jobs[first] = job
        time = max(time, r[job]) + p[job]
        cost += time
    return cost, time


@step
def _candidates(r: Array, p: Array, jobs: Array, first: int, count: int, time: int) -> tuple[int, int]:
    """The slots of α (least R + E, ties to least R) and β (least R, ties to least p)."""
    soonest = max(time, r[jobs[first]])
    alpha = first
    priority = 2 * soonest + p[jobs[first]]
    beta = first
    for slot in range(first + 1, count):
        start = max(time, r[jobs[slot]])
        if 2 * start >= priority:
            break
        if 2 * start + p[jobs[slot]] < priority:
            alpha = slot
            priority = 2 * start + p[jobs[slot]]
            if start == soonest:
                beta = slot
    return alpha, beta


@step
def _waiting_costs_more(
    r: Array, p: Array, jobs: Array, first: int, count: int, time: int, alpha_slot: int, beta_slot: int
) -> bool:
    """APRTF's test: whether idling for α costs the other jobs more than it gains this pair."""
    alpha = jobs[alpha_slot]
    beta = jobs[beta_slot]
    beta_start = max(time, r[beta])
    if r[alpha] <= beta_start:
        return False
    tau = INFINITY
    for slot in range(first, min(count, first + 3)):
        if slot != alpha_slot and slot != beta_slot:
            tau = min(tau, r[jobs[slot]])
    alpha_end = r[alpha] + p[alpha]
    beta_end = beta_start + p[beta]
    beta_second = alpha_end + p[beta]
    alpha_second = max(beta_end, r[alpha]) + p[alpha]
    loss = (beta_end + alpha_second) - (alpha_end + beta_second)
    return loss < (count - first - 2) * min(r[alpha] - beta_start, beta_second - tau)
