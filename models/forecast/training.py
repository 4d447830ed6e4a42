"""Training the fleet's network, and reading its corrections. Weights travel as plain arrays."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.optim.adam import adam

from ..arrays import Floats, Integers
from .bp_lstm import BpLstm, law_of
from .correction import Correction
from .features import Examples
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
    is_held_back = rng.random(len(usable)) < HELD_BACK_SHARE
    fitted, checked = usable[~is_held_back], rng.permutation(usable[is_held_back])[:MOST_CHECKED_EXAMPLES]
    with _deterministic(recipe.seed):
        network = build(recipe.hidden_units, start)
        averaged = copy.deepcopy(network).requires_grad_(False)
        best = Training(_weights_of(network), 0)
        if not (len(fitted) and len(checked)):
            return best
        optimizer = _Adam(network, rate=0.003 if start else 0.01)
        least = float(_loss(averaged, examples, checked, recipe))
        for check in range(1, MOST_CHECKS + 1):
            for _ in range(STEPS_BETWEEN_CHECKS):
                batch = fitted if len(fitted) <= BATCH else fitted[rng.integers(len(fitted), size=BATCH)]
                optimizer.step(_loss(network, examples, batch, recipe))
                for mean, latest in zip(averaged.parameters(), network.parameters(), strict=True):
                    mean.lerp_(latest.detach(), 1 / AVERAGED_STEPS)
            loss = float(_loss(averaged, examples, checked, recipe))
            if loss < least - 5e-4:
                least, best = loss, Training(_weights_of(averaged), check * STEPS_BETWEEN_CHECKS)
            elif check - best.steps // STEPS_BETWEEN_CHECKS >= (2 if start else PATIENCE):
                break
    return best


def correct(weights: Weights, examples: Examples, runs: Integers) -> Correction:
    with _deterministic(0), torch.no_grad():
        network = build(len(weights["head.weight"][0]), weights)
        chunks = np.array_split(runs, len(runs) // 4096 + 1)
        outputs = torch.cat([network(torch.from_numpy(examples.windows(chunk))) for chunk in chunks]).double()
        return Correction(*(values.numpy() for values in law_of(outputs)))


def fits_recipe(weights: Weights, recipe: Recipe) -> bool:
    with _deterministic(0):
        expected = _weights_of(BpLstm(recipe.hidden_units))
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


def _weights_of(network: BpLstm) -> Weights:
    return {name: values.double().numpy().copy() for name, values in network.state_dict().items()}


class _Adam:
    """PyTorch's functional Adam. Its optimizer classes import the compiler, which takes seconds."""

    def __init__(self, network: BpLstm, rate: float) -> None:
        self.parameters: list[Tensor] = list(network.parameters())
        self.rate = rate
        self.means, self.squares = ([torch.zeros_like(each) for each in self.parameters] for _ in range(2))
        self.counts = [torch.zeros(()) for _ in self.parameters]

    def step(self, loss: Tensor) -> None:
        gradients = torch.autograd.grad(loss, self.parameters)
        # One very long gap can give a huge gradient.
        size = math.sqrt(sum(float(each.square().sum()) for each in gradients))
        if not math.isfinite(size):
            return
        with torch.no_grad():
            adam(
                self.parameters,
                [each / max(size, 1.0) for each in gradients],
                self.means,
                self.squares,
                [],
                self.counts,
                foreach=True,
                amsgrad=False,
                beta1=0.9,
                beta2=0.999,
                lr=self.rate,
                weight_decay=1e-4,
                eps=1e-8,
                maximize=False,
            )


@contextmanager
def _deterministic(seed: int) -> Iterator[None]:
    """One thread, which is also the fastest for a network this small, and the caller's state put back."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)
