"""Which nodes of the enumeration tree a picture shows."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise

from flowcheck.rules.claims import Claim
from flowcheck.rules.theorems import BUILT_IN
from flowcheck.rules.timing import Jobs
from flowcheck.validation.explain.chains import Findings

_MOST_ROWS = 26
_WHOLE_UP_TO = 7


@dataclass
class Node:
    """A node, or a run of nodes at which nothing happens."""

    prefix: Jobs
    jobs: int  # how many of the prefix's last jobs the node stands for
    deletion: Claim | None
    reached: bool  # false below a deleted node
    children: list["Node"] = field(default_factory=list)


@dataclass
class Tree:
    """The nodes of a picture, and the deletions that get an arrow to their dominator."""

    root: Node
    nodes: dict[Jobs, Node]
    arrows: list[Claim]
    whole: bool


def lay_out(findings: Findings, arrows: bool = True, most_rows: int = _MOST_ROWS) -> Tree:
    """The whole tree if it is small, and otherwise the optimal schedules and their dominators."""
    links = [link.claim for link in [*findings.claims, *findings.deletions] if link.claim.prefix] if arrows else []
    paths = {chain.schedule for chain in findings.chains} | {chain.last for chain in findings.chains}
    paths |= {jobs for claim in links for jobs in (claim.prefix, claim.dominator) if jobs}
    visited = _visited(findings, most_rows)
    paths |= visited or set()
    marked = {claim.prefix: claim for claim in links}
    ends = sorted({jobs[:size] for jobs in paths for size in (len(jobs), _death(findings, jobs))})
    nodes: dict[Jobs, Node] = {}
    columns = sorted({0} | {len(jobs) for jobs in ends} | _forks(ends))
    if len(findings.instance) <= 10:
        columns = list(range(len(findings.instance) + 1))

    def build(prefix: Jobs, below: list[Jobs], column: int, reached: bool) -> Node:
        """The prefix's node, with the paths `below` as its subtree. It is `reached` if no ancestor is deleted."""
        deletion = (findings.deleted.deletion(prefix) if reached and prefix else None) or marked.get(prefix)
        node = nodes[prefix] = Node(prefix, len(prefix) - columns[max(column - 1, 0)], deletion, reached)
        alive = reached and not (prefix and findings.deleted.deletion(prefix))
        longer = [jobs for jobs in below if len(jobs) > len(prefix)]
        for child, group in groupby(longer, key=lambda jobs: jobs[: columns[column + 1]]):
            node.children.append(build(child, list(group), column + 1, alive))
        return node

    root = build((), ends, 0, True)
    return Tree(root, nodes, [claim for claim in links if claim.dominator], visited is not None)


def _death(findings: Findings, jobs: Jobs) -> int:
    claim = findings.deleted.first_deletion(jobs)
    return len(claim.prefix if claim else jobs)


def _forks(ends: list[Jobs]) -> set[int]:
    """Depths that need a column: where neighbouring paths part."""
    depths = set()
    for a, b in pairwise(ends):
        shared = next((k for k, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), None)
        if shared is not None:
            depths |= {shared, shared + 1}
    return depths


def _visited(findings: Findings, most_rows: int) -> set[Jobs] | None:
    """The leaves of the bare search. As in the paper's figures, schedules that are not active are left out."""
    if len(findings.instance) > _WHOLE_UP_TO:
        return None
    leaves: set[Jobs] = set()
    stack: list[Jobs] = [()]
    while stack and len(leaves) <= most_rows:
        parent = stack.pop()
        for child in [(*parent, job) for job in findings.deleted.timing.outside(parent)]:
            claim = findings.deleted.deletion(child)
            if claim is None and len(child) < len(findings.instance):
                stack.append(child)
            elif claim is None or claim.rule is not BUILT_IN["A"]:
                leaves.add(child)
    return leaves if len(leaves) <= most_rows else None
