"""Instances, schedules, results and options.

Start with `instance`. `result` checks what a solver says, `readers` has the file formats, and `generators` the random
families.
"""
