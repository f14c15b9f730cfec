"""Chains of deletions, in words and as a tree."""
