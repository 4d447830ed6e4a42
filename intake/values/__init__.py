"""Dates, durations, amounts and meter readings."""
