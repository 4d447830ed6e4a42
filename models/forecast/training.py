"""Training the fleet's network, and reading its corrections. Weights travel as plain arrays."""

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor

from ..arrays import Floats, Integers
from ..trainer import Schedule, Training, one_thread, seeded, train_network, weights_of
from .bp_lstm import BpLstm, distribution_of
from .correction import Correction
from .features import Examples
from .recipe import Recipe, Weights

BATCH = 256
MOST_CHECKED_EXAMPLES = 4000
HELD_BACK_SHARE = 0.2
FROM_NOTHING = Schedule(
    learning_rate=0.01,
    averaged_steps=20,
    steps_between_checks=20,
    most_checks=30,
    patience=4,
    least_gain=5e-4,
    may_keep_start=True,
)
FROM_EARLIER_WEIGHTS = replace(FROM_NOTHING, learning_rate=0.003, patience=2)


def train(examples: Examples, recipe: Recipe, start: Weights | None = None) -> Training:
    """Minimise the loss, stopping early on a fifth of the examples that the updates never see."""
    rng = np.random.default_rng(recipe.seed)
    usable = np.flatnonzero(examples.is_failure if recipe.loss == "squared_error" else examples.hours > 0)
    # In an order of their own, so that the units' names do not matter.
    usable = usable[np.lexsort((examples.depth[usable], examples.residual[usable].astype(np.float32)))]
    is_held_back = rng.random(len(usable)) < HELD_BACK_SHARE
    fitted, checked = usable[~is_held_back], rng.permutation(usable[is_held_back])[:MOST_CHECKED_EXAMPLES]
    network, _ = seeded(partial(BpLstm, recipe.hidden_units), recipe.seed, start)
    if not (len(fitted) and len(checked)):
        return Training(weights_of(network), 0)

    def batch_loss(own: BpLstm) -> Tensor:
        batch = fitted if len(fitted) <= BATCH else fitted[rng.integers(len(fitted), size=BATCH)]
        return _loss(own, examples, batch, recipe)

    held_back_loss = partial(_loss, examples=examples, runs=checked, recipe=recipe)
    return train_network(network, batch_loss, held_back_loss, FROM_EARLIER_WEIGHTS if start else FROM_NOTHING)


def correct(weights: Weights, examples: Examples, runs: Integers) -> Correction:
    network = seeded(partial(BpLstm, len(weights["head.weight"][0])), weights=weights)[0]
    with one_thread(), torch.inference_mode():
        chunks = np.array_split(runs, len(runs) // 4096 + 1)
        outputs = torch.cat([network(torch.from_numpy(examples.windows(chunk))) for chunk in chunks]).double()
        return Correction(*(values.numpy() for values in distribution_of(outputs)))


def fits_recipe(weights: Weights, recipe: Recipe) -> bool:
    expected = weights_of(seeded(partial(BpLstm, recipe.hidden_units))[0])
    return {name: each.shape for name, each in weights.items()} == {
        name: each.shape for name, each in expected.items()
    }


def _loss(network: BpLstm, examples: Examples, runs: Integers, recipe: Recipe) -> Tensor:
    outputs = network(torch.from_numpy(examples.windows(runs)))

    def column(values: Floats) -> Tensor:
        return torch.tensor(values, dtype=torch.float32)

    if recipe.loss == "squared_error":
        predicted = outputs[:, 0].exp() * column(examples.typical_hours[runs])
        return torch.nn.functional.mse_loss(predicted, column(examples.hours[runs]))
    scale, shape, relapse, relapse_scale = distribution_of(outputs)
    residual = column(np.clip(examples.residual[runs], 1e-9, 50))
    steady, passed = (residual / scale) ** shape, residual / (residual + relapse_scale)
    # The rate times the residual; that factor does not depend on the weights.
    log_rate = torch.log(shape * steady + relapse * passed * (1 - passed) + 1e-30)
    is_failure = column(examples.is_failure[runs].astype(np.float64))
    return (steady + relapse * passed - is_failure * log_rate).mean()
