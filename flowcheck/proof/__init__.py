"""Proofs and counterexamples by Z3. docs/proofs.md gives the method.

Start with `prover`. `every_n` proves, on the schedules of `completions`. `cases` and `runs` look for counterexamples.
"""
