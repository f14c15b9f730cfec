"""A rule as one formula, its condition.

Start with `conditions`, which runs a rule on `unknowns` if `allowed` lets it. `expressions` is what comes out,
`notation` prints that, and `translation` turns it into the `algebra` of the provers.
"""
