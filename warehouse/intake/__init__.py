"""File intake."""
