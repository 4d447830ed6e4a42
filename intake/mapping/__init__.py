"""Which column holds what, and what each row is."""
