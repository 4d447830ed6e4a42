"""The warehouse's tables. Importing this package registers them all in `metadata`."""

from . import allocation, assets, drivers, fits, intake, plans, readings, reuse, review, runs, week
from .base import metadata

__all__ = [
    "allocation",
    "assets",
    "drivers",
    "fits",
    "intake",
    "metadata",
    "plans",
    "readings",
    "reuse",
    "review",
    "runs",
    "week",
]
