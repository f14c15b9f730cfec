"""Edits of a rule, and their ranking."""
