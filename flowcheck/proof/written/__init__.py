"""Proofs that a person can read. They are found and checked without Z3."""
