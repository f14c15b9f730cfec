"""The branch-and-bound of Yanai and Fujie (2004).

Start with `search`, which follows the paper's section 4.1. `solver` drives it from Python, and `loops` asks the rules.
"""
