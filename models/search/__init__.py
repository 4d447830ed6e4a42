"""Seven seeded, bounded optimizers behind one interface."""

from collections.abc import Mapping

from .aco import aco
from .cuckoo import cuckoo
from .ga import ga
from .gpso import gpso
from .iabc import iabc
from .problem import Budget, Optimizer, Problem, Solution
from .pso import pso
from .psocs import psocs

OPTIMIZERS: Mapping[str, Optimizer] = {
    "gpso": gpso,
    "pso": pso,
    "ga": ga,
    "aco": aco,
    "iabc": iabc,
    "cuckoo": cuckoo,
    "psocs": psocs,
}

__all__ = [
    "OPTIMIZERS",
    "Budget",
    "Optimizer",
    "Problem",
    "Solution",
    "aco",
    "cuckoo",
    "ga",
    "gpso",
    "iabc",
    "pso",
    "psocs",
]
