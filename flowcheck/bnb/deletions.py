"""What the compiled rules do to the children of one node, apart from any search."""

import numpy as np

from flowcheck.bnb.branch import ALIVE, Branch, append, drop_deleted, load_jobs, new_branch, open_children
from flowcheck.bnb.claims import Claim, Clock, Jobs, error_at, heuristic_order, swapped
from flowcheck.bnb.linking import RAISED, address_of, call_loop, link
from flowcheck.problem.instance import Ticks
from flowcheck.rules.ruleset import RuleSet, depth_limit
from flowcheck.runtime.errors import RuleError
from flowcheck.runtime.jit import Array, announcing, kernel


class Deletions:
    """Whether a prefix is deleted depends only on the prefix, so it can be asked in any order."""

    def __init__(self, times: Ticks, rules: RuleSet, depth: float) -> None:
        self._times, self._rules, self._linked = times, rules, link(rules)
        self._r, self._p = np.array(times.r, np.int64), np.array(times.p, np.int64)
        self._branch = new_branch(len(times.p))
        self._branch.counts["reorder_depth"] = depth_limit(depth, len(times.p))
        self._known: dict[Jobs, dict[int, tuple[int, int]]] = {}
        self.clock = Clock(times.r, times.p)
        with announcing("the rule tracer"):
            self._loop(())

    def deletion(self, prefix: Jobs) -> Claim | None:
        """The claim on which the search deletes this prefix, once it gets to its parent."""
        if len(prefix) == len(self._p) or prefix[-1] not in (deleted := self._loop(prefix[:-1])):
            return None
        index, witness = deleted[prefix[-1]]
        rule, dominator = self._rules[index], None
        if rule.kind == "sibling":
            dominator = (*prefix[:-1], witness)
        elif rule.kind == "swap":
            dominator = swapped(prefix, witness)
        elif rule.kind == "reorder":
            dominator = heuristic_order(witness, prefix, self.clock)
        claim = Claim(rule, prefix, dominator)
        if not self.clock.fires(claim):
            raise RuleError(
                f"rule {rule.name} overflows 64-bit integers here: compiled, it fires; exactly, it does not"
            )
        return claim

    def first_deletion(self, path: Jobs) -> Claim | None:
        return next(filter(None, (self.deletion(path[:size]) for size in range(1, len(path) + 1))), None)

    def _loop(self, parent: Jobs) -> dict[int, tuple[int, int]]:
        if parent not in self._known:
            culprits, jobs = np.full(len(self._p), ALIVE, np.int64), np.array(parent, np.int64)
            by_release = np.lexsort((self._p, self._r))
            raised = _loop(self._branch, self._linked, self._r, self._p, by_release, jobs, culprits)
            if raised < len(self._rules):
                raise error_at(self._rules[raised], self._times, parent)
            deleted = np.flatnonzero(culprits != ALIVE).tolist()
            self._known[parent] = {job: (int(culprits[job]), int(self._branch.witness[job])) for job in deleted}
        return self._known[parent]


@kernel
def _loop(branch: Branch, rules: Array, r: Array, p: Array, by_release: Array, jobs: Array, culprits: Array) -> int:
    load_jobs(branch, r, p, by_release)
    for job in jobs:
        append(branch, job)
    open_children(branch)
    for rule in range(len(rules)):
        if call_loop(rules[rule].address, address_of(branch), 0, branch.counts[0].open) == RAISED:
            return rule
        for job in branch.open[: branch.counts[0].open]:
            if branch.witness[job] != ALIVE:
                culprits[job] = rule
        drop_deleted(branch)
    return len(rules)
