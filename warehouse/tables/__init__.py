"""The warehouse's tables. Importing this package registers them all in `metadata`."""

from . import allocation, fits, intake, plans, runs
from .base import metadata

__all__ = ["allocation", "fits", "intake", "metadata", "plans", "runs"]
