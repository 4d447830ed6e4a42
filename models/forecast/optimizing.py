"""What the training of any of the networks needs."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import Tensor, nn
from torch.optim.adam import adam

from .recipe import Weights


def weights_of(network: nn.Module) -> Weights:
    return {name: values.double().numpy().copy() for name, values in network.state_dict().items()}


def as_one_vector(network: nn.Module) -> Tensor:
    """The parameters become views of the result. Small networks spend their time on calls, not on sums."""
    vector = nn.utils.parameters_to_vector(network.parameters()).detach()
    nn.utils.vector_to_parameters(vector, network.parameters())
    return vector


class Adam:
    """PyTorch's functional Adam. Its optimizer classes import the compiler, which takes seconds."""

    def __init__(self, network: nn.Module, rate: float) -> None:
        self.parameters: list[Tensor] = list(network.parameters())
        self.rate = rate
        self.values = as_one_vector(network)
        self.means, self.squares = torch.zeros_like(self.values), torch.zeros_like(self.values)
        self.count = torch.zeros(())

    def step(self, loss: Tensor) -> None:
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
