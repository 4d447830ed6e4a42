"""Training the fleet's network, and reading its corrections. Weights travel as plain arrays."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ..arrays import Floats, Integers
from .bp_lstm import BpLstm, law_of
from .correction import Correction
from .features import Examples
from .optimizing import Adam, deterministic, weights_of
from .recipe import Recipe, Weights

BATCH = 256
STEPS_BETWEEN_CHECKS = 20
PATIENCE = 4
MOST_CHECKS = 30
# The weights that are checked and kept are a running mean over about this many steps, which steadies them.
AVERAGED_STEPS = 20
MOST_CHECKED_EXAMPLES = 4000
HELD_BACK_SHARE = 0.2


@dataclass(frozen=True)
class Training:
    """`steps` is how many updates the kept weights had; 0 if none improved on the start."""

    weights: Weights
    steps: int


def train(examples: Examples, recipe: Recipe, start: Weights | None = None) -> Training:
    """Minimise the loss, stopping early on a fifth of the examples that the updates never see."""
    rng = np.random.default_rng(recipe.seed)
    usable = np.flatnonzero(examples.is_failure if recipe.loss == "squared_error" else examples.hours > 0)
    # In an order of their own, so that the units' names do not matter.
    usable = usable[np.lexsort((examples.depth[usable], examples.residual[usable].astype(np.float32)))]
    is_held_back = rng.random(len(usable)) < HELD_BACK_SHARE
    fitted, checked = usable[~is_held_back], rng.permutation(usable[is_held_back])[:MOST_CHECKED_EXAMPLES]
    with deterministic(recipe.seed):
        network = build(recipe.hidden_units, start)
        best = Training(weights_of(network), 0)
        if not (len(fitted) and len(checked)):
            return best
        optimizer = Adam(network, rate=0.003 if start else 0.01, averaged_steps=AVERAGED_STEPS)
        least = float(_loss(optimizer.averaged, examples, checked, recipe))
        for check in range(1, MOST_CHECKS + 1):
            for _ in range(STEPS_BETWEEN_CHECKS):
                batch = fitted if len(fitted) <= BATCH else fitted[rng.integers(len(fitted), size=BATCH)]
                optimizer.step(_loss(network, examples, batch, recipe))
            loss = float(_loss(optimizer.averaged, examples, checked, recipe))
            if loss < least - 5e-4:
                least, best = loss, Training(weights_of(optimizer.averaged), check * STEPS_BETWEEN_CHECKS)
            elif check - best.steps // STEPS_BETWEEN_CHECKS >= (2 if start else PATIENCE):
                break
    return best


def correct(weights: Weights, examples: Examples, runs: Integers) -> Correction:
    with deterministic(0):
        return corrections(network_of(weights), examples, runs)


def network_of(weights: Weights) -> BpLstm:
    with deterministic(0):
        return build(len(weights["head.weight"][0]), weights)


def corrections(network: BpLstm, examples: Examples, runs: Integers) -> Correction:
    with torch.inference_mode():
        chunks = np.array_split(runs, len(runs) // 4096 + 1)
        outputs = torch.cat([network(torch.from_numpy(examples.windows(chunk))) for chunk in chunks]).double()
        return Correction(*(values.numpy() for values in law_of(outputs)))


def fits_recipe(weights: Weights, recipe: Recipe) -> bool:
    with deterministic(0):
        expected = weights_of(BpLstm(recipe.hidden_units))
    return {name: each.shape for name, each in weights.items()} == {
        name: each.shape for name, each in expected.items()
    }


def build(hidden_units: int, weights: Weights | None) -> BpLstm:
    network = BpLstm(hidden_units)
    if weights is not None:
        network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    return network


def _loss(network: BpLstm, examples: Examples, runs: Integers, recipe: Recipe) -> Tensor:
    outputs = network(torch.from_numpy(examples.windows(runs)))

    def column(values: Floats) -> Tensor:
        return torch.tensor(values, dtype=torch.float32)

    if recipe.loss == "squared_error":
        predicted = outputs[:, 0].exp() * column(examples.typical_hours[runs])
        return torch.nn.functional.mse_loss(predicted, column(examples.hours[runs]))
    scale, shape, relapse, relapse_scale = law_of(outputs)
    residual = column(np.clip(examples.residual[runs], 1e-9, 50))
    steady, passed = (residual / scale) ** shape, residual / (residual + relapse_scale)
    # The rate times the residual; that factor does not depend on the weights.
    log_rate = torch.log(shape * steady + relapse * passed * (1 - passed) + 1e-30)
    is_failure = column(examples.is_failure[runs].astype(np.float64))
    return (steady + relapse * passed - is_failure * log_rate).mean()
