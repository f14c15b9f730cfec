"""What all solvers that run in a child process have in common: CP-SAT, MIP models and Python functions.

Start with `driver`, the parent's side. In the child, `calling` runs the user's function, `decisions` reads a schedule
from what a model returns, and `reporting` sends each improvement back.
"""
