"""Comparing solvers, and proving, hunting, shrinking and explaining failures of rules."""
