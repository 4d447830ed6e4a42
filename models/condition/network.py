"""The BP-LSTM on readings, and its training. Hours are in typical lives here."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from ..arrays import Flags, Floats
from ..forecast.bp_lstm import BpLstmCell
from ..forecast.recipe import Weights
from ..trainer import Schedule, one_thread, seeded, train_network
from .lives import Singles
from .remaining_life import Outcomes

HIDDEN_UNITS = 24
BATCH = 128
SCHEDULE = Schedule(
    learning_rate=0.01, averaged_steps=30, steps_between_checks=40, most_checks=12, patience=3
)
# Few failures need little training: one validation check is allowed for this many, within bounds.
FAILURES_FOR_A_CHECK, FEWEST_CHECKS = 5, 5
# Noise on the inputs, in standard deviations. It keeps the network from memorising a life by its levels.
INPUT_NOISE = 0.3
# The distribution before training: wear-out in half a life, a wide spread, and few sudden failures.
FIRST_LOGS = (math.log(0.5), math.log(1.5), math.log(0.2), math.log(0.05))
# How far each of those logs may move.
LIMITS = (8.0, 3.0, 4.0, 6.0)


class ConditionNetwork(nn.Module):
    """Reads a window's bins from the oldest to the newest, and gives the logs of a `RemainingLife`."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.cell = BpLstmCell(inputs, HIDDEN_UNITS)
        self.head = nn.Linear(HIDDEN_UNITS, len(LIMITS))
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, inputs: Tensor) -> Tensor:
        zeros = inputs.new_zeros(len(inputs), HIDDEN_UNITS)
        state = (zeros, zeros)
        for step in inputs.unbind(dim=1):
            state = self.cell(step, state)
        limits = inputs.new_tensor(LIMITS)
        return inputs.new_tensor(FIRST_LOGS) + limits * torch.tanh(self.head(state[0]) / limits)


def train(inputs: Singles, outcomes: Outcomes, is_checked: Flags, failures: int, seed: int) -> Weights:
    """Maximise the censored likelihood, stopping early on the checked rows, which the updates never see."""
    rng = np.random.default_rng(seed)
    fitted, checked = np.flatnonzero(~is_checked), np.flatnonzero(is_checked)
    checked = rng.permutation(checked)[: 16 * BATCH]
    windows = torch.from_numpy(inputs)
    targets = torch.tensor(
        np.stack([outcomes.remaining_hours, outcomes.is_failure, outcomes.weight], axis=1),
        dtype=torch.float32,
    )
    network, noise = seeded(partial(ConditionNetwork, inputs.shape[2]), seed)

    def batch_loss(own: ConditionNetwork) -> Tensor:
        batch = torch.from_numpy(fitted[rng.integers(len(fitted), size=BATCH)])
        return _loss(own(_blurred(windows.index_select(0, batch), noise)), targets[batch])

    def held_back_loss(own: ConditionNetwork) -> Tensor:
        return _loss(own(windows[checked]), targets[checked])

    checks = min(max(failures // FAILURES_FOR_A_CHECK, FEWEST_CHECKS), SCHEDULE.most_checks)
    return train_network(network, batch_loss, held_back_loss, replace(SCHEDULE, most_checks=checks)).weights


def predict(weights: Weights, inputs: Singles) -> Floats:
    network, _ = seeded(partial(ConditionNetwork, inputs.shape[2]), weights=weights)
    with one_thread(), torch.no_grad():
        # Pieces of this size stay in the processor's cache.
        pieces = torch.split(torch.from_numpy(inputs), 1024)
        return np.asarray(torch.cat([network(piece) for piece in pieces]).double().numpy())


def _blurred(windows: Tensor, noise: torch.Generator) -> Tensor:
    """Data augmentation: each signal's level gets a random offset, as if it came from a similar unit."""
    signals = windows.shape[2] // 2
    windows[:, :, :signals] += INPUT_NOISE * torch.randn(len(windows), 1, signals, generator=noise)
    return windows


def _loss(logs: Tensor, targets: Tensor) -> Tensor:
    log_wear, log_sharpness, log_delay, log_sudden = logs.unbind(dim=1)
    remaining, is_failure, weight = targets.unbind(dim=1)
    log_passed = remaining.log() - log_wear
    log_odds = log_sharpness.exp() * log_passed + log_delay.exp() * (1 - (-log_passed).exp())
    log_slope = torch.logaddexp(log_sharpness, log_delay - log_passed)
    risk = nn.functional.softplus(log_odds) + log_sudden.exp() * remaining
    log_wear_rate = log_slope - remaining.log() + nn.functional.logsigmoid(log_odds)
    return (weight * (risk - is_failure * torch.logaddexp(log_wear_rate, log_sudden))).sum() / weight.sum()
