"""Batch runs, the result store, tables, plots and the experiments of the paper."""
