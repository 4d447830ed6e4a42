"""The BP-LSTM on readings, and its training. Times are in typical lives here."""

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
from .own_hazard import OwnHazard
from .remaining_life import Outcomes

HIDDEN_UNITS = 24
BATCH = 128
MOST_CHECKED = 2048
SCHEDULE = Schedule(
    learning_rate=0.01, averaged_steps=30, steps_between_checks=40, most_checks=12, patience=3
)
# Few failures need little training: one validation check is allowed for this many, within bounds.
FAILURES_FOR_A_CHECK, FEWEST_CHECKS = 5, 5
# Noise on the inputs, in standard deviations. It keeps the network from memorising a life by its levels.
INPUT_NOISE = 0.3
# The parameters of `RemainingLife` before training, and how far the log of each may move.
FIRST_VALUES = (0.5, 1.5, 0.2, 100.0, 0.03, 300.0)
LIMITS = (8.0, 3.0, 4.0, 10.0, 6.0, 8.0)
# Odds and multipliers span orders of magnitude, so their outputs are magnified, to be learnt in few steps.
GAINS = (1.0, 1.0, 1.0, 4.0, 4.0, 4.0)
# A defect's time is vague while its log odds rise by less than this with the log of time.
VAGUE_SLOPE = 3.0


class ConditionNetwork(nn.Module):
    """Reads a window's bins from the oldest to the newest, and gives the logs of a `RemainingLife`.

    The last input is the log of the unit's own relative rate.
    """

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
        learnt = limits * torch.tanh(self.head(state[0]) * (inputs.new_tensor(GAINS) / limits))
        return _times_own_rate(inputs.new_tensor(FIRST_VALUES).log() + learnt, inputs[:, -1, -1])


def _times_own_rate(logs: Tensor, log_ratio: Tensor) -> Tensor:
    """Multiply the odds of failing from a defect by the unit's relative rate.

    A doubtful defect becomes likelier to be real. A certain one comes sooner, by much where its time is
    vague and by little where the readings pin it down. The memory is scaled too, as it is measured in the
    unit's own cumulative hazard.
    """
    log_time, log_sharpness, log_delay, log_odds, log_multiplier, log_memory = logs.unbind(dim=1)
    slope = (log_sharpness.exp() + log_delay.exp()).clamp(min=1)
    vagueness = (VAGUE_SLOPE / slope).clamp(max=1) ** 2
    sooner = log_ratio * (log_odds.sigmoid() * vagueness / slope).detach()
    scaled = [log_time - sooner, log_sharpness, log_delay, log_odds + log_ratio, log_multiplier]
    return torch.stack([*scaled, log_memory + log_ratio], dim=1)


def train(
    inputs: Singles,
    signals: int,
    own: OwnHazard,
    outcomes: Outcomes,
    is_checked: Flags,
    failures: int,
    seed: int,
) -> Weights:
    """Maximise the censored likelihood, stopping early on the checked rows, which the updates never see."""
    rng = np.random.default_rng(seed)
    fitted, checked = np.flatnonzero(~is_checked), np.flatnonzero(is_checked)
    checked = rng.permutation(checked)[:MOST_CHECKED]
    windows, targets = torch.from_numpy(inputs), _targets(own, outcomes)
    network, noise = seeded(partial(ConditionNetwork, inputs.shape[2]), seed)

    def batch_loss(own: ConditionNetwork) -> Tensor:
        batch = torch.from_numpy(fitted[rng.integers(len(fitted), size=BATCH)])
        return _loss(own(_blurred(windows.index_select(0, batch), signals, noise)), targets[batch])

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


def _blurred(windows: Tensor, signals: int, noise: torch.Generator) -> Tensor:
    """Data augmentation: each signal's level gets a random offset, as if it came from a similar unit."""
    windows[:, :, :signals] += INPUT_NOISE * torch.randn(len(windows), 1, signals, generator=noise)
    return windows


def _targets(own: OwnHazard, outcomes: Outcomes) -> Tensor:
    """For `_loss`: the log of each outcome's time, and the unit's own cumulative and log hazard by then."""
    log_time = np.log(outcomes.remaining_hours / own.life_hours)
    log_own, slope = (each[:, 0] for each in own.log_and_slope(outcomes.remaining_hours[:, None]))
    log_own_rate = log_own + np.log(slope) - log_time
    columns = [
        log_time,
        np.exp(log_own),
        log_own_rate,
        outcomes.is_failure,
        outcomes.weight / outcomes.weight.mean(),
    ]
    return torch.tensor(np.stack(columns, axis=1), dtype=torch.float32)


def _loss(logs: Tensor, targets: Tensor) -> Tensor:
    """The negative log-likelihood of `RemainingLife`: cumulative hazards, less the log hazard at failures."""
    log_defect_time, log_sharpness, log_delay, log_defect_odds, log_multiplier, log_memory = logs.unbind(
        dim=1
    )
    log_time, own, log_own_rate, is_failure, weight = targets.unbind(dim=1)
    softplus, logsigmoid = nn.functional.softplus, nn.functional.logsigmoid

    multiplier, memory = log_multiplier.exp(), log_memory.exp()
    faded = -torch.expm1(-own / memory)
    by_own_rate = own + (multiplier - 1) * memory * faded
    log_multiplied_rate = log_own_rate + (multiplier * (1 - faded) + faded).log()

    log_passed = log_time - log_defect_time
    log_failed_odds = log_sharpness.exp() * log_passed - log_delay.exp() * torch.expm1(-log_passed)
    # The odds that the defect is real, given that the unit has survived until now.
    log_posterior_odds = log_defect_odds - softplus(log_failed_odds)
    by_defect = softplus(log_defect_odds) - softplus(log_posterior_odds)
    log_slope = torch.logaddexp(log_sharpness, log_delay - log_passed) - log_time
    log_defect_rate = log_slope + logsigmoid(log_failed_odds) + logsigmoid(log_posterior_odds)

    log_rate = torch.logaddexp(log_defect_rate, log_multiplied_rate)
    return (weight * (by_own_rate + by_defect - is_failure * log_rate)).mean()
