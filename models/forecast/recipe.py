"""How the network is built and trained. Importing this does not import torch."""

from dataclasses import dataclass

from ..arrays import Floats

Weights = dict[str, Floats]


@dataclass(frozen=True)
class Recipe:
    hidden_units: int = 16
    loss: str = "likelihood"
    seed: int = 0
