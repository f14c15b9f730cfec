"""What a rule is asked about a prefix, in plain Python: on exact integers, or on the prover's symbols."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from flowcheck.problem.instance import Instance, Ticks
from flowcheck.rules.arguments import FullJob, FullNode, FullPrefix, FullSwapNode, Prefix
from flowcheck.rules.evaluation import evaluate
from flowcheck.rules.rule import Rule

Jobs = tuple[int, ...]


class Claim(NamedTuple):
    """That `prefix` is dominated by `dominator`. A prefix rule names none, and a bound speaks of the jobs after it."""

    rule: Rule
    prefix: Jobs
    dominator: Jobs | None


class Witness(NamedTuple):
    """Times on which a claim fires or fails; without a claim, on which no optimal schedule survives."""

    times: Ticks
    claim: Claim | None = None

    @property
    def instance(self) -> Instance:
        return Instance(self.times.r, self.times.p)

    @property
    def jobs(self) -> int:
        return len(self.times.p)


class Clock:
    """Times of prefixes, in any arithmetic that has a maximum and a minimum.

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
        self.r, self.p, self._largest, self._least = r, p, largest, least
        self.numbers, self.copies = numbers or range(len(p)), copies or [1] * len(p)

    def job(self, job: int, time: Any) -> FullJob:
        start = self._largest((time, self.r[job]))
        return FullJob(self.r[job], self.p[job], start, start + self.p[job], self.numbers[job])

    def prefix(self, jobs: Iterable[int]) -> Prefix:
        return self.runs((job, self.copies[job]) for job in jobs)

    def runs(self, runs: Iterable[tuple[int, int]]) -> Prefix:
        """Of so many copies of each job in turn."""
        cost = end = 0
        for job, count in runs:
            start = self._largest((end, self.r[job]))
            cost, end = cost + count * start + count * (count + 1) // 2 * self.p[job], start + count * self.p[job]
        return Prefix(cost, end)

    def outside(self, jobs: Jobs) -> Jobs:
        return tuple(sorted(set(range(len(self.p))) - set(jobs)))

    def node(self, jobs: Jobs) -> FullNode:
        rest = self.outside(jobs)
        r, p = [self.r[k] for k in rest], [self.p[k] for k in rest]
        count, work = sum(self.copies[k] for k in rest), sum(self.copies[k] * self.p[k] for k in rest)
        time = self.prefix(jobs).end
        return FullNode(count, self._least(r), self._least(p), time, self._largest(r), self._largest(p), work)

    def arguments(self, claim: Claim) -> tuple[Any, ...]:
        """Lists stand for arrays."""
        rule, prefix, dominator = claim
        if rule.kind == "bound":
            rest = self.outside(prefix)
            return self.prefix(prefix).end, [self.r[k] for k in rest], [self.p[k] for k in rest]
        if dominator is None:
            return list(prefix), list(self.r), list(self.p)
        if rule.kind == "reorder":
            ours, theirs = parting(prefix, dominator)
            rank = self._largest((0, self._least((1, self.numbers[ours] - self.numbers[theirs]))))
            own, other = (*self.prefix(prefix), rank), (*self.prefix(dominator), 1 - rank)
            return FullPrefix._make(own), FullPrefix._make(other), self.node(prefix)
        parent, i, j = prefix[:-1], prefix[-1], dominator[-1]
        node = self.node(parent)
        if rule.kind == "sibling":
            return self.job(i, node.time), self.job(j, node.time), node
        place = prefix.index(j)
        moved, stayed = (self.job(job, self.prefix(prefix[:place]).end) for job in (i, j))
        shift = (self.prefix(dominator[:-1]).cost - moved.end) - (self.prefix(parent).cost - stayed.end)
        between = sum(self.copies[k] for k in parent[place + 1 :])
        return moved, stayed, FullSwapNode._make((*node[:3], between, shift, *node[3:]))

    def ask(self, claim: Claim) -> Any:
        """Whether the rule fires, or the value of a bound."""
        return evaluate(claim.rule, self.arguments(claim))


def parting(prefix: Jobs, other: Jobs) -> tuple[int, int]:
    """The jobs at their first difference."""
    return next((a, b) for a, b in zip(prefix, other, strict=True) if a != b)


def swapped(prefix: Jobs, position: int) -> Jobs:
    return (*prefix[:position], prefix[-1], *prefix[position + 1 : -1], prefix[position])


def inserted(prefix: Jobs, position: int) -> Jobs:
    return (*prefix[:position], prefix[-1], *prefix[position:-1])


def questions(
    rule: Rule, prefix: Jobs, clock: Clock, orders: Callable[[Jobs], Iterable[Jobs]] = permutations
) -> Iterator[Claim]:
    """The claims that a rule can make about a prefix. A reorder rule compares it with its `orders`."""
    dominators: Iterable[Jobs | None]
    if rule.kind == "sibling":
        dominators = ((*prefix[:-1], j) for j in clock.outside(prefix))
    elif rule.kind == "swap":
        positions = range(len(prefix) - 2, -1, -1)
        dominators = (swapped(prefix, position) for position in (positions[:1] if rule.adjacent else positions))
    elif len(prefix) == len(clock.p):
        dominators = []
    else:
        dominators = orders(prefix) if rule.kind == "reorder" else [None]
    return (Claim(rule, prefix, dominator) for dominator in dominators if dominator != prefix)
