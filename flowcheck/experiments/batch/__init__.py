"""Collecting instances and running them, here or on Dask."""
