"""Maintenance strategies: what they cost in the long run, and the jobs that follow from them. Internal."""
