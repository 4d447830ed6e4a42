"""The one trainer of both networks: Adam with gradient clipping, averaged weights and early stopping.

Each training takes one thread, which is the fastest for networks this small. Several can run side by side and
give the same weights as they would in turn, since none draws on the process's random numbers as it goes.
"""

import copy
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

import torch
from torch import Tensor, nn
from torch.optim.adam import adam

from .forecast.recipe import Weights
from .progress import tallied

Network = TypeVar("Network", bound=nn.Module)

_random_state_lock, _threads_lock = threading.Lock(), threading.Lock()
_thread_counts: list[int] = []


@dataclass(frozen=True)
class Schedule:
    """Training stops after `patience` checks in a row that lower the held-back loss by at most `least_gain`.

    averaged_steps: the weights that are checked and kept are a running mean over about this many steps.
    may_keep_start: whether the first weights count as a check, and so may be the best.
    """

    learning_rate: float
    averaged_steps: int
    steps_between_checks: int
    most_checks: int
    patience: int
    least_gain: float = 0.0
    may_keep_start: bool = False


@dataclass(frozen=True)
class Training:
    """`steps` is how many updates the kept weights had; 0 if none improved on the start."""

    weights: Weights
    steps: int


def train_network(
    network: Network,
    batch_loss: Callable[[Network], Tensor],
    held_back_loss: Callable[[Network], Tensor],
    schedule: Schedule,
) -> Training:
    """`batch_loss` draws a new batch at each call. The updates never see the rows of `held_back_loss`."""
    with one_thread():
        optimizer = _Adam(network, schedule.learning_rate, schedule.averaged_steps)
        best, best_check = Training(weights_of(network), 0), 0
        least = float(held_back_loss(optimizer.averaged)) if schedule.may_keep_start else math.inf
        for check in tallied(range(1, schedule.most_checks + 1), schedule.most_checks):
            for _ in range(schedule.steps_between_checks):
                optimizer.step(batch_loss(network))
            if (loss := float(held_back_loss(optimizer.averaged))) < least - schedule.least_gain:
                least, best_check = loss, check
                best = Training(weights_of(optimizer.averaged), check * schedule.steps_between_checks)
            elif check - best_check >= schedule.patience:
                break
    return best


def seeded(
    build: Callable[[], Network], seed: int = 0, weights: Weights | None = None
) -> tuple[Network, torch.Generator]:
    """A new network, and a generator that goes on from its first weights. The process's is not touched."""
    with one_thread(), _random_state_lock, torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        network, generator = build(), torch.Generator()
        generator.set_state(torch.default_generator.get_state())
    if weights is not None:
        network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    return network, generator


@contextmanager
def one_thread() -> Iterator[None]:
    """For PyTorch, until the last of the threads that asked has left."""
    with _threads_lock:
        _thread_counts.append(torch.get_num_threads())
        torch.set_num_threads(1)
    try:
        yield
    finally:
        with _threads_lock:
            before = _thread_counts.pop()
            if not _thread_counts:
                torch.set_num_threads(before)


def weights_of(network: nn.Module) -> Weights:
    return {name: values.double().numpy().copy() for name, values in network.state_dict().items()}


def _as_one_vector(network: nn.Module) -> Tensor:
    """Make the parameters views of one vector, since a small network's time goes to call overhead."""
    vector = nn.utils.parameters_to_vector(network.parameters()).detach()
    nn.utils.vector_to_parameters(vector, network.parameters())
    return vector


class _Adam(Generic[Network]):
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
