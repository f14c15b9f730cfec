"""Proofs that a person can read. They are found and checked without Z3.

Start with `checker`, which says what a proof is. `search` finds one from the lemmas in `settings`, and `document`
prints it.
"""
