"""The fuzzy reasoning Petri net, which carries the truth of observed failures on to their consequences."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Transition:
    """If all of the places `inputs` hold, so do `outputs`. An "or" is one transition per alternative."""

    inputs: Sequence[int]
    outputs: Sequence[int]
    confidence: float

    def __post_init__(self) -> None:
        if not 0 <= self.confidence <= 1:
            raise ValueError(f"confidence must be between 0 and 1, not {self.confidence}")


def infer_truth(initial: Floats, transitions: Sequence[Transition]) -> Floats:
    """Each place's truth degree at the fixed point of: output = max(output, confidence * min(inputs)).

    No confidence exceeds 1, so going round a cycle adds nothing, and a sweep per place always suffices.
    """
    truth = np.array(initial, dtype=np.float64)
    for _ in range(len(truth)):
        before = truth.copy()
        for transition in transitions:
            fired = transition.confidence * truth[list(transition.inputs)].min()
            np.maximum.at(truth, list(transition.outputs), fired)
        if np.array_equal(truth, before):
            break
    return truth
