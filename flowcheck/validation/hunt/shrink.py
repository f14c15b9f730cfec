"""Making a failing instance as small as it will go: fewest jobs first, then smallest numbers."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

from flowcheck.bnb.claims import Claim, Jobs
from flowcheck.problem.instance import Instance, ticks
from flowcheck.runtime.budget import Budget
from flowcheck.validation.exact import Failure, Unsettled


class _Job(NamedTuple):
    origin: int
    r: int
    p: int


_Case = tuple[_Job, ...]


def shrink(failure: Failure, fails: Callable[[Failure], object], budget: Budget) -> Failure:
    """Take any step that still fails, until none does or the time is up."""
    times, claim = ticks(failure.instance), failure.claim
    case = tuple(_Job(k, r, p) for k, (r, p) in enumerate(zip(times.r, times.p, strict=True)))
    tried: set[_Case] = set()

    def accept(candidate: _Case) -> bool:
        nonlocal failure, case
        if candidate in tried or budget.spent() or any(job.r < 0 or job.p < 1 for job in candidate):
            return False
        tried.add(candidate)
        smaller = _failure(candidate, claim)
        try:
            if smaller is None or _size(candidate) >= _size(case) or not fails(smaller):
                return False
        except Unsettled:
            return False
        if budget.report_is_due():
            budget.report(f"shrinking: {len(candidate)} jobs")
        failure, case = smaller, candidate
        return True

    while any(any(map(accept, steps(case))) for steps in (_fewer_jobs, _rescaled, _lowered, _fewer_pairs)):
        pass
    return failure


def _size(case: _Case) -> tuple[int, int]:
    return len(case), sum(job.r + job.p for job in case)


def _failure(case: _Case, claim: Claim | None) -> Failure | None:
    instance = Instance([job.r for job in case], [job.p for job in case])
    if claim is None:
        return Failure(instance)
    number = {job.origin: k for k, job in enumerate(case)}

    def kept(jobs: Jobs) -> Jobs:
        return tuple(number[job] for job in jobs if job in number)

    prefix, dominator = kept(claim.prefix), claim.dominator and kept(claim.dominator)
    if claim.rule.kind in ("sibling", "swap"):
        stands = claim.dominator is not None and claim.prefix[-1] in number and claim.dominator[-1] in number
    else:
        stands = 0 < len(prefix) < len(case) and prefix != dominator
    return Failure(instance, Claim(claim.rule, prefix, dominator)) if stands else None


def _fewer_jobs(case: _Case) -> Iterator[_Case]:
    size = len(case) // 2
    while size:
        by_release = sorted(case, key=lambda job: job.r)
        for first in range(0, len(case), size):
            gone = by_release[first : first + size]
            rest = tuple(job for job in case if job not in gone)
            yield rest
            # The later jobs may fail the same way only if they move up into the hole.
            hole, start = sum(job.p for job in gone), gone[0].r
            yield tuple(job._replace(r=max(start, job.r - hole)) if job.r > start else job for job in rest)
        size //= 2


def _fewer_pairs(case: _Case) -> Iterator[_Case]:
    for gone in combinations(case, 2) if len(case) > 2 else ():
        yield tuple(job for job in case if job not in gone)


def _rescaled(case: _Case) -> Iterator[_Case]:
    origin = min(job.r for job in case)
    yield tuple(job._replace(r=job.r - origin) for job in case)
    for keep, of in ((1, 1000), (1, 10), (1, 3), (1, 2), (2, 3), (3, 4), (9, 10)):
        for half in (0, of // 2):
            yield tuple(
                job._replace(r=(job.r * keep + half) // of, p=max(1, (job.p * keep + half) // of)) for job in case
            )


def _lowered(case: _Case) -> Iterator[_Case]:
    """Large steps first. Ties make most failures, so equal and larger times also move together."""
    largest = max(max(job.r, job.p) for job in case)
    for step in (1 << power for power in range(largest.bit_length() - 1, -1, -1)):
        yield tuple(_Job(job.origin, max(0, job.r - step), max(1, job.p - step)) for job in case)
        for one in case:
            yield _less(case, step, [one], [])
            yield _less(case, step, [], [one])
            yield _less(case, step, [job for job in case if job.r >= one.r], [])
            yield _less(case, step, [], [job for job in case if job.p == one.p])
            yield _less(case, step, [], [job for job in case if job.p >= one.p])
            yield _less(case, step, [job for job in case if job.r > one.r], [one])
            for factor in (1, 2):
                longer = _less(case, step, [], [job for job in case if job.p >= one.p])
                yield _less(longer, factor * step, [job for job in longer if job.r >= factor * step], [])
            for other in case if len(case) <= 6 else ():
                yield _less(case, step, [other], [one])
                yield _less(case, step, [], [one, other])


def _less(case: _Case, step: int, earlier: list[_Job], shorter: list[_Job]) -> _Case:
    return tuple(_Job(job.origin, job.r - step * (job in earlier), job.p - step * (job in shorter)) for job in case)
