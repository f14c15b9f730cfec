"""What a rule is asked about a prefix, in plain Python: on exact integers, or on the prover's symbols."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from flowcheck.bnb.heuristics import APRTF, PRTF, dispatch
from flowcheck.problem.instance import Ticks
from flowcheck.rules.rule import Job, Node, Prefix, Rule, SwapNode
from flowcheck.runtime.errors import RuleError

Jobs = tuple[int, ...]


class Claim(NamedTuple):
    """That `prefix` is dominated by `dominator`. A prefix rule names none."""

    rule: Rule
    prefix: Jobs
    dominator: Jobs | None


class Clock:
    """Times of prefixes, in any arithmetic that has a maximum and a minimum."""

    def __init__(
        self, r: Sequence[Any], p: Sequence[Any], larger: Callable[..., Any] = max, least: Callable[..., Any] = min
    ) -> None:
        self.r, self.p, self._larger, self._least = r, p, larger, least
        self._known: dict[Jobs, Prefix] = {(): Prefix(0, 0)}

    def job(self, job: int, after: Jobs) -> Job:
        start = self._larger(self.prefix(after).end, self.r[job]) if after else self.r[job]
        return Job(self.r[job], self.p[job], start, start + self.p[job])

    def prefix(self, jobs: Jobs) -> Prefix:
        size = len(jobs)
        while jobs[:size] not in self._known:
            size -= 1
        for k in range(size, len(jobs)):
            end = self.job(jobs[k], jobs[:k]).end
            self._known[jobs[: k + 1]] = Prefix(self._known[jobs[:k]].cost + end, end)
        return self._known[jobs]

    def outside(self, jobs: Jobs) -> Jobs:
        return tuple(sorted(set(range(len(self.p))) - set(jobs)))

    def node(self, jobs: Jobs) -> Node:
        rest = self.outside(jobs)
        return Node(len(rest), self._least([self.r[k] for k in rest]), self._least([self.p[k] for k in rest]))

    def arguments(self, claim: Claim) -> tuple[Any, ...]:
        rule, prefix, dominator = claim
        if dominator is None:
            return tuple(np.array(values, np.int64) for values in (prefix, self.r, self.p))
        if rule.kind == "reorder":
            return self.prefix(prefix), self.prefix(dominator), self.node(prefix)
        parent, i, j = prefix[:-1], prefix[-1], dominator[-1]
        if rule.kind == "sibling":
            return self.job(i, parent), self.job(j, parent), self.node(parent)
        head = prefix[: prefix.index(j)]
        moved, stayed = self.job(i, head), self.job(j, head)
        shift = (self.prefix(dominator[:-1]).cost - moved.end) - (self.prefix(parent).cost - stayed.end)
        return moved, stayed, SwapNode(*self.node(parent), len(parent) - len(head) - 1, shift)

    def fires(self, claim: Claim) -> bool:
        try:
            with np.errstate(divide="raise", invalid="raise", over="ignore"):
                verdict = claim.rule(*self.arguments(claim))
        except Exception as error:
            jobs = ", ".join(str(job + 1) for job in claim.prefix)
            where = f" on the prefix ({jobs}) of r = {list(self.r)}, p = {list(self.p)}" if len(self.p) <= 12 else ""
            raise RuleError(f"rule {claim.rule.name} raised {type(error).__name__}{where}: {error}") from None
        if not isinstance(verdict, bool | np.bool_):
            raise RuleError(f"rule {claim.rule.name} must return True or False, but returned {verdict!r}")
        return bool(verdict)


def swapped(prefix: Jobs, position: int) -> Jobs:
    return (*prefix[:position], prefix[-1], *prefix[position + 1 : -1], prefix[position])


def questions(rule: Rule, prefix: Jobs, clock: Clock, every_order_up_to: int = 0) -> Iterator[Claim]:
    """The claims that the search would put to the rule; for short prefixes, more reorderings than its two."""
    dominators: Sequence[Jobs | None]
    if rule.kind == "sibling":
        dominators = [(*prefix[:-1], j) for j in clock.outside(prefix)]
    elif rule.kind == "swap":
        positions = range(len(prefix) - 2, -1, -1)
        dominators = [swapped(prefix, position) for position in (positions[:1] if rule.adjacent else positions)]
    elif len(prefix) == len(clock.p):
        dominators = []
    elif rule.kind == "prefix":
        dominators = [None]
    elif len(prefix) <= every_order_up_to:
        dominators = list(permutations(prefix))
    else:
        dominators = [heuristic_order(heuristic, prefix, clock) for heuristic in (PRTF, APRTF)]
    return (Claim(rule, prefix, dominator) for dominator in dominators if dominator != prefix)


def heuristic_order(heuristic: int, prefix: Jobs, clock: Clock) -> Jobs:
    r: Any = clock.r
    p: Any = clock.p
    jobs: Any = sorted(prefix, key=lambda job: (r[job], p[job], job))
    dispatch(heuristic, r, p, jobs, len(jobs), 0)
    return tuple(jobs)


def error_at(rule: Rule, times: Ticks, parent: Jobs) -> RuleError:
    """Compiled code can only tell that a rule raised at a node. Asking again in Python tells what and why."""
    clock = Clock(times.r, times.p)
    try:
        for job in clock.outside(parent):
            for claim in questions(rule, (*parent, job), clock):
                clock.fires(claim)
    except RuleError as error:
        return error
    return RuleError(f"rule {rule.name} raised an exception in the compiled search")
