"""Driving the search from Python: limits, progress, statistics, and listing the schedules that survive."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.problem.trace import Trace
from flowcheck.rules.ruleset import RuleSet, branching_count, depth_limit, remembers
from flowcheck.runtime.budget import Budget, Stopped, catching_interrupts
from flowcheck.runtime.jit import INFINITY, Array, announcing, integers
from flowcheck.solvers.bnb import meaning, search
from flowcheck.solvers.bnb.branch import new_branch
from flowcheck.solvers.bnb.linking import link
from flowcheck.solvers.bnb.pool import BYTES_PER_ENTRY, least_bound, new_pool
from flowcheck.solvers.bnb.srpt import new_relaxation

_STEPS_PER_CALL = 400_000


@cache
def _compile() -> None:
    with announcing("the branch-and-bound search"):
        search.advance(SearchRun(Ticks((0,), (1,), 0), (), Options(), INFINITY, enumerates=False).search, 0)


def prepare(rules: RuleSet) -> None:
    """Compile or load all that a run needs, so that none of it is timed."""
    meaning.check_rules(rules)
    _compile()
    link(rules)


def new_search(n: int, rules: RuleSet, options: Options, enumerates: bool) -> search.Search:
    """The arrays of a search on n jobs. One that `enumerates` reports every schedule below its cutoff."""
    # What the rules leave depends on the order of the search only if they compare with the nodes seen.
    best_first = options.order == "best-bound" and (not enumerates or remembers(rules))
    # The stack holds the siblings along one path. Pages that are never touched cost no memory.
    capacity = min(_most_entries(rules, options), 2**16 if best_first else n * (n + 3) // 2 + 2)
    branch = new_branch(n, rules, options)
    state = np.zeros(1, search.STATE)
    linked = link(rules, options.rules_before_bound)
    heuristics_depth = {"off": -1, "root": 0, "nodes": depth_limit(options.heuristics_depth, n)}
    state["heuristics_depth"] = -1 if enumerates else heuristics_depth[options.heuristics]
    state["branching_rules"] = branching_count(rules)
    state["early_rules"] = linked["before_bound"][branching_count(rules) :].sum()
    state["cuts"] = options.bound or enumerates
    state["enumerates"] = enumerates
    pool = new_pool(max(min(capacity, 2**22), n + 2), best_first)
    return search.Search(branch, new_relaxation(n), pool, linked, integers(n), state)


def _most_entries(rules: RuleSet, options: Options) -> int:
    return options.memory_bytes // BYTES_PER_ENTRY // (1 + remembers(rules))


def orders(r: Array, p: Array) -> tuple[Array, Array]:
    """The jobs by release and by length, for one instance or a row each."""
    return np.lexsort((p, r)), np.argsort(p, kind="stable")


class SearchRun:
    """One search on one instance."""

    def __init__(self, times: Ticks, rules: RuleSet, options: Options, cutoff: int, enumerates: bool) -> None:
        self._times = times
        self._rules = rules
        self._options = options
        self.search = new_search(len(times.p), rules, options, enumerates)
        self.stopped: Stopped | None = None
        self.trace = Trace()
        r = np.array(times.r, np.int64)
        p = np.array(times.p, np.int64)
        search.start(self.search, r, p, *orders(r, p), cutoff)

    def __getitem__(self, name: str) -> int:
        return int(self.search.state[name][0])

    def advance(self, steps: int) -> int:
        """Search for about so many steps, and return why the kernel has paused."""
        event = search.advance(self.search, steps)
        if event == search.RULE_RAISED:
            raise meaning.error_at(self._rules[self["raised"]], self._times, self.prefix())
        return int(event)

    def schedules(self, budget: Budget) -> Iterator[tuple[int, ...]]:
        """Each schedule that the search adopts. Afterwards `stopped` says why there are no more."""
        while self.stopped is None:
            event = self.advance(_STEPS_PER_CALL)
            if event == search.IMPROVED:
                yield tuple(self.search.best_order.tolist())
            if event == search.FINISHED:
                self.stopped = "finished"
            elif event == search.POOL_FULL and not self._grow_pool():
                self.stopped = "memory_limit"
            else:
                self.stopped = budget.spent()
            if budget.report_is_due():
                self._report(budget)

    def best(self) -> int | None:
        """The value of the best schedule so far."""
        return self["best"] if self["best"] < INFINITY else None

    def lower_bound(self) -> int | None:
        """The least bound of any node that is still open."""
        if self.stopped == "finished":
            return self.best()
        if not self["cuts"]:
            return self["node_bound"]
        in_hand = self["node_bound"] if self["next_child"] < self.search.branch.counts["open"][0] else INFINITY
        bound = min(self["best"], in_hand, least_bound(self.search.pool))
        return bound if bound < INFINITY else None

    def note(self, budget: Budget) -> None:
        """Add the present value and bound to the trace."""
        self.trace.note(budget.elapsed, self.best(), self.lower_bound())

    def stats(self) -> dict[str, Any]:
        """The counts of the paper's tables."""
        deleted = zip(self._rules, self.search.rules["deleted"].tolist(), strict=True)
        counts = {name: self[name] for name in ("generated", "bounded", "updates")}
        return counts | {"dominated": {rule.name: count for rule, count in deleted}}

    def prefix(self) -> tuple[int, ...]:
        """The node at which the search stands."""
        branch = self.search.branch
        return tuple(branch.sequence[: branch.counts["depth"][0]].tolist())

    def _grow_pool(self) -> bool:
        """Enlarge the pool of open nodes, and return False if the memory limit forbids that."""
        old = self.search.pool
        size = len(old.entries)
        # The old pool is still there while it is copied, but the new one is touched only that far.
        limit = _most_entries(self._rules, self._options)
        if 2 * size > limit:
            return False
        pool = new_pool(limit if size >= min(2**20, limit // 8) else 4 * size, len(old.links) > 0)
        pool.entries[:size] = old.entries
        pool.links[: len(old.links)] = old.links
        pool.sizes[:] = old.sizes
        self.search = self.search._replace(pool=pool)
        return True

    def _report(self, budget: Budget) -> None:
        nodes = f"{self['generated']:,} nodes"
        if self["enumerates"]:
            budget.report(f"looking for optimal schedules that survive: {nodes}")
        else:
            self.note(budget)
            budget.report_gap("bnb", self.best(), self.lower_bound(), f", {nodes}")


def solve(times: Ticks, rules: RuleSet, options: Options) -> Answer:
    """Search one instance, until the optimum is proved or a limit comes."""
    prepare(rules)
    with catching_interrupts():
        budget = Budget(options.time_limit)
        run = SearchRun(times, rules, options, INFINITY, enumerates=False)
        order = None
        found_at = None
        for schedule in run.schedules(budget):
            order = schedule
            found_at = budget.elapsed
            run.trace.note(found_at, run.best(), run.trace.points[-1][2] if run.trace.points else run.lower_bound())
        run.note(budget)
        stats = run.stats() | {"seconds_to_best": found_at}
        seconds = budget.elapsed
        if any(rule.traits.is_bound for rule in rules):
            stats["root_bound"], stats["srpt_bound"] = (x / 10**times.decimals for x in root_bounds(times, rules))
        return Answer(
            run.stopped or "error", order, run.best(), run.lower_bound(), seconds, stats, trace=run.trace.points
        )


def survivors(times: Ticks, rules: RuleSet, options: Options, ceiling: int) -> SearchRun:
    """A search that yields every schedule worth at most `ceiling` that the rules leave.

    It uses no heuristic and takes no schedule from the bound, so nothing is found by luck.
    """
    prepare(rules)
    return SearchRun(times, rules, options, ceiling + 1, enumerates=True)


def root_bounds(times: Ticks, rules: RuleSet) -> tuple[int, int]:
    """The best of the set's own lower bounds at the root, and SRPT's bound there. The set must have a bound."""
    run = SearchRun(times, (), Options(heuristics="off"), INFINITY, enumerates=False)
    run.advance(1)
    srpt = run["node_bound"] if len(times.p) > 1 else times.r[0] + times.p[0]
    own = [meaning.ask_compiled(rule, (0, list(times.r), list(times.p))) for rule in rules if rule.traits.is_bound]
    return max(0, *own), srpt
