"""The fit step: each group's models, what the groups lend each other, and their tables."""
