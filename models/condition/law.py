"""The law of a unit's remaining life, counted from a reading."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..arrays import Flags, Floats, Integers

# No failure is called less likely than this, so that one surprise cannot decide a score.
LEAST_CHANCE = 1e-6


@dataclass(frozen=True)
class Outcomes:
    """What followed each of some readings. `weight` is how many readings each stands for."""

    remaining_hours: Floats
    is_failure: Flags
    weight: Floats

    def take(self, rows: Integers) -> "Outcomes":
        return Outcomes(self.remaining_hours[rows], self.is_failure[rows], self.weight[rows])

    def scored_hours(self, notice_hours: float, step_hours: float) -> Floats:
        """[rows, 3]: the hours at which `log_scores` needs a model's risk."""
        survived = np.maximum(self.remaining_hours - step_hours * self.is_failure, notice_hours)
        notice = np.full(len(survived), notice_hours)
        return np.stack([notice, survived, survived + step_hours], axis=1)

    def log_scores(self, risks: Floats) -> Floats:
        """The log chance of each outcome, given that the unit outlived the notice."""
        at_notice, survived, failed = risks.T
        chance = np.maximum(-np.expm1(survived - failed), LEAST_CHANCE)
        return np.asarray(at_notice - survived + np.where(self.is_failure, np.log(chance), 0))


@dataclass(frozen=True)
class RemainingLife:
    """One law a row. A failure comes either from the wear that the readings show, or without warning:

        risk(t) = log(1 + (t / wear_hours) ^ sharpness) + sudden_rate * t

    The first term is a log-logistic law with median `wear_hours`. Its early tail is heavier than a
    log-normal's, and it is in that tail that repairs are decided.
    `logs` has the columns log wear_hours, log sharpness and log sudden_rate.
    """

    logs: Floats

    def __len__(self) -> int:
        return len(self.logs)

    def take(self, rows: Integers | Flags) -> "RemainingLife":
        return RemainingLife(self.logs[rows])

    @property
    def wear_hours(self) -> Floats:
        return np.exp(self.logs[:, 0])

    def risk(self, hours: Floats) -> Floats:
        """Minus the log of the chance to survive; `hours` has a row of times for each law."""
        log_wear, log_sharpness, log_sudden = self.logs.T[..., None]
        log_odds = np.exp(log_sharpness) * (np.log(np.maximum(hours, 1e-300)) - log_wear)
        return np.asarray(np.logaddexp(0, log_odds) + np.exp(log_sudden) * hours)

    def risk_between(self, start_hours: Floats, stop_hours: Floats) -> Floats:
        return np.asarray(np.diff(self.risk(np.stack([start_hours, stop_hours], axis=1)))[:, 0])

    def shifted(self, calibration: Floats) -> "RemainingLife":
        return RemainingLife(self.logs + calibration)


def calibrate(held_out: RemainingLife, outcomes: Outcomes, scored_hours: Floats) -> Floats:
    """The shifts of the three logs that make laws of unseen lives most likely."""

    def loss(shifts: Floats) -> float:
        scores = outcomes.log_scores(held_out.shifted(shifts).risk(scored_hours))
        return -float(np.average(scores, weights=outcomes.weight))

    # Sudden failures may be made more likely, never less: a log without one does not rule them out.
    bounds = [(-1.0, 1.0), (-1.0, 1.0), (0.0, 3.0)]
    return np.asarray(optimize.minimize(loss, np.zeros(3), method="L-BFGS-B", bounds=bounds).x)
