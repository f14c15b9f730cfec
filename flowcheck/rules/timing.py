"""Prefixes and their times in plain Python: on exact integers, or on the prover's symbols."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flowcheck.rules.arguments import Job, Node, Totals

Jobs = tuple[int, ...]


class Timing:
    """When jobs and prefixes end, in any arithmetic that has a maximum and a minimum.

    With `copies`, each job stands for a run of so many equal ones.
    """

    def __init__(
        self,
        r: Sequence[Any],
        p: Sequence[Any],
        largest: Callable[..., Any] = max,
        least: Callable[..., Any] = min,
        numbers: Sequence[Any] | None = None,
        copies: Sequence[int] | None = None,
    ) -> None:
        self.r = r
        self.p = p
        self.largest = largest
        self.least = least
        self.numbers = numbers or range(len(p))
        self.copies = copies or [1] * len(p)

    def job(self, job: int, time: Any) -> Job:
        """The job as if it ran next, on a machine that is free from `time`."""
        start = self.largest((time, self.r[job]))
        return Job(self.r[job], self.p[job], start, start + self.p[job], self.numbers[job])

    def prefix(self, jobs: Iterable[int]) -> Totals:
        """The cost and the end of the jobs in this order."""
        return self.runs((job, self.copies[job]) for job in jobs)

    def runs(self, runs: Iterable[tuple[int, int]]) -> Totals:
        """The cost and the end of so many copies of each job in turn."""
        cost = end = 0
        for job, count in runs:
            start = self.largest((end, self.r[job]))
            cost = cost + count * start + count * (count + 1) // 2 * self.p[job]
            end = start + count * self.p[job]
        return Totals(cost, end)

    def outside(self, jobs: Jobs) -> Jobs:
        """The other jobs, by number."""
        return tuple(sorted(set(range(len(self.p))) - set(jobs)))

    def node(self, jobs: Jobs) -> Node:
        """What a rule sees of the node that has this prefix."""
        rest = self.outside(jobs)
        r = [self.r[job] for job in rest]
        p = [self.p[job] for job in rest]
        time = self.prefix(jobs).end
        return Node(
            unscheduled=sum(self.copies[job] for job in rest),
            min_release=self.least(r),
            min_p=self.least(p),
            time=time,
            max_release=self.largest(r),
            max_p=self.largest(p),
            sum_p=sum(self.copies[job] * self.p[job] for job in rest),
        )


def parting(prefix: Jobs, other: Jobs) -> tuple[int, int]:
    """The jobs at the first difference of two prefixes."""
    return next((a, b) for a, b in zip(prefix, other, strict=True) if a != b)


def swapped(prefix: Jobs, position: int) -> Jobs:
    """The prefix with its last job and the one at that position exchanged."""
    return (*prefix[:position], prefix[-1], *prefix[position + 1 : -1], prefix[position])


def inserted(prefix: Jobs, position: int) -> Jobs:
    """The prefix with its last job moved up to that position."""
    return (*prefix[:position], prefix[-1], *prefix[position:-1])
