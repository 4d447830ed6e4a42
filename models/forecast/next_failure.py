"""The cumulative hazard of each unit's next failure: averaged over the posterior, or read from a table."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, compiled, helper, inlined
from ..power import exponential, log_one_plus
from ..repair.rate import RATE_FIELDS, STATE_FIELDS, over_in_bulk, rate_in_column, state_in_column

# A unit's work has a column for each draw: rows for its `Rate` and its `State`, and then these.
_MULTIPLIER, _SPREAD, _ROWS = range(RATE_FIELDS + STATE_FIELDS, RATE_FIELDS + STATE_FIELDS + 3)


class TabulatedHazards(NamedTuple):
    """Each unit's cumulative hazard of its next failure, in a row from 0. Valid to the row's last hour."""

    hours: Floats
    cumulative_hazards: Floats

    @classmethod
    def none(cls, units: int) -> "TabulatedHazards":
        return cls(np.zeros((units, 2)), np.zeros((units, 2)))

    def with_rows(self, units: Integers, hours: Floats, cumulative_hazards: Floats) -> "TabulatedHazards":
        width = max(cumulative_hazards.shape[1], self.cumulative_hazards.shape[1])

        def padded(rows: Floats) -> Floats:
            return np.pad(rows, ((0, 0), (0, width - rows.shape[1])), mode="edge")

        distributions = TabulatedHazards(padded(self.hours), padded(self.cumulative_hazards))
        distributions.hours[units], distributions.cumulative_hazards[units] = (
            padded(np.broadcast_to(hours, cumulative_hazards.shape)),
            padded(cumulative_hazards),
        )
        return distributions


@helper
def tabled(inputs: Floats, outputs: Floats, value: float) -> tuple[float, float]:
    """Linear interpolation in a rising table: the value, and the slope."""
    upper = 1
    while upper < len(inputs) - 1 and (inputs[upper] < value or inputs[upper] == 0):
        upper += 1
    width = inputs[upper] - inputs[upper - 1]
    slope = (outputs[upper] - outputs[upper - 1]) / width if width > 0 else 0.0
    return outputs[upper - 1] + slope * (value - inputs[upper - 1]), slope


@compiled
def cumulative_hazards_to_failure(
    rates: Floats,
    states: Floats,
    multipliers: Floats,
    spreads: Floats,
    known: TabulatedHazards,
    hours: Floats,
    levels: Floats,
) -> Floats:
    """Each unit's cumulative hazard at its column of `hours`: -log of the mean survival over the draws.

    `levels` has the calendar's mean level over each of those stretches.
    """
    cumulative_hazards, draws = np.empty_like(hours), len(rates)
    work, ahead = np.empty((_ROWS, draws)), np.empty(draws)
    for draw in range(draws):
        for field in range(RATE_FIELDS):
            work[field, draw] = rates[draw, field]
    for unit in range(hours.shape[1]):
        for draw in range(draws):
            for field in range(STATE_FIELDS):
                work[RATE_FIELDS + field, draw] = states[draw, unit, field]
            work[_MULTIPLIER, draw], work[_SPREAD, draw] = multipliers[draw, unit], spreads[draw, unit]
        for row in range(hours.shape[0]):
            known_until, level = min(known.hours[unit, -1], hours[row, unit]), levels[row, unit]
            for draw in range(draws):
                ahead[draw] = _over(work, draw, hours[row, unit])
            for draw in range(draws if known_until > 0 else 0):
                ahead[draw] -= _over(work, draw, known_until)
            # No call or branch here, so that the compiler can vectorise the loop.
            for draw in range(draws):
                own, spread = max(level * work[_MULTIPLIER, draw] * ahead[draw], 0.0), work[_SPREAD, draw]
                ahead[draw] = exponential(-log_one_plus(spread * own) / spread if spread > 0 else -own)
            survival = 0.0
            for draw in range(draws):
                survival += ahead[draw]
            cumulative_hazards[row, unit] = -math.log(max(survival / draws, 1e-300))
            if known_until > 0:
                cumulative_hazards[row, unit] += tabled(
                    known.hours[unit], known.cumulative_hazards[unit], known_until
                )[0]
    return cumulative_hazards


@inlined
def _over(work: Floats, draw: int, hours: float) -> float:
    return over_in_bulk(rate_in_column(work, draw), state_in_column(work, draw, RATE_FIELDS), hours)
