"""Instances, schedules, results, and what every solver needs to run within limits."""
