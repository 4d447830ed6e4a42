"""The schedule step: the plant's jobs, and their dates."""
