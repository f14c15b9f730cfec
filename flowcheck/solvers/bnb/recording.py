"""The tree of a small search, recorded by running the real kernel one step at a time."""

from dataclasses import dataclass, field

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.rules.ruleset import RuleSet, branching_count
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.jit import INFINITY
from flowcheck.solvers.bnb import search
from flowcheck.solvers.bnb.deletions import Deletions
from flowcheck.solvers.bnb.solver import SearchRun, prepare

_MOST_NODES = 300


@dataclass
class Node:
    """A prefix that the search has formed. One that is neither expanded nor deleted was closed by its bound."""

    turn: int | None = None  # when it was expanded, from 1
    deleted_by: str | None = None  # a rule
    incumbent: int | None = None  # when it was closed
    found: list[int] = field(default_factory=list)  # the values of new incumbents
    is_solved: bool = False  # The schedule of its bound needs no preemption.


class Recording:
    """Records one run of the search. `nodes` holds its whole tree, by prefix."""

    def __init__(self, times: Ticks, rules: RuleSet, options: Options) -> None:
        prepare(rules)
        self._jobs = range(len(times.p))
        self._rules = rules
        self._branching = Deletions(times, rules[: branching_count(rules)], options)
        self._run = SearchRun(times, rules, options, INFINITY, enumerates=False)
        self._turns = 0
        self.nodes: dict[Jobs, Node] = {(): Node()}
        while self._step():
            if len(self.nodes) > _MOST_NODES:
                raise InputError(f"the tree has over {_MOST_NODES} nodes, which is too many to draw; take fewer jobs")

        for node in self.nodes.values():  # One that never left the pool is no better than the last incumbent.
            if node.incumbent is None:
                node.incumbent = self._run.best()

    def _step(self) -> bool:
        """Advance the search by one step, and record what it did. Return whether it goes on."""
        run = self._run
        branch = run.search.branch
        prefix = run.prefix()
        is_branching = run["next_rule"] < run["branching_rules"]
        tests_child = not is_branching and run["next_child"] < branch.counts["open"][0]
        child = (*prefix, int(branch.open[run["next_child"]])) if tests_child else None
        deleted = run.search.rules["deleted"].tolist()
        generated = run["generated"]
        best = run.best()

        event = run.advance(1)
        if child:
            node = self.nodes[child]
            rises = zip(self._rules, deleted, run.search.rules["deleted"], strict=True)
            node.deleted_by = next((rule.name for rule, before, after in rises if after > before), None)
            node.incumbent = best if run["generated"] == generated else None
            node.is_solved = event == search.IMPROVED
        elif event != search.FINISHED and (not is_branching or run.prefix() != prefix):
            node = self._expanded(run.prefix()[: len(self._jobs) - 1])
        if run.best() != best:
            node.found.append(run["best"])
        return event != search.FINISHED

    def _expanded(self, prefix: Jobs) -> Node:
        """Record that a node is expanded, with its children. Return it, or its child if it has only one."""
        self._turns += 1
        self.nodes[prefix].turn = self._turns
        rest = [job for job in self._jobs if job not in prefix]
        for job in rest:
            claim = self._branching.deletion((*prefix, job)) if len(rest) > 1 else None
            self.nodes[*prefix, job] = Node(deleted_by=claim.rule.name if claim else None)
        return self.nodes[(*prefix, *rest) if len(rest) == 1 else prefix]
