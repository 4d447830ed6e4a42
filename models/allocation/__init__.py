"""The allocation models."""
