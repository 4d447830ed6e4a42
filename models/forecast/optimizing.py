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


class Adam:
    """PyTorch's functional Adam. Its optimizer classes import the compiler, which takes seconds."""

    def __init__(self, network: nn.Module, rate: float) -> None:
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
