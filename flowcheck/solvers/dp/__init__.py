"""A dynamic program over job sets. docs/dp.md argues why its prunings are safe together.

Start with `solver`, which cuts an instance into blocks. `sweep` is one pass, and `expansion` has the prunings.
"""
