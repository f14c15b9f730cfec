"""What is needed to present any result: `text` for a terminal, `latex_text`, and `pictures` through matplotlib."""
