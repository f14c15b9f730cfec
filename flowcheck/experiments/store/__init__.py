"""The SQLite file of results.

Start with `schema` for its tables, and `database` for reading and writing. `keys` decides when a row is reused.
"""
