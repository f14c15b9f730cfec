"""Frames, layouts, plots and the report."""
