"""Validating rules and solvers: hunting, shrinking and explaining failures."""
