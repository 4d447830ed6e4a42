"""Reliability allocation: which subsystem of a machine to improve, and by how much."""

from .costs import CostModel
from .division import Division, divide
from .front import Designs, best_compromise
from .petri import Transition, infer_truth
from .scores import weigh_scores
from .swarm import SwarmSize, search_front

__all__ = [
    "CostModel",
    "Designs",
    "Division",
    "SwarmSize",
    "Transition",
    "best_compromise",
    "divide",
    "infer_truth",
    "search_front",
    "weigh_scores",
]
