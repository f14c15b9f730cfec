"""Measuring what each rule is worth.

Start with `ablate`. `trials` runs rule sets through the batch runner, `ratios` compares two sets, `worth` decides, and
`wording` and `plot` present the result.
"""
