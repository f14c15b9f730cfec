"""Exact judgements on the deletions that a user's search has logged on one instance."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, zip_longest
from typing import NoReturn

import numpy as np

from flowcheck.comparison.optima import best_completion
from flowcheck.problem.deletion_log import Deletion, DeletionLog
from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Claim
from flowcheck.rules.kinds import KindName
from flowcheck.rules.rule import Rule
from flowcheck.rules.timing import Jobs, Timing
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import CheckFailed, Unsettled
from flowcheck.runtime.jit import announcing, integers
from flowcheck.solvers.dp import batch as exact
from flowcheck.validation.exact import Audit, audit

HUNT_ROOM = 200_000  # How many job numbers of a log are kept while many instances are tried,
FULL_ROOM = 2_000_000  # and how many where one is explained.


class LoggedDeletions:
    """Tells which logged rule deletes a prefix, whether its claims hold, and whether an optimal schedule is left.

    A cut by a bound of at most the optimum deletes nothing here: a search may make it once it has an optimal schedule.
    """

    def __init__(self, times: Ticks, log: DeletionLog, optimum: int) -> None:
        self.log = log
        self.timing = Timing(times.r, times.p)
        self.claims = list(dict.fromkeys(claim for deletion in log.kept for claim in _claims_of(deletion)))
        self.checked = 0  # how many claims have been checked against exact values
        self._times = times
        self._optimum = optimum
        self._deleting = {each.prefix: each for each in self.claims if each.bound is None or each.bound > optimum}
        self._deleted = sorted(self._deleting)

    @property
    def is_all_checked(self) -> bool:
        """Whether each claim of the whole log has been checked."""
        return not self.log.is_sampled and self.checked == len(self._checkable())

    def deletion(self, prefix: Jobs) -> Claim | None:
        """The claim on which the search deleted this prefix."""
        return self._deleting.get(prefix)

    def first_deletion(self, path: Jobs, _budget: Budget | None = None) -> Claim | None:
        """The claim that deletes the shortest deleted prefix of the path, if one is deleted."""
        return next(filter(None, (self.deletion(path[:size]) for size in range(len(path) + 1))), None)

    def false_claims(self, budget: Budget, most: int | None = None) -> list[Audit]:
        """One false claim of each rule that has any. The rules take turns, so that a rare one is checked in full."""
        by_rule: dict[Rule, list[Claim]] = {}
        for claim in self._checkable():
            by_rule.setdefault(claim.rule, []).append(claim)
        spread_out = (_spread_out(claims, most) for claims in by_rule.values())
        claims = list(filter(None, chain.from_iterable(zip_longest(*spread_out))))[:most]

        false: dict[Rule, Claim] = {}
        self.checked = 0
        size = max(4, 4000 // len(self._times.p))
        for first in range(0, len(claims), size):
            if budget.spent():
                break
            for claim in self._false_among(claims[first : first + size]):
                false.setdefault(claim.rule, claim)
        confirmed = [audit(self._times, claim, Options()) for claim in false.values()]
        if not all(each.flaw for each in confirmed):
            raise CheckFailed(f"the two exact checks disagree on a logged claim in {self._times}")
        return confirmed

    def survivor(self, budget: Budget) -> Jobs | None:
        """An optimal schedule that no deletion touches, or None if there is none. It may raise Unsettled."""
        waiting: list[Jobs] = [] if self.deletion(()) else [()]
        while waiting:
            if budget.spent():
                raise Unsettled
            prefix = waiting.pop()
            if not self._has_deletion_below(prefix):
                return best_completion(self._times, prefix, Options(time_limit=max(budget.left, 1)))[1]
            children = [(*prefix, job) for job in self.timing.outside(prefix) if not self.deletion((*prefix, job))]
            for child, value in zip(children, self._best_totals(children), strict=True):
                if value == exact.UNKNOWN:
                    value = best_completion(self._times, child, Options(time_limit=max(budget.left, 0.001)))[0]
                if value == self._optimum:
                    waiting.append(child)
        return None

    def _checkable(self) -> list[Claim]:
        """The claims that can be checked alone. A deletion with neither a dominator nor a bound cannot."""
        return [claim for claim in self.claims if claim.dominator or claim.bound is not None]

    def _has_deletion_below(self, prefix: Jobs) -> bool:
        place = bisect_right(self._deleted, prefix)
        return place < len(self._deleted) and self._deleted[place][: len(prefix)] == prefix

    def _false_among(self, claims: list[Claim]) -> Iterator[Claim]:
        """The deletions whose prefix has a better completion than its dominator, or than its bound claims."""
        prefixes = list({jobs for claim in claims for jobs in (claim.prefix, claim.dominator) if jobs is not None})
        pairs = zip(prefixes, self._best_totals(prefixes), strict=True)
        best = {jobs: value for jobs, value in pairs if value != exact.UNKNOWN}
        for claim in claims:
            claimed = best.get(claim.dominator) if claim.dominator else claim.bound
            if claim.prefix in best and claimed is not None:
                self.checked += 1
                if best[claim.prefix] < claimed:
                    yield claim

    def _best_totals(self, prefixes: Sequence[Jobs]) -> list[int]:
        """The least total after each prefix, or UNKNOWN where that is hard to find."""
        sequences = np.zeros((len(prefixes), len(self._times.p)), np.int64)
        for row, prefix in zip(sequences, prefixes, strict=True):
            row[: len(prefix)] = prefix
        lengths = np.array(list(map(len, prefixes)), np.int64)
        r = np.array([self._times.r], np.int64)
        p = np.array([self._times.p], np.int64)
        return exact.complete(r, p, integers(len(prefixes)), sequences, lengths).tolist()


def prepare_audit() -> None:
    """Compile what the audit needs."""
    with announcing("the audit"):
        LoggedDeletions(Ticks((0,), (1,), 0), DeletionLog(1, 0), 1)._best_totals([()])


def _spread_out(claims: list[Claim], most: int | None) -> list[Claim]:
    """The claims in an order whose start has some from each part of the search."""
    stride = 1 if most is None else 4 * len(claims) // most + 1
    return [claim for offset in range(stride) for claim in claims[offset::stride]]


def _claims_of(deletion: Deletion) -> Iterable[Claim]:
    if deletion.bound is not None:
        yield Claim(_rule_named(deletion.rule, "bound"), deletion.prefix, None, deletion.bound)
    if deletion.by or deletion.bound is None:
        yield Claim(_rule_named(deletion.rule, "prefix"), deletion.prefix, deletion.by)


@cache
def _rule_named(name: str, kind: KindName) -> Rule:
    def in_the_users_search(_first: object, _second: object, _third: object) -> NoReturn:
        raise CheckFailed(f"{name} is known only from a log, and cannot be asked")

    return Rule(name, kind, False, in_the_users_search)
