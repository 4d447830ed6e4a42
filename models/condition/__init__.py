"""A unit's remaining life from its readings, and repairs by condition."""
