"""Figures 1 to 6: enumeration trees of the paper's example."""

import os

from flowcheck.experiments.tables.sheets import Sheet
from flowcheck.output import pictures
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.bnb import solver as bnb
from flowcheck.validation.exact import audit
from flowcheck.validation.explain.chains import Findings, follow_optima
from flowcheck.validation.explain.tree import lay_out
from flowcheck.validation.explain.treeplot import tree_figure
from flowcheck.validation.explain.wording import Wording

EXAMPLE = Instance([0, 5, 8, 12, 26], [9, 8, 8, 1, 5], name="paper")
RULES = {
    "figure1": "A",
    "figure2": "A,F",
    "figure3": "A,F,1,2",
    "figure4": "A,F,1,2,3,4",
    "figure5": "A,F,1,2",
    "figure6": "A,F,1,2,3,4",
}
# What the paper's text says of each figure.
_PUBLISHED_SURVIVORS = {"A": "both", "A,F": "both", "A,F,1,2": "(1,3,4,2,5)", "A,F,1,2,3,4": "none"}
_PUBLISHED_DOMINATORS: dict[str, dict[Jobs, str]] = {
    "figure5": {},
    "figure6": {(0, 2, 1): "(1,2,3) by 3", (0, 2, 3, 1): "(1,2,4,3) by 3"},
}


def draw(name: str, path: str | os.PathLike[str], title: bool) -> Sheet:
    """Draw one of the paper's search trees, and return its facts beside the paper's."""
    rules = ruleset.parse(RULES[name])
    options = Options()
    with_arrows = name in _PUBLISHED_DOMINATORS
    findings = follow_optima(EXAMPLE, rules, options, schedules=10)
    if with_arrows:
        deletions = [node.deletion for node in lay_out(findings, arrows=False).nodes.values() if node.deletion]
        findings.claims = [audit(ticks(EXAMPLE), claim, options) for claim in deletions if claim.rule.name not in "AF"]
    pictures.save(tree_figure(findings, lay_out(findings, arrows=with_arrows)), path, title)
    left = sum(1 for _ in bnb.survivors(ticks(EXAMPLE), rules, options, 10**6).schedules(Budget(60)))
    rows = [
        ["optimum", str(findings.optimum), "101"],
        ["optimal schedules left", _survivors(findings), _PUBLISHED_SURVIVORS[RULES[name]]],
        ["schedules left", str(left), "0" if "3" in RULES[name] else "-"],
    ]
    for link in findings.claims:
        rule, prefix, dominator, _ = link.claim
        ours = f"{Wording(EXAMPLE).sequence(dominator or ())} by {rule.name}"
        rows.append(
            [f"{Wording(EXAMPLE).sequence(prefix)} falls to", ours, _PUBLISHED_DOMINATORS[name].get(prefix, "-")]
        )
    return Sheet(
        f"The bare search under {RULES[name]}", ["", "ours", "paper"], rows, 1, "-: the paper's text does not say."
    )


def _survivors(findings: Findings) -> str:
    kept = [Wording(EXAMPLE).sequence(chain.schedule) for chain in findings.chains if not chain.links]
    return "both" if len(kept) == 2 else ", ".join(kept) or "none"
