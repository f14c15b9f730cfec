"""The registry of solvers, the solvers themselves, and users' programs."""
