"""What the training of any of the networks needs."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import torch
from torch import Tensor, nn
from torch.optim.adam import adam

from .recipe import Weights

Network = TypeVar("Network", bound=nn.Module)


def weights_of(network: nn.Module) -> Weights:
    return {name: values.double().numpy().copy() for name, values in network.state_dict().items()}


def _as_one_vector(network: nn.Module) -> Tensor:
    """The parameters become views of the result. Small networks spend their time on calls, not on sums."""
    vector = nn.utils.parameters_to_vector(network.parameters()).detach()
    nn.utils.vector_to_parameters(vector, network.parameters())
    return vector


class Adam(Generic[Network]):
    """PyTorch's functional Adam. Its optimizer classes import the compiler, which takes seconds.

    `averaged` is a copy of the network, whose weights are a running mean over about `averaged_steps` steps.
    """

    def __init__(self, network: Network, rate: float, averaged_steps: int) -> None:
        self.parameters: list[Tensor] = list(network.parameters())
        self.rate, self.averaged_steps = rate, averaged_steps
        self.averaged = copy.deepcopy(network).requires_grad_(False)
        self.values, self.averaged_values = _as_one_vector(network), _as_one_vector(self.averaged)
        self.means, self.squares = torch.zeros_like(self.values), torch.zeros_like(self.values)
        self.count = torch.zeros(())

    def step(self, loss: Tensor) -> None:
        self._descend(loss)
        self.averaged_values.lerp_(self.values, 1 / self.averaged_steps)

    def _descend(self, loss: Tensor) -> None:
        gradients = torch.autograd.grad(loss, self.parameters)
        # One very long gap can give a huge gradient.
        size = math.sqrt(sum(float(each.square().sum()) for each in gradients))
        if not math.isfinite(size):
            return
        with torch.no_grad():
            adam(
                [self.values],
                [torch.cat([each.reshape(-1) for each in gradients]) / max(size, 1.0)],
                [self.means],
                [self.squares],
                [],
                [self.count],
                foreach=False,
                amsgrad=False,
                beta1=0.9,
                beta2=0.999,
                lr=self.rate,
                weight_decay=1e-4,
                eps=1e-8,
                maximize=False,
            )


@contextmanager
def deterministic(seed: int) -> Iterator[None]:
    """One thread, which is also the fastest for a network this small, and the caller's state put back."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)
