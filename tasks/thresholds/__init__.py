"""The thresholds step: each class's cases, their plans, and the plans' tables."""
