"""A dynamic program over job sets. docs/solvers.md argues why its prunings keep an optimal schedule.

Start with `solver`, which splits an instance into blocks. `sweep` is one pass, and `expansion` has the prunings.
`penalties` and `relaxation` each drive a bound that is stronger than SRPT.
"""
