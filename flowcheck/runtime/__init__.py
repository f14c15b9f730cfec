"""Errors, time budgets, child processes, compilation and the one way to write a file."""
