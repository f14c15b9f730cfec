"""Solvers side by side on one instance.

Start with `compare`. `examination` runs one solver, `survival` asks whether an optimum outlives the rules, and
`verdict` decides.
"""
