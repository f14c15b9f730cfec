"""OR-Tools CP-SAT as an independent referee."""
