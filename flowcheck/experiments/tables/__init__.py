"""Tables, plots and the report.

Start with `table`. `columns` defines each column, `frames` computes the figures, `wide` and `layouts` arrange them,
and `sheets` and `latex` print.
"""
