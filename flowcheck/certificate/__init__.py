"""Optima that can be confirmed without flowcheck."""
