"""Collecting instances and running them, here or on Dask.

Start with `bench`. `runner` decides what to do next, `pools` says where, and `worker` does it.
"""
