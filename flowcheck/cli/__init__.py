"""The commands, and all terminal output. Nothing else in flowcheck prints.

Start with `app`, which lists the commands. They stand in `solving`, `checking` and `batch`, and share `flags`.
"""
