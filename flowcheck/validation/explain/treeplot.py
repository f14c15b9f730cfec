"""Drawing the enumeration tree, from left to right so that names of any length fit."""

from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.path import Path

from flowcheck.output.pictures import COLOURS, Canvas, blank, diagram_axes, figure_of, inches, job_names, literal
from flowcheck.problem.instance import ticks
from flowcheck.problem.numbers import plain
from flowcheck.rules import ruleset
from flowcheck.validation.explain.chains import Findings
from flowcheck.validation.explain.tree import Box, Tree, lay_out

Place = tuple[float, float]

_ROW = 0.56  # inches
_RED = COLOURS[1]
_GREEN = COLOURS[2]
_STYLES: dict[str, dict[str, Any]] = {
    "kept": {"facecolor": "white", "edgecolor": "0.15"},
    "deleted": {"facecolor": "#FBE0CF", "edgecolor": _RED},
    "never reached": {"facecolor": "white", "edgecolor": "0.6", "linestyle": (0, (2, 2))},
}


def tree_figure(findings: Findings, tree: Tree | None = None, canvas: Canvas = blank) -> Figure:
    """The picture of what `explain` has found."""
    tree = tree or lay_out(findings)
    boxes = list(tree.boxes.values())
    names = job_names(findings.instance.ids, 18)
    labels = {box.prefix: _label([names[findings.instance.ids[job]] for job in box.prefix[-3:]], box) for box in boxes}
    frames = {prefix: inches(label, 10) + 0.2 for prefix, label in labels.items()}
    lefts = [0.0]
    widths = [_column_width(frames, boxes, column) for column in range(max(box.column for box in boxes) + 1)]
    for before, after in pairwise(widths):
        lefts.append(lefts[-1] + (before + after) / 2 + 0.62)
    size = (max(lefts[-1] + widths[-1] + 2.2, 6.4), (max(box.row for box in boxes) + 1.2) * _ROW)
    ax = diagram_axes(canvas, size)
    at = {box.prefix: (lefts[box.column], box.row * _ROW) for box in boxes}
    for box in boxes:
        _draw_box(ax, findings, box, labels[box.prefix], at, widths[box.column])
    for _, prefix, dominator in tree.arrows:
        _draw_arrow(
            ax,
            at[prefix],
            at[dominator or ()],
            frames[prefix],
            frames[dominator or ()],
            widths[tree.boxes[prefix].column],
        )
    _caption(ax, findings, tree)
    return figure_of(ax)


def _label(last_names: list[str], box: Box) -> str:
    if box.jobs == 0:
        return "root"
    return " ".join(last_names[-box.jobs :]) if box.jobs <= 3 else f"{box.jobs - 1} jobs, then {last_names[-1]}"


def _rule_label(box: Box) -> str:
    return "" if box.deletion is None else f"rule {literal(box.deletion.rule.name, 26)}"


def _column_width(frames: dict[Any, float], boxes: list[Box], column: int) -> float:
    own = [box for box in boxes if box.column == column]
    return max(max(frames[box.prefix], inches(_rule_label(box), 8)) for box in own)


def _draw_box(ax: Axes, findings: Findings, box: Box, label: str, at: dict[Any, Place], room: float) -> None:
    x, y = at[box.prefix]
    for child in box.children:
        child_x, child_y = at[child.prefix]
        line: dict[str, Any] = {"color": "0.25"} if child.reached else {"color": "0.6", "linestyle": (0, (2, 2))}
        fork = x + room / 2 + 0.31
        ax.plot([x, fork, fork, child_x], [y, y, child_y, child_y], linewidth=0.9, zorder=1, **line)
    kind = "kept" if box.reached else "never reached"
    if box.deletion:
        kind = "deleted"
    frame = {"boxstyle": "round,pad=0.35", "linewidth": 1.1} | _STYLES[kind]
    colour = "0.1" if box.reached else "0.45"
    ax.text(x, y, f" {label} ", ha="center", va="center", size=10, color=colour, bbox=frame)
    if box.deletion:
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        ax.text(x, y + 0.225, _rule_label(box), ha="center", va="center", size=8, color=_RED, bbox=backing)
    if len(box.prefix) == len(findings.instance):
        cost = findings.deleted.timing.prefix(box.prefix).cost
        value = plain(ticks(findings.instance).in_units(cost))
        optimal = cost == findings.optimum
        if not optimal:
            note = value
            tone = "0.4"
        elif box.reached:
            note = f"{value}  optimal"
            tone = _GREEN
        else:
            note = f"{value}  optimal, lost"
            tone = _RED

        ax.text(x + room / 2 + 0.12, y, note, va="center", size=9, color=tone, weight="bold" if optimal else "normal")


def _draw_arrow(ax: Axes, start: Place, end: Place, start_width: float, end_width: float, room: float) -> None:
    """From side to side, bowing out into the gap between columns, which clears the boxes and labels in between."""
    side = 1 if start[1] > end[1] else -1  # Arrows that lead up run on the right, the others on the left.
    tail = (start[0] + side * start_width / 2, start[1] - side * 0.07)
    head = (end[0] + side * end_width / 2, end[1] + side * 0.07)
    x = start[0] + side * (room / 2 + 0.3 + min(0.12, 0.03 * abs(start[1] - end[1])))
    curve = Path([tail, (x, tail[1] - side * 0.1), (x, head[1] + side * 0.1), head], [Path.MOVETO, *[Path.CURVE4] * 3])
    ax.add_patch(FancyArrowPatch(path=curve, arrowstyle="-|>", mutation_scale=11, color=_RED, linewidth=1.1, zorder=4))


def _caption(ax: Axes, findings: Findings, tree: Tree) -> None:
    outcome = {True: "an optimal schedule survives", False: "no optimal schedule survives", None: "undecided"}
    heading = f"{literal(findings.instance.name or 'instance')} under {literal(ruleset.label(findings.rules))}"
    scope = "" if tree.whole else "\n(only the optimal schedules and their dominators)"
    ax.set_title(f"{heading}: {outcome[findings.survives]}{scope}", loc="left", size=11)
    handles: list[Any] = [Patch(label=name, **style) for name, style in _STYLES.items()]
    if tree.arrows:
        handles.append(Line2D([], [], color=_RED, marker=">", markersize=5, label="in favour of"))
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=4, frameon=False, fontsize=9)
