"""The distribution of a unit's remaining useful life, counted from a reading, and its calibration."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..arrays import Flags, Floats, Integers

# The floor on a failure's predicted probability, so that one outlier cannot dominate a score.
LEAST_CHANCE = 1e-6
# The knots of the piecewise-linear calibration: logs of the median time to wear-out, in typical lives.
KNOTS = np.log([1 / 16, 1 / 4, 1, 4])


@dataclass(frozen=True)
class Outcomes:
    """What followed each of some readings. `weight` is how many readings each stands for."""

    remaining_hours: Floats
    is_failure: Flags
    weight: Floats

    def take(self, rows: Integers) -> "Outcomes":
        return Outcomes(self.remaining_hours[rows], self.is_failure[rows], self.weight[rows])

    def cut_at(self, horizon_hours: Floats) -> "Outcomes":
        is_failure = self.is_failure & (self.remaining_hours <= horizon_hours)
        return Outcomes(np.minimum(self.remaining_hours, horizon_hours), is_failure, self.weight)

    def scored_hours(self, notice_hours: float, step_hours: float) -> Floats:
        """[rows, 3]: the hours at which `log_scores` needs a model's cumulative hazard."""
        survived = np.maximum(self.remaining_hours - step_hours * self.is_failure, notice_hours)
        notice = np.full(len(survived), notice_hours)
        return np.stack([notice, survived, survived + step_hours], axis=1)

    def log_scores(self, risks: Floats) -> Floats:
        """The log probability of each outcome, given that the unit survived the notice period."""
        at_notice, survived, failed = risks.T
        chance = np.maximum(-np.expm1(survived - failed), LEAST_CHANCE)
        return np.asarray(at_notice - survived + np.where(self.is_failure, np.log(chance), 0))


@dataclass(frozen=True)
class RemainingLife:
    """One distribution a row, with two competing risks: wear that the readings show, and sudden failure.

        risk(t) = log(1 + odds(t)) + sudden_rate * t
        odds(t) = (t / wear_hours) ^ sharpness * exp(delay * (1 - wear_hours / t))

    `risk` is the cumulative hazard. Its first term is a log-logistic distribution with the median
    `wear_hours`. The delay thins its early tail, since a defect needs some time to grow.
    `logs` has a column for the log of each of wear_hours, sharpness, delay and sudden_rate.
    """

    logs: Floats

    def __len__(self) -> int:
        return len(self.logs)

    def take(self, rows: Integers | Flags) -> "RemainingLife":
        return RemainingLife(self.logs[rows])

    @property
    def median_hours(self) -> Floats:
        return np.exp(self.logs[:, 0])

    def cumulative_hazard(self, hours: Floats) -> Floats:
        """The cumulative hazard. `hours` has a row of times for each distribution."""
        log_wear, log_sharpness, log_delay, log_sudden = self.logs.T[..., None]
        passed = np.maximum(hours / np.exp(log_wear), 1e-100)
        log_odds = np.exp(log_sharpness) * np.log(passed) + np.exp(log_delay) * (1 - 1 / passed)
        return np.asarray(np.logaddexp(0, log_odds) + np.exp(log_sudden) * hours)

    def cumulative_hazard_between(self, start_hours: Floats, stop_hours: Floats) -> Floats:
        return np.asarray(np.diff(self.cumulative_hazard(np.stack([start_hours, stop_hours], axis=1)))[:, 0])


@dataclass(frozen=True)
class Calibration:
    """Shifts of the log parameters. Those of the wear and its sharpness depend on how near the wear-out is.

    A network tends to be accurate for units that are about to fail, and overconfident for sound ones.
    `shifts` has one for the wear at each of KNOTS, then one for the sharpness and the delay at each, and one
    for sudden failures.
    """

    life_hours: float
    shifts: Floats

    def of(self, laws: RemainingLife) -> RemainingLife:
        log_wear, log_sharpness, log_delay, log_sudden = laws.logs.T
        nearness, count = log_wear - np.log(self.life_hours), len(KNOTS)
        sharper = np.interp(nearness, KNOTS, self.shifts[count:-1])
        logs = [
            log_wear + np.interp(nearness, KNOTS, self.shifts[:count]),
            log_sharpness + sharper,
            log_delay + sharper,
            log_sudden + self.shifts[-1],
        ]
        return RemainingLife(np.stack(logs, axis=1))


def calibrate(
    held_out: RemainingLife, outcomes: Outcomes, hours: Floats, life_hours: float, failures: int
) -> Calibration:
    """The shifts that make the outcomes of unseen lives most likely. `hours` are their `scored_hours`."""

    def loss(shifts: Floats) -> float:
        scores = outcomes.log_scores(Calibration(life_hours, shifts).of(held_out).cumulative_hazard(hours))
        # A standard normal prior on the shifts, against a likelihood weighted by the number of failures.
        return float(shifts @ shifts / (2 * failures) - np.average(scores, weights=outcomes.weight))

    # Shifts within half the step between knots keep the calibration monotonic.
    most = (KNOTS[1] - KNOTS[0]) / 2
    # Sudden failures may be made more likely, never less: a log without one does not rule them out.
    bounds = [(-most, most)] * len(KNOTS) + [(-2.0, 2.0)] * len(KNOTS) + [(0.0, 4.0)]
    best = optimize.minimize(loss, np.zeros(len(bounds)), method="L-BFGS-B", bounds=bounds, tol=1e-6)
    return Calibration(life_hours, np.asarray(best.x))
