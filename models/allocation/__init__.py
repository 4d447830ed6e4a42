"""Reliability allocation: which subsystem of a machine to improve, and by how much."""

from .costs import CostModel
from .division import Division, divide
from .front import Designs, best_compromise, sharpen_compromise
from .mission import mission_reliability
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
    "mission_reliability",
    "search_front",
    "sharpen_compromise",
    "weigh_scores",
]
