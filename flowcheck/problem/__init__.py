"""Instances, schedules, results and options, and reading them from files."""
