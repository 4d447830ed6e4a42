"""The plant's own work: its programme, its open orders and its planner's answers.

A day is a date's ordinal, in the plant's time zone.
"""
