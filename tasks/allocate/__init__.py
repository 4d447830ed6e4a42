"""The steps of an allocation."""
