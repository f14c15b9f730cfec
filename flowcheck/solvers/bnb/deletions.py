"""Where the compiled rules delete a given schedule, apart from any search."""

import numpy as np

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Claim
from flowcheck.rules.ruleset import RuleSet, branching_count
from flowcheck.rules.timing import Jobs, Timing
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import Unsettled
from flowcheck.runtime.jit import INFINITY, Array, announcing, kernel, step
from flowcheck.solvers.bnb.branch import ALIVE, Branch, append, drop_deleted, load_jobs, new_branch, open_children
from flowcheck.solvers.bnb.linking import RAISED, REORDER, address_of, call_loop, link
from flowcheck.solvers.bnb.meaning import ask_both, error_at
from flowcheck.solvers.bnb.seen import Seen

_STEPS_PER_CALL = 1_000_000


class Deletions:
    """Tells which rule deletes a given prefix.

    Whether a prefix is deleted depends on the prefix, on the `optimum` for bounds, and on the nodes `seen`.
    """

    def __init__(self, times: Ticks, rules: RuleSet, options: Options) -> None:
        self._times = times
        self._rules = rules
        self._linked = link(rules)
        self._r = np.array(times.r, np.int64)
        self._p = np.array(times.p, np.int64)
        self._by_release = np.lexsort((self._p, self._r))
        self._branch = new_branch(len(times.p), (), options)
        self._branch.counts["cutoff"] = INFINITY
        self._known: list[tuple[Jobs, Claim | None]] = []  # paths, with their first deletions
        self.timing = Timing(times.r, times.p)
        with announcing("the rule tracer"):
            self._follow(np.zeros(1, np.int64), 0, 0)

    def as_in_search(self, optimum: int, seen: Seen | None = None) -> None:
        """Let bounds cut at the optimum, and let rules with memory see what a search has seen."""
        self._branch.counts["cutoff"] = optimum + 1
        self._branch = self._branch._replace(seen=seen or self._branch.seen)

    def note_survivor(self, schedule: Jobs) -> None:
        """Note a schedule that the search has reached, so that none of its prefixes counts as deleted."""
        self._known.append((schedule, None))

    def deletion(self, prefix: Jobs) -> Claim | None:
        """The claim on which the search deletes this prefix, once it gets to its parent."""
        return self._find(prefix, len(prefix) - 1, None)

    def first_deletion(self, path: Jobs, budget: Budget | None = None) -> Claim | None:
        """The claim that deletes the shortest deleted prefix of the path, if one is deleted."""
        for known, claim in self._known:
            if claim and path[: len(claim.prefix)] == claim.prefix:
                return claim
            if known[: len(path)] == path:
                return None
        self._known.append((path, claim := self._find(path, 0, budget)))
        return claim

    def _find(self, path: Jobs, first: int, budget: Budget | None) -> Claim | None:
        """The first deletion along a path, from depth `first` on, or None if the path survives."""
        jobs = np.array(path, np.int64)
        n = len(self._p)
        last = min(len(path), n - 1)
        stride = max(1, _STEPS_PER_CALL // (n * n))
        for start in range(first, last, stride):
            if budget and budget.spent():
                raise Unsettled
            depth, index, raised = self._follow(jobs, start, min(start + stride, last))
            if raised:
                raise error_at(self._rules[index], self._times, path[:depth])
            if index != ALIVE:
                claim = self._claim(index, path[: depth + 1])
                ask_both(self.timing, claim)
                return claim
        return None

    def _follow(self, jobs: Array, first: int, last: int) -> tuple[int, int, bool]:
        load = self._r, self._p, self._by_release
        return _follow(self._branch, self._linked, branching_count(self._rules), load, jobs, first, last)

    def _claim(self, index: int, prefix: Jobs) -> Claim:
        rule = self._rules[index]
        witness = int(self._branch.witness[prefix[-1]])
        other = tuple(self._branch.other[: len(prefix)].tolist())
        return Claim(rule, prefix, rule.traits.dominator_found(prefix, witness, other))


@kernel
def _follow(
    branch: Branch, rules: Array, branching: int, load: tuple[Array, Array, Array], jobs: Array, first: int, last: int
) -> tuple[int, int, bool]:
    """The first depth at which a rule deletes the path or raises, that rule, and whether it raised."""
    load_jobs(branch, *load)
    for depth in range(last):
        if depth >= first:
            open_children(branch)
            for rule in range(len(rules)):
                # Under the guard, a deletion depends on those of the siblings, so branching rules are asked about all.
                slot = _slot_of(branch, jobs[depth])
                low, high = (0, branch.counts[0].open) if rule < branching else (slot, slot + 1)
                # The second call asks about this child alone, so that `other` is its own.
                for _ in range(1 + (rules[rule].kind == REORDER)):
                    if call_loop(rules[rule].address, address_of(branch), low, high) == RAISED:
                        return depth, rule, True
                    low = slot
                    high = slot + (branch.witness[jobs[depth]] != ALIVE)
                if branch.witness[jobs[depth]] != ALIVE:
                    return depth, rule, False
                drop_deleted(branch)
        append(branch, jobs[depth])
    return last, ALIVE, False


@step
def _slot_of(branch: Branch, job: int) -> int:
    slot = 0
    while branch.open[slot] != job:
        slot += 1
    return slot
