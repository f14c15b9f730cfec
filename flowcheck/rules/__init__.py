"""Write a dominance rule as one small function. docs/rules.md describes the kinds.

Start with the decorator `sibling`; the others are `swap`, `reorder`, `prefix` and `bound`. `BUILT_IN` has the paper's
rules by name, and `load` reads a file of your own.
"""

from flowcheck.rules.arguments import Job, Node, Prefix
from flowcheck.rules.rule import Rule, bound, prefix, reorder, sibling, swap
from flowcheck.rules.rulefile import load
from flowcheck.rules.theorems import BUILT_IN

__all__ = ["BUILT_IN", "Job", "Node", "Prefix", "Rule", "bound", "load", "prefix", "reorder", "sibling", "swap"]
