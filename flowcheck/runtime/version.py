"""The version, apart from the package's own __init__, which only cli imports."""

__version__ = "0.3.0"
