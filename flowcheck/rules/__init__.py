"""Write a dominance rule as one small function. docs/rules.md describes the four kinds."""

from flowcheck.rules.rule import Job, Node, Prefix, Rule, prefix, reorder, sibling, swap
from flowcheck.rules.rulefile import load
from flowcheck.rules.theorems import BUILT_IN

__all__ = ["BUILT_IN", "Job", "Node", "Prefix", "Rule", "load", "prefix", "reorder", "sibling", "swap"]
