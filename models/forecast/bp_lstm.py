"""The BP-LSTM of Gu et al. (2023), as a correction to the physical model."""

import torch
from torch import Tensor, nn

from .features import FEATURES


class BpLstmCell(nn.Module):
    """An LSTM step whose output passes through a feed-forward (BP) network on its way to the next step.

    y, c = LSTM(x, (z, c));  z = W2 sigmoid(W1 y + a) + b. So z, not y, is the short-term state.
    """

    def __init__(self, inputs: int, hidden_units: int) -> None:
        super().__init__()
        self.lstm = nn.LSTMCell(inputs, hidden_units)
        self.bp = nn.Sequential(
            nn.Linear(hidden_units, hidden_units), nn.Sigmoid(), nn.Linear(hidden_units, hidden_units)
        )
        # A sigmoid passes a quarter of its input; without this gain, memory fades within a step or two.
        inner, outer = self.bp[0], self.bp[2]
        assert isinstance(inner, nn.Linear) and isinstance(outer, nn.Linear)
        with torch.no_grad():
            nn.init.orthogonal_(inner.weight, gain=2)
            nn.init.orthogonal_(outer.weight, gain=2)
            inner.bias.zero_()
            outer.bias.copy_(-outer.weight.sum(dim=1) / 2)

    def forward(self, step: Tensor, state: tuple[Tensor, Tensor]) -> tuple[Tensor, Tensor]:
        output, long_term = self.lstm(step, state)
        return self.bp(output), long_term


class BpLstm(nn.Module):
    """Gives the four numbers that `distribution_of` reads. Zeros mean no correction."""

    def __init__(self, hidden_units: int) -> None:
        super().__init__()
        self.hidden_units = hidden_units
        self.cell = BpLstmCell(FEATURES, hidden_units)
        self.head = nn.Linear(hidden_units, 4)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, windows: Tensor) -> Tensor:
        zeros = windows.new_zeros(len(windows), self.hidden_units)
        state = (zeros, zeros)
        for step in windows.unbind(dim=1):
            state = self.cell(step, state)
        limits = windows.new_tensor([3.0, 1.2, 5.0, 5.0])
        return limits * torch.tanh(self.head(state[0]) / limits)


def distribution_of(outputs: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """The fields of `Correction`. The first two outputs are the logs of the Weibull's mean and shape."""
    log_mean, log_shape, relapse, log_relapse_scale = outputs.unbind(dim=1)
    shape = log_shape.exp()
    scale = (log_mean - torch.lgamma(1 + 1 / shape)).exp()
    # Unlike abs() or a clamp, this has a gradient at zero and on both sides, so the term never dies.
    return scale, shape, 0.2 * torch.where(relapse >= 0, relapse, -relapse), (log_relapse_scale - 3).exp()
