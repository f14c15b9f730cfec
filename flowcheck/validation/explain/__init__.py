"""Why optimal schedules were deleted. Start with `explanation`; `chains` finds out, and `treeplot` draws."""
