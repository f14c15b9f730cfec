"""The SQLite file of results: a record of numbered batches, to which runs are only added.

Start with `schema` for its tables. `recording` writes a batch, `database` reads, and `results` judges what was read.
`keys` decides when two runs are of the same solver.
"""
