"""Exact judgements on the deletions that a user's search has logged on one instance."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import cache, cached_property
from itertools import chain, pairwise, zip_longest
from typing import Literal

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
_JOBS_AT_ONCE = 4000  # So many job numbers go to dp between two looks at the clock.
_CUTS_SAMPLED = 100  # to see whether the bounds leave out a part of the total

# Why a log that leaves no optimal schedule may still be that of a right search.
Doubt = Literal["flow_times", "no_prefix_cost", "several_passes", "no_claim", "by_extension", "sampled"]


class LoggedDeletions:
    """Tells which logged rule deletes a prefix, whether its claims hold, and whether an optimal schedule is left.

    `claimed` is the lower bound that the search has answered with, which is its optimum if it claims one.
    """

    def __init__(self, times: Ticks, log: DeletionLog, optimum: int, claimed: int | None = None) -> None:
        self.log = log
        self.timing = Timing(times.r, times.p)
        self.checked: Counter[str] = Counter()  # how many claims of each rule were checked against exact values
        self._times = times
        self._optimum = optimum
        self._claimed = claimed or 0

        entries = [(claim, deletion) for deletion in log.kept for claim in _claims_of(deletion)]
        self.claims = list(dict.fromkeys(claim for claim, _ in entries))
        self._use([claim for claim, deletion in entries if not self._is_harmless_cut(claim, deletion)])

    def _is_harmless_cut(self, claim: Claim, deletion: Deletion) -> bool:
        """Whether this is a cut that loses no optimal schedule: the search has one as good, or comes back to it."""
        if not claim.rule.traits.is_bound:
            return self._is_cut_by_incumbent(deletion) and self._claimed <= self._optimum
        if deletion.bound is None:
            return self._claimed <= self._optimum
        if deletion.bound.low > self._optimum:
            return False
        return deletion.bound.high >= self._claimed or (self._claimed <= self._optimum and self._is_resumed(deletion))

    def _is_cut_by_incumbent(self, deletion: Deletion) -> bool:
        """Whether `by` is a whole schedule that the search holds, and not another order of the prefix's jobs."""
        n = len(self._times.p)
        return len(deletion.by or ()) == n and (len(deletion.prefix) < n or deletion.prefix == deletion.by)

    def _is_resumed(self, cut: Deletion) -> bool:
        """Whether a later entry lies below the cut, as when a search goes on from the best order of some jobs."""
        return self._last_entry_below.get(cut.prefix, 0) > cut.place

    @cached_property
    def _last_entry_below(self) -> dict[Jobs, int]:
        """For each prefix that was cut, the place of the last entry that extends it."""
        entries = sorted(self.log.kept, key=lambda each: each.prefix)
        last: dict[Jobs, int] = {}
        above: list[Jobs] = []  # the cuts on the way to an entry
        for entry in entries:
            while above and entry.prefix[: len(above[-1])] != above[-1]:
                above.pop()
            for prefix in above:
                if prefix != entry.prefix:
                    last[prefix] = max(last.get(prefix, 0), entry.place)
            if entry.is_cut and above[-1:] != [entry.prefix]:
                above.append(entry.prefix)
        return last

    def _use(self, deleting: list[Claim]) -> None:
        """Let these claims delete their prefixes."""
        self._deleting = deleting
        self._by_prefix = {claim.prefix: claim for claim in deleting}
        self._prefixes = sorted(self._by_prefix)

    def _only(self, deleting: Iterable[Claim]) -> "LoggedDeletions":
        """The same log, in which only these claims delete."""
        part = copy(self)
        part._use(list(deleting))
        return part

    @property
    def is_all_checked(self) -> bool:
        """Whether each claim of the whole log has been checked."""
        return not self.log.is_sampled and self.checked.total() == sum(map(_is_checkable, self.claims))

    @property
    def silent_rules(self) -> list[str]:
        """The names of the rules that claim nothing which could be checked."""
        speaking = {claim.rule.name for claim in self.claims if _is_checkable(claim)}
        return list(dict.fromkeys(claim.rule.name for claim in self.claims if claim.rule.name not in speaking))

    def deletion(self, prefix: Jobs) -> Claim | None:
        """The claim on which the search deleted this prefix."""
        return self._by_prefix.get(prefix)

    def first_deletion(self, path: Jobs, _budget: Budget | None = None) -> Claim | None:
        """The claim that deletes the shortest deleted prefix of the path, if one is deleted."""
        return next(filter(None, (self.deletion(path[:size]) for size in range(len(path) + 1))), None)

    def false_claims(self, budget: Budget, most: int | None = None) -> list[Audit]:
        """One false claim of each rule that has any. The rules take turns, so that a rare one is checked in full."""
        by_rule: dict[Rule, list[Claim]] = {}
        for claim in filter(_is_checkable, self.claims):
            by_rule.setdefault(claim.rule, []).append(claim)
        spread_out = (_spread_out(claims, most) for claims in by_rule.values())
        claims = list(filter(None, chain.from_iterable(zip_longest(*spread_out))))[:most]

        false: dict[Rule, Claim] = {}
        self.checked.clear()
        size = max(4, _JOBS_AT_ONCE // len(self._times.p))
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

    def doubt(self, budget: Budget) -> Doubt | None:
        """Where no optimal schedule survives, why that may be due only to how the log is written.

        It is None if true claims of one pass lose them all. It may raise Unsettled.
        """
        claiming = self._only(filter(_is_checkable, self._deleting))
        if claiming.survivor(budget) is not None:
            return "no_claim"
        if claiming._only(claim for claim in claiming._deleting if not _is_by_extension(claim)).survivor(budget):
            return "by_extension"

        cuts = [claim for claim in self.claims if claim.bound is not None]
        if self._bounds_lack(cuts, [sum(self._times.r)] * len(cuts)):
            return "flow_times"
        if self._shows_several_passes():
            return "several_passes"
        if self._bounds_lack(cuts, [self.timing.prefix(cut.prefix).cost for cut in cuts]):
            return "no_prefix_cost"
        return "sampled" if self.log.is_sampled else None

    def _bounds_lack(self, cuts: list[Claim], amounts: list[int]) -> bool:
        """Whether some cuts come too early, but with these amounts added all would be true and in time."""
        raised = [(cut.prefix, (cut.bound or 0) + amount) for cut, amount in zip(cuts, amounts, strict=True)]
        rounding = max((each.bound.high - each.bound.low for each in self.log.kept if each.bound), default=0)
        if all((cut.bound or 0) + rounding >= self._claimed for cut in cuts):
            return False
        if any(bound + rounding < self._claimed for _, bound in raised):
            return False
        sample = raised[:: len(raised) // _CUTS_SAMPLED + 1]
        totals = self._best_totals([prefix for prefix, _ in sample])
        return all(best == exact.UNKNOWN or bound <= best for (_, bound), best in zip(sample, totals, strict=True))

    def _shows_several_passes(self) -> bool:
        """Whether an entry comes twice, or lies below a prefix that was left out. One pass has no cause for either."""
        entries = [(each.prefix, each.by, each.rule) for each in self.log.kept]
        prefixes = sorted({prefix for prefix, _, _ in entries})
        return len(set(entries)) < len(entries) or any(b[: len(a)] == a for a, b in pairwise(prefixes))

    def fewest_rules(self, budget: Budget) -> tuple["LoggedDeletions", list[Rule]]:
        """Where no optimal schedule survives, the deletions of as few rules as were shown to do that.

        With them come those of the rules that a finished check shows to be needed. Rules that claim nothing are
        let off first, and then bounds, so that a conflict of true rules is told if there is one.
        """
        claiming = {claim.rule for claim in self._deleting if _is_checkable(claim)}
        rules = dict.fromkeys(claim.rule for claim in self._deleting)
        part = self
        needed = []
        for rule in sorted(rules, key=lambda rule: (rule in claiming, not rule.traits.is_bound)):
            without = part._only(claim for claim in part._deleting if claim.rule is not rule)
            try:
                if without.survivor(budget) is None:
                    part = without
                else:
                    needed.append(rule)
            except Unsettled:
                continue
        return part, needed

    def _has_deletion_below(self, prefix: Jobs) -> bool:
        place = bisect_right(self._prefixes, prefix)
        return place < len(self._prefixes) and self._prefixes[place][: len(prefix)] == prefix

    def _false_among(self, claims: list[Claim]) -> Iterator[Claim]:
        """The deletions whose prefix has a better completion than its dominator, or than its bound claims."""
        prefixes = list({jobs for claim in claims for jobs in (claim.prefix, claim.dominator) if jobs is not None})
        pairs = zip(prefixes, self._best_totals(prefixes), strict=True)
        best = {jobs: value for jobs, value in pairs if value != exact.UNKNOWN}
        for claim in claims:
            claimed = best.get(claim.dominator) if claim.dominator else claim.bound
            if claim.prefix in best and claimed is not None:
                self.checked[claim.rule.name] += 1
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


def _is_checkable(claim: Claim) -> bool:
    """Whether the claim can be checked alone. One with neither a dominator nor a number cannot."""
    return claim.dominator is not None or claim.bound is not None


def _is_by_extension(claim: Claim) -> bool:
    """Whether the prefix gives way to a longer one below it, as when a search fixes the next job."""
    size = len(claim.prefix)
    return claim.dominator is not None and len(claim.dominator) > size and claim.dominator[:size] == claim.prefix


def prepare_audit() -> None:
    """Compile what the audit needs."""
    with announcing("the audit"):
        LoggedDeletions(Ticks((0,), (1,), 0), DeletionLog(1, 0), 1)._best_totals([()])


def _spread_out(claims: list[Claim], most: int | None) -> list[Claim]:
    """The claims in an order whose start has some from each part of the search."""
    stride = 1 if most is None else 4 * len(claims) // most + 1
    return [claim for offset in range(stride) for claim in claims[offset::stride]]


def _claims_of(deletion: Deletion) -> Iterable[Claim]:
    if deletion.is_cut:
        least = deletion.bound.low if deletion.bound else None
        yield Claim(_rule_named(deletion.rule, "bound"), deletion.prefix, None, least)
    if deletion.by or not deletion.is_cut:
        yield Claim(_rule_named(deletion.rule, "prefix"), deletion.prefix, deletion.by)


@cache
def _rule_named(name: str, kind: KindName) -> Rule:
    """A stand-in for a rule that is known only from a log. A cut with no number claims only the bound 0."""

    def in_the_users_search(_first: object, _second: object, _third: object) -> int:
        return 0

    return Rule(name, kind, False, in_the_users_search)
