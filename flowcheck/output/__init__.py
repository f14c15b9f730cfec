"""Words, fonts, pictures and LaTeX escaping: what any room needs to present a result."""
