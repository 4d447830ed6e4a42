"""Whole-history models of a failure rate under repairs."""

from ..history.runs import Histories
from .estimation import RepairSpec
from .fitting import fit_repair
from .model import RepairModel

__all__ = ["Histories", "RepairModel", "RepairSpec", "fit_repair"]
