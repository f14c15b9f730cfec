"""Proofs and counterexamples by Z3."""
