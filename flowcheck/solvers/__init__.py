"""The solvers. Start with `registry`, which lists them, and `setups`, which turns a user's words into runs."""
