"""A program with a fixed answer and a fixed log."""

from helpers import program


def logging(folder, lines, value=101, order="1 2 4 3 5", end="\n"):
    """By default its answer is right for the paper's example."""
    source = f"import sys\nopen(sys.argv[2], 'w').write({lines + end!r})\nprint('value {value}\\nsequence {order}')"
    return program(folder, source) + " {log}"
