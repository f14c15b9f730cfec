"""OR-Tools CP-SAT, as the tuned solver `cpsat` and as the models `cpsat:MODEL`.

Start with `tuned` for the one, and with `model_worker` for the others. Both run in a child process, which `solver` and
`model_solver` follow.
"""
