"""The fit step: each group's models, the pooling across groups, and their tables."""
