"""The errors that wearplan raises on purpose. Each message gives the cause and the remedy."""


class WearplanError(Exception):
    """A failure that needs no traceback. Commands print it and exit with 1."""


class InputError(WearplanError):
    """Bad input, which trying again cannot cure. Commands exit with 2."""


class SettingsError(InputError):
    """A settings or study file that cannot be used as it stands."""


class TransientError(WearplanError):
    """A failure that may pass by itself. Only these are retried."""


class BusyError(TransientError):
    """Another run or process holds the warehouse."""
