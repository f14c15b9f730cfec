"""The picture of what `explain` has found."""

from matplotlib.figure import Figure

from flowcheck.output import trees
from flowcheck.output.pictures import Canvas, blank, job_names, literal
from flowcheck.problem.instance import ticks
from flowcheck.problem.numbers import plain
from flowcheck.rules.timing import Jobs
from flowcheck.validation.explain.chains import Findings
from flowcheck.validation.explain.tree import Node, Tree, lay_out


def tree_figure(findings: Findings, tree: Tree | None = None, canvas: Canvas = blank) -> Figure:
    """The enumeration tree, with an arrow from each deleted prefix of a chain to its dominator."""
    tree = tree or lay_out(findings)
    names = list(job_names(findings.instance.ids, 18).values())
    boxes: dict[Jobs, trees.Box] = {}

    def box_of(node: Node) -> trees.Box:
        style = "kept" if node.reached else "never reached"
        boxes[node.prefix] = trees.Box(
            _label([names[job] for job in node.prefix[-3:]], node),
            "deleted" if node.deletion else style,
            list(map(box_of, node.children)),
            below=(literal(node.deletion.rule.title, 31) if node.deletion else "", trees.RED),
            beside=_total(findings, node),
            is_reached=node.reached,
        )
        return boxes[node.prefix]

    root = box_of(tree.root)
    arrows = [(boxes[claim.prefix], boxes[claim.dominator or ()]) for claim in tree.arrows]
    return trees.tree_figure(root, _title(findings, tree), arrows, canvas)


def _label(last_names: list[str], node: Node) -> str:
    if node.jobs == 0:
        return "root"
    return " ".join(last_names[-node.jobs :]) if node.jobs <= 3 else f"{node.jobs - 1} jobs, then {last_names[-1]}"


def _total(findings: Findings, node: Node) -> tuple[str, str]:
    """The text beside a complete schedule, and its colour."""
    if len(node.prefix) < len(findings.instance):
        return "", trees.GREY
    cost = findings.deleted.timing.prefix(node.prefix).cost
    value = plain(ticks(findings.instance).in_units(cost))
    if cost != findings.optimum:
        return value, trees.GREY
    return (
        (f"{value}  optimal", trees.GREEN)
        if node.reached and not node.deletion
        else (f"{value}  optimal, lost", trees.RED)
    )


def _title(findings: Findings, tree: Tree) -> str:
    outcome = {True: "an optimal schedule survives", False: "no optimal schedule survives", None: "undecided"}
    heading = f"{literal(findings.instance.name or 'instance')} under {literal(findings.label)}"
    scope = "" if tree.whole else "\n(only the optimal schedules and their dominators)"
    return f"{heading}: {outcome[findings.survives]}{scope}"
