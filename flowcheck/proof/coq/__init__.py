"""The theorem of a rule set as one file for Coq. Dominance.v is its fixed part."""
