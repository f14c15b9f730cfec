"""Drawing the enumeration tree, from left to right so that names of any length fit."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch

from flowcheck.bnb import ruleset
from flowcheck.problem.instance import ticks
from flowcheck.problem.numbers import plain
from flowcheck.problem.pictures import COLOURS, literal
from flowcheck.problem.text import width
from flowcheck.validation.story import Story
from flowcheck.validation.tree import Box, Tree, lay_out

_ROW = 0.56  # inches
_CHARACTER = 0.085
_RED, _GREEN = COLOURS[1], COLOURS[2]
_STYLES: dict[str, dict[str, Any]] = {
    "kept": {"facecolor": "white", "edgecolor": "0.15"},
    "deleted": {"facecolor": "#FBE0CF", "edgecolor": _RED},
    "never reached": {"facecolor": "white", "edgecolor": "0.6", "linestyle": (0, (2, 2))},
}


def tree_figure(story: Story, tree: Tree | None = None) -> Figure:
    tree = tree or lay_out(story)
    boxes = list(tree.boxes.values())
    lefts = [0.0]
    widths = [_column_width(story, boxes, column) for column in range(max(box.column for box in boxes) + 1)]
    for before, after in zip(widths, widths[1:], strict=False):
        lefts.append(lefts[-1] + (before + after) / 2 + 0.42)
    size = (max(lefts[-1] + widths[-1] + 2.2, 6.4), (max(box.row for box in boxes) + 1.2) * _ROW)
    figure = Figure(figsize=size)
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-0.5, size[0] - 0.5), ylim=(size[1] - 0.3, -0.3))
    ax.set_axis_off()
    at = {box.prefix: (lefts[box.column], box.row * _ROW) for box in boxes}
    patches = {box.prefix: _draw_box(ax, story, box, at, widths[box.column]) for box in boxes}
    for _, prefix, dominator in tree.arrows:
        ends = {"patchA": patches[prefix], "patchB": patches[dominator or ()], "shrinkA": 1, "shrinkB": 1}
        distance = abs(at[prefix][1] - at[dominator or ()][1])
        # Bowing out by half the gap between columns clears the boxes and labels in between.
        bow = (widths[tree.boxes[prefix].column] + 0.42) / max(distance, _ROW)
        style = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bow:.3f}", "mutation_scale": 11, "zorder": 2}
        ax.add_patch(FancyArrowPatch(at[prefix], at[dominator or ()], color=_RED, linewidth=1.2, **style, **ends))
    _caption(ax, story, tree)
    return figure


def _label(story: Story, box: Box) -> str:
    if box.jobs == 0:
        return "root"
    names = [literal(story.instance.ids[job], 18) for job in box.prefix[-box.jobs :]]
    return " ".join(names) if box.jobs <= 3 else f"{box.jobs - 1} jobs, {names[-1]}"


def _rule_label(box: Box) -> str:
    return "" if box.deletion is None else f"rule {literal(box.deletion.rule.name, 26)}"


def _column_width(story: Story, boxes: list[Box], column: int) -> float:
    own = [box for box in boxes if box.column == column]
    return max(
        max(0.25 + 1.15 * _CHARACTER * width(_label(story, b)), 0.8 * _CHARACTER * len(_rule_label(b))) for b in own
    )


def _draw_box(ax: Axes, story: Story, box: Box, at: dict[Any, tuple[float, float]], room: float) -> Any:
    x, y = at[box.prefix]
    for child in box.children:
        child_x, child_y = at[child.prefix]
        line: dict[str, Any] = {"color": "0.25"} if child.reached else {"color": "0.6", "linestyle": (0, (2, 2))}
        fork = x + room / 2 + 0.1
        ax.plot([x, fork, fork, child_x], [y, y, child_y, child_y], linewidth=0.9, zorder=1, **line)
    kind = "deleted" if box.deletion else "kept" if box.reached else "never reached"
    frame = {"boxstyle": "round,pad=0.35", "linewidth": 1.1} | _STYLES[kind]
    colour = "0.1" if box.reached else "0.45"
    text = ax.text(x, y, f" {_label(story, box)} ", ha="center", va="center", size=10, color=colour, bbox=frame)
    if box.deletion:
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
        ax.text(x, y + 0.225, _rule_label(box), ha="center", va="center", size=8, color=_RED, bbox=backing)
    if len(box.prefix) == len(story.instance):
        cost = story.fates.clock.prefix(box.prefix).cost
        value, optimal = plain(ticks(story.instance).in_units(cost)), cost == story.optimum
        note = f"{value}  optimal{'' if box.reached else ', lost'}" if optimal else value
        tone = (_GREEN if box.reached else _RED) if optimal else "0.4"
        ax.text(x + room / 2 + 0.1, y, note, va="center", size=9, color=tone, weight="bold" if optimal else "normal")
    return text.get_bbox_patch()


def _caption(ax: Axes, story: Story, tree: Tree) -> None:
    outcome = {True: "an optimal schedule survives", False: "no optimal schedule survives", None: "undecided"}
    heading = f"{literal(story.instance.name or 'instance')} under {literal(ruleset.label(story.rules))}"
    scope = "" if tree.whole else "\n(only the optimal schedules and their dominators)"
    ax.set_title(f"{heading}: {outcome[story.survives]}{scope}", loc="left", size=11)
    handles: list[Any] = [Patch(label=name, **style) for name, style in _STYLES.items()]
    if tree.arrows:
        handles.append(Line2D([], [], color=_RED, marker=">", markersize=5, label="in favour of"))
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=4, frameon=False, fontsize=9)
