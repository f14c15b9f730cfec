"""Making a failing instance as small as it will go: fewest jobs first, then smallest numbers."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, groupby, takewhile
from typing import NamedTuple

from flowcheck.problem.instance import Ticks
from flowcheck.rules.claims import Claim, Witness
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import RuleOverflow, Unsettled


class _Item(NamedTuple):
    origin: int
    r: int
    p: int

    @property
    def times(self) -> tuple[int, int]:
        return self.r, self.p


_Items = tuple[_Item, ...]
_FEW = 30  # Among more jobs, equal ones are not told apart.
_PAIRED_UP_TO = 6  # Among so few jobs, each pair is lowered together too.


def shrink(failure: Witness, fails: Callable[[Witness], object], budget: Budget, is_slow: bool = False) -> Witness:
    """The smallest failure that is reached by taking any step that still fails, until none does or the time is up.

    If `fails` is slow, jobs are dropped before they are made alike, as there may be no time for both.
    """
    first_steps = (_fewer_jobs, _fewer_kinds) if is_slow else (_fewer_kinds, _fewer_jobs)
    times, claim = failure
    case = tuple(_Item(k, r, p) for k, (r, p) in enumerate(zip(times.r, times.p, strict=True)))
    tried: set[int] = set()

    def accept(candidate: _Items) -> bool:
        nonlocal failure, case
        if any(job.r < 0 or job.p < 1 for job in candidate) or _size(candidate) >= _size(case):
            return False
        smaller = _failure(candidate, claim) if candidate else None
        # Dropping one job of a run is the same as dropping another.
        if smaller is None or (key := hash(smaller)) in tried:
            return False
        tried.add(key)
        try:
            if not fails(smaller):
                return False
        except (Unsettled, RuleOverflow):
            return False
        if budget.report_is_due():
            budget.report(f"shrinking: {len(candidate)} jobs")
        failure = smaller
        case = candidate
        return True

    def in_time(steps: Iterator[_Items]) -> Iterator[_Items]:
        return takewhile(lambda _: not budget.spent(), steps)

    progressed = True
    while progressed:
        progressed = False
        for steps in (*first_steps, _rescaled, _lowered, _fewer_pairs):
            if any(map(accept, in_time(steps(case)))):
                progressed = True
                break
    return failure


def _size(case: _Items) -> tuple[int, int, int]:
    """A key by which smaller cases come first. Many jobs are easier to read in a few runs than with small numbers."""
    runs = sum(1 for _ in groupby(job.times for job in case)) if len(case) > 8 else 0
    return len(case), runs, sum(job.r + job.p for job in case)


def _failure(case: _Items, claim: Claim | None) -> Witness | None:
    """The failure restated for a smaller instance, or None if its claim lost a job that it needs."""
    times = Ticks(tuple(job.r for job in case), tuple(job.p for job in case), 0)
    if claim is None:
        return Witness(times)
    number = {job.origin: k for k, job in enumerate(case)}

    def kept(jobs: Jobs) -> Jobs:
        return tuple(number[job] for job in jobs if job in number)

    prefix = kept(claim.prefix)
    dominator = claim.dominator and kept(claim.dominator)
    if claim.rule.traits.compares == "jobs":
        stands = claim.dominator is not None and claim.prefix[-1] in number and claim.dominator[-1] in number
    elif claim.rule.traits.is_bound:
        stands = len(prefix) < len(case)
    else:
        stands = 0 < len(prefix) < len(case) and prefix != dominator
    return Witness(times, Claim(claim.rule, prefix, dominator)) if stands else None


def _fewer_kinds(case: _Items) -> Iterator[_Items]:
    """Variants of a large instance, in which the jobs of one kind get the times of a common kind."""
    if len(case) > 8:
        yield tuple(sorted(case, key=lambda job: job.times))
        kinds = [kind for kind, _ in Counter(job.times for job in case).most_common()]
        for new in kinds[:2]:
            for old in reversed(kinds):
                merged = (_Item(job.origin, *new) if job.times == old else job for job in case)
                yield tuple(sorted(merged, key=lambda job: job.times))


def _fewer_jobs(case: _Items) -> Iterator[_Items]:
    """Variants of the instance without a run of jobs: first halves, and at last single jobs."""
    size = len(case) // 2
    by_release = sorted(case, key=lambda job: job.r)
    while size:
        kinds: list[tuple[int, int]] = []
        for first in range(0, len(case), size):
            gone = by_release[first : first + size]
            previous_kinds = kinds
            kinds = [job.times for job in gone]
            if len(case) > _FEW and kinds == previous_kinds and 3 < first < len(case) - 3:
                continue
            origins = {job.origin for job in gone}
            rest = tuple(job for job in case if job.origin not in origins)
            yield rest
            # The later jobs may fail the same way only if they move up into the hole.
            hole = sum(job.p for job in gone)
            start = gone[0].r
            yield tuple(job._replace(r=max(start, job.r - hole)) if job.r > start else job for job in rest)
        size //= 2


def _fewer_pairs(case: _Items) -> Iterator[_Items]:
    if 2 < len(case) <= _FEW:
        for gone in combinations(case, 2):
            yield tuple(job for job in case if job not in gone)


def _rescaled(case: _Items) -> Iterator[_Items]:
    """Variants of the instance that start at 0, or have all times scaled down."""
    origin = min(job.r for job in case)
    yield tuple(job._replace(r=job.r - origin) for job in case)
    for keep, of in ((1, 1000), (1, 10), (1, 3), (1, 2), (2, 3), (3, 4), (9, 10)):
        for half in (0, of // 2):
            yield tuple(
                job._replace(r=(job.r * keep + half) // of, p=max(1, (job.p * keep + half) // of)) for job in case
            )


def _lowered(case: _Items) -> Iterator[_Items]:
    """The cases with some times lowered, by large steps first."""
    largest = max(max(job.r, job.p) for job in case)
    distinct = case if len(case) <= _FEW else tuple({job.times: job for job in case}.values())
    for power in reversed(range(largest.bit_length())):
        step = 1 << power
        yield tuple(_Item(job.origin, max(0, job.r - step), max(1, job.p - step)) for job in case)
        for job in distinct:
            yield from _moves_of(job, case, step)


def _moves_of(one: _Item, case: _Items, step: int) -> Iterator[_Items]:
    """The ways to lower a job's times by a step. Ties cause most failures, so other jobs may move with it."""
    copies = [job for job in case if job.times == one.times]
    no_earlier = [job for job in case if job.r >= one.r]
    later = [job for job in case if job.r > one.r]
    as_long = [job for job in case if job.p == one.p]
    no_shorter = [job for job in case if job.p >= one.p]

    yield _less(case, step, earlier=[one])
    yield _less(case, step, shorter=[one])
    yield _less(case, step, earlier=copies)
    yield _less(case, step, shorter=copies)
    yield _less(case, step, earlier=no_earlier)
    yield _less(case, step, shorter=as_long)
    yield _less(case, step, shorter=no_shorter)
    yield _less(case, step, shorter=[one], earlier=later)

    # The releases follow the ends of one or two of the shortened jobs.
    shortened = _less(case, step, shorter=no_shorter)
    for gain in (step, 2 * step):
        yield _less(shortened, gain, earlier=[job for job in shortened if job.r >= gain])

    for partner in case if len(case) <= _PAIRED_UP_TO else ():
        yield _less(case, step, shorter=[one], earlier=[partner])
        yield _less(case, step, shorter=[one, partner])


def _less(case: _Items, step: int, *, earlier: Iterable[_Item] = (), shorter: Iterable[_Item] = ()) -> _Items:
    """The case with some jobs released a step earlier, and some a step shorter."""
    off_release = dict.fromkeys(earlier, step)
    off_length = dict.fromkeys(shorter, step)
    return tuple(_Item(job.origin, job.r - off_release.get(job, 0), job.p - off_length.get(job, 0)) for job in case)
