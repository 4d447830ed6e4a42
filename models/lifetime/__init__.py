"""The lifetime models."""
