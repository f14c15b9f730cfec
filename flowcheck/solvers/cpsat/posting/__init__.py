"""Posting rules on a model, so that it keeps just the schedules in which none of them fires."""
