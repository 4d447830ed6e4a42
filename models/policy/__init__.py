"""The policy models."""
