"""MIP formulations on SCIP and HiGHS, through MathOpt of OR-Tools.

Start with a formulation in `models`. `solver` follows the child process, `worker` is that process, and `engines` has
all that differs between SCIP and HiGHS.
"""
