"""The picture of a branch-and-bound: each node with its bound, each new incumbent, and what closed each leaf."""

from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from flowcheck.output.pictures import COLOURS, blank, diagram_axes, figure_of, inches, job_names, literal
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import plain
from flowcheck.rules.timing import Jobs, Timing
from flowcheck.solvers.bnb.recording import Node, Recording
from flowcheck.solvers.cpsat.heuristics import preemptive_completions
from flowcheck.solvers.registry import Setup

_ROW = 0.62  # inches
_GAP = 0.55
_STYLES: dict[str, dict[str, Any]] = {
    "expanded": {"facecolor": "white", "edgecolor": "0.15"},
    "deleted by a rule": {"facecolor": "#FBE0CF", "edgecolor": COLOURS[1]},
    "closed by its bound": {"facecolor": "#DCEBF5", "edgecolor": COLOURS[0]},
    "solved": {"facecolor": "#D9F0E8", "edgecolor": COLOURS[2]},
}


@dataclass
class _Box:
    """A node, or the siblings that one rule has deleted."""

    lines: list[str]
    style: str
    depth: int
    found: str = ""
    row: float = 0
    children: list["_Box"] = field(default_factory=list)


def search_figure(instance: Instance, setup: Setup) -> Figure:
    """Run the search, and draw its tree from left to right."""
    tree = _Tree(instance, Recording(ticks(instance), setup.rules or (), setup.options).nodes)
    widths = [
        max(inches(line, 9) + 0.25 for box in tree.boxes if box.depth == depth for line in [*box.lines, box.found])
        for depth in range(max(box.depth for box in tree.boxes) + 1)
    ]
    centres = [sum(widths[:depth]) + depth * _GAP + width / 2 - 0.4 for depth, width in enumerate(widths)]
    ax = diagram_axes(blank, (sum(widths) + len(widths) * _GAP, (tree.rows + 0.3) * _ROW))
    for box in tree.boxes:
        _draw(ax, box, centres, widths)

    ax.set_title(f"{literal(instance.name or 'instance')}: {literal(setup.label)}", loc="left", size=11)
    used = {box.style for box in tree.boxes}
    handles = [Patch(label=name, **style) for name, style in _STYLES.items() if name in used]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=4, frameon=False, fontsize=9)
    return figure_of(ax)


class _Tree:
    def __init__(self, instance: Instance, nodes: dict[Jobs, Node]) -> None:
        self._times = ticks(instance)
        self._timing = Timing(self._times.r, self._times.p)
        self._names = list(job_names(instance.ids, 12).values())
        self._nodes = nodes
        self.boxes: list[_Box] = []
        self.rows = 0
        self._place(self._box(()))

    def _box(self, prefix: Jobs) -> _Box:
        node = self._nodes[prefix]
        name = f"job {self._names[prefix[-1]]}" if prefix else "root"
        bound = self._bound(prefix)
        found = "".join(f"★ incumbent {self._total(value)}" for value in node.found)
        if len(prefix) == len(self._names):
            return _Box([name, f"ΣC = {bound}"], "solved", len(prefix), found)
        if node.is_solved:
            return _Box([name, f"bound {bound}, attained"], "solved", len(prefix), found)
        if node.turn is None:
            return _Box(
                [name, f"bound {bound} ≥ {self._total(node.incumbent or 0)}"], "closed by its bound", len(prefix)
            )
        return _Box(
            [f"#{node.turn}  {name}", f"bound {bound}"], "expanded", len(prefix), found, 0, self._children(prefix)
        )

    def _children(self, prefix: Jobs) -> list[_Box]:
        children = {child: node for child, node in self._nodes.items() if child and child[:-1] == prefix}
        boxes = [self._box(child) for child, node in children.items() if not node.deleted_by]
        for rule in dict.fromkeys(node.deleted_by for node in children.values() if node.deleted_by):
            jobs = [self._names[child[-1]] for child, node in children.items() if node.deleted_by == rule]
            name = f"{'jobs' if len(jobs) > 1 else 'job'} {', '.join(jobs)}"
            boxes.append(_Box([name, f"rule {literal(rule, 26)}"], "deleted by a rule", len(prefix) + 1))
        return boxes

    def _bound(self, prefix: Jobs) -> str:
        """In full, where the search stops adding up once it has passed the incumbent."""
        cost, end = self._timing.prefix(prefix)
        rest = self._timing.outside(prefix)
        releases = [max(end, self._times.r[job]) for job in rest]
        return self._total(cost + sum(preemptive_completions(releases, [self._times.p[job] for job in rest])))

    def _total(self, value: int) -> str:
        return plain(self._times.in_units(value))

    def _place(self, box: _Box) -> None:
        self.boxes.append(box)
        for child in box.children:
            self._place(child)
        box.row = (box.children[0].row + box.children[-1].row) / 2 if box.children else self.rows
        self.rows += not box.children


def _draw(ax: Axes, box: _Box, centres: list[float], widths: list[float]) -> None:
    x = centres[box.depth]
    y = box.row * _ROW
    fork = x + (widths[box.depth] + _GAP) / 2
    for child in box.children:
        xs = [x, fork, fork, centres[child.depth]]
        ax.plot(xs, [y, y, child.row * _ROW, child.row * _ROW], linewidth=0.9, color="0.25", zorder=1)

    frame = {"boxstyle": "round,pad=0.35", "linewidth": 1.1} | _STYLES[box.style]
    ax.text(x, y, "\n".join(box.lines), ha="center", va="center", size=9, bbox=frame)
    ax.text(x, y + 0.305, box.found, ha="center", va="center", size=8, color="#00704F", weight="bold")
