"""Scheduling: each job's date on the working calendar."""
