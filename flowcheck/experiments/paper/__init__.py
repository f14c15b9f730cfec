"""The experiments of Yanai and Fujie, repeated.

Start with `reproduce`. `presets` lists the experiments, and published.csv has the paper's figures.
"""
