"""The SQLite file of results, and its keys."""
