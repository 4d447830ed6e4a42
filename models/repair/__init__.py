"""The repair models."""
