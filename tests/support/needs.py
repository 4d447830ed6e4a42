"""What a test needs from the machine. A developer may lack it; CI may not."""

import importlib
import os

import pytest


def lacking(reason):
    """Skips the test or the module, but fails it where CI=true."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"{reason}, and CI skips nothing", pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def extra(module):
    """A module that only one of the optional extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        lacking(f"{module} is not installed")
