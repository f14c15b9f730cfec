"""The picture of a branch-and-bound: each node with its bound, each new incumbent, and what closed each leaf."""

from matplotlib.figure import Figure

from flowcheck.output.pictures import job_names, literal
from flowcheck.output.trees import GREEN, Box, tree_figure
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import plain
from flowcheck.rules.timing import Jobs, Timing
from flowcheck.solvers.bnb.recording import Node, Recording
from flowcheck.solvers.cpsat.heuristics import preemptive_completions
from flowcheck.solvers.registry import Setup


def search_figure(instance: Instance, setup: Setup) -> Figure:
    """Run the search, and draw its tree."""
    boxes = _Boxes(instance, Recording(ticks(instance), setup.rules or (), setup.options).nodes)
    return tree_figure(boxes.box(()), f"{literal(instance.name or 'instance')}: {literal(setup.label)}")


class _Boxes:
    def __init__(self, instance: Instance, nodes: dict[Jobs, Node]) -> None:
        self._times = ticks(instance)
        self._timing = Timing(self._times.r, self._times.p)
        self._names = list(job_names(instance.ids, 12).values())
        self._nodes = nodes

    def box(self, prefix: Jobs) -> Box:
        """The box of a node, with all that lies below it."""
        node = self._nodes[prefix]
        name = f"job {self._names[prefix[-1]]}" if prefix else "root"
        bound = self._bound(prefix)
        found = ("".join(f"★ incumbent {self._total(value)}" for value in node.found), GREEN)
        if len(prefix) == len(self._names):
            return Box(f"{name}\nΣC = {bound}", "solved", below=found)
        if node.is_solved:
            return Box(f"{name}\nbound {bound}, attained", "solved", below=found)
        if node.turn is None:
            return Box(f"{name}\nbound {bound} ≥ {self._total(node.incumbent or 0)}", "closed by its bound")
        return Box(f"#{node.turn}  {name}\nbound {bound}", "kept", self._children(prefix), found)

    def _children(self, prefix: Jobs) -> list[Box]:
        """A box for each child that no rule deletes, and one for all those that one rule deletes."""
        children = {child: node for child, node in self._nodes.items() if child and child[:-1] == prefix}
        boxes = [self.box(child) for child, node in children.items() if not node.deleted_by]
        for rule in dict.fromkeys(node.deleted_by for node in children.values() if node.deleted_by):
            jobs = [self._names[child[-1]] for child, node in children.items() if node.deleted_by == rule]
            name = f"{'jobs' if len(jobs) > 1 else 'job'} {', '.join(jobs)}"
            boxes.append(Box(f"{name}\nrule {literal(rule, 26)}", "deleted"))
        return boxes

    def _bound(self, prefix: Jobs) -> str:
        """The node's SRPT bound in full, where the search stops adding up once it has passed the incumbent."""
        cost, end = self._timing.prefix(prefix)
        rest = self._timing.outside(prefix)
        releases = [max(end, self._times.r[job]) for job in rest]
        return self._total(cost + sum(preemptive_completions(releases, [self._times.p[job] for job in rest])))

    def _total(self, value: int) -> str:
        return plain(self._times.in_units(value))
