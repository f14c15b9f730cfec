"""Solvers side by side on one instance: the survival check and the verdict."""
