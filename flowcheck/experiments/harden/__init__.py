"""`harden`: instances that are hard for a solver, or on which one solver beats another.

`harden.py` leads. `moves.py` changes an instance, `scoring.py` runs and checks it, and `climb.py` keeps what is harder.
"""
