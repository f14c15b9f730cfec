"""Validating rules and solvers.

Start with `validate`. `rule_validation` and `program_validation` gather evidence, `assessment` decides, and the files
named `*wording` put that into words.
"""
