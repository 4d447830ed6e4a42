"""The warehouse's tables. Importing this package registers them all in `metadata`."""

from . import intake
from .base import metadata

__all__ = ["intake", "metadata"]
