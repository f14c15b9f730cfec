"""Check dominance rules and exact solvers for one machine with release dates, 1|r_j|ΣC_j.

Start with `solve` for an optimum, `compare` to check solvers against each other, or `validate` to prove a rule set.
`rules` and `models` have the decorators for your own code. The public names are listed in __init__.pyi, and
docs/python.md describes them.
"""

import lazy_loader

from flowcheck.runtime.version import __version__ as __version__

# Each name is imported at its first use, so that `flowcheck --help` and child processes start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
