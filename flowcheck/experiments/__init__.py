"""Many instances at once.

Start with `batch`, which runs them into a `store`. `tables` presents a store, and `paper` repeats the paper's runs.
"""
