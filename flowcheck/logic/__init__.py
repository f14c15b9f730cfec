"""Polynomials and formulas; a rule's condition, and its printed forms."""
