"""Whole-history models of a failure rate under repairs."""

from .estimation import RepairSpec
from .fitting import fit_repair
from .history import Histories
from .model import RepairModel

__all__ = ["Histories", "RepairModel", "RepairSpec", "fit_repair"]
