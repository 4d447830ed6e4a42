"""The warehouse's tables. Importing this package registers them all in `metadata`."""

from . import allocation, intake
from .base import metadata

__all__ = ["allocation", "intake", "metadata"]
