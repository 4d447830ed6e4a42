"""The settings model, the workspace's paths and the errors. Only the error classes are public."""

from .errors import InputError, SettingsError, TransientError, WearplanError

__all__ = ["InputError", "SettingsError", "TransientError", "WearplanError"]
