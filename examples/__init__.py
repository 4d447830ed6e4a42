"""The demo's data and settings."""
