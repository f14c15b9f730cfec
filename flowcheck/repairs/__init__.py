"""Edits that make a rule set provably right.

Start with `repair`. `edits` lists the changes, `variants` proves them, and `search` combines and ranks them.
"""
