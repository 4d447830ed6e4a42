"""The pipeline's steps: read tables, call models, write tables. Internal."""
