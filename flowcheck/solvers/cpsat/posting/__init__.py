"""Posting rules on a model, so that it keeps just the schedules in which none of them fires.

Start with `forms`. `pairs` posts on any model, and `tables` more tightly on one by positions.
"""
