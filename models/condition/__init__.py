"""Condition-based maintenance: a unit's remaining useful life (RUL) from its readings, and when to repair."""
