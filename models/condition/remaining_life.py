"""The distribution of a unit's remaining useful life, counted from a reading, and its calibration."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from ..arrays import Flags, Floats, Integers
from .own_hazard import OwnHazard

# The floor on a failure's predicted probability, so that one outlier cannot dominate a score.
LEAST_CHANCE = 1e-6
# The knots of the piecewise-linear calibration: logs of a defect's median time to failure, in typical lives.
KNOTS = np.log([1 / 16, 1 / 4, 1, 4])
# The first columns of `RemainingLife.logs`.
DEFECT_HOURS, SHARPNESS, DELAY, DEFECT_ODDS, MULTIPLIER = range(5)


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

    def scored_hours(self, notice_hours: float) -> Floats:
        """[rows, 3]: the hours at which `log_scores` needs a model's cumulative hazard.

        A failure is scored by the probability of a short interval before it, which any model can give.
        """
        step_hours = notice_hours / 10
        survived = np.maximum(self.remaining_hours - step_hours * self.is_failure, notice_hours)
        notice = np.full(len(survived), notice_hours)
        return np.stack([notice, survived, survived + step_hours], axis=1)

    def log_scores(self, cumulative_hazards: Floats) -> Floats:
        """The log probability of each outcome, given that the unit survived the notice period."""
        at_notice, survived, failed = cumulative_hazards.T
        chance = np.maximum(-np.expm1(survived - failed), LEAST_CHANCE)
        return np.asarray(at_notice - survived + np.where(self.is_failure, np.log(chance), 0))


@dataclass(frozen=True)
class RemainingLife:
    """One distribution a row, with two competing risks. The readings multiply the unit's own rate in both.

    The first is the unit's own hazard times a factor, which starts at `multiplier` and fades to 1 as the
    readings grow old. With u(t) the unit's own cumulative hazard, its cumulative hazard is

        u + (multiplier - 1) * memory * (1 - exp(-u / memory))

    The second is a defect that the readings show, as in a mixture cure model. It is real with the odds
    `defect_odds`, which are the unit's own relative rate times a factor from the readings. If it is real,
    it has ended in a failure by the time t with the odds

        (t / defect_hours) ^ sharpness * exp(delay * (1 - defect_hours / t))

    That is a log-logistic distribution with the median `defect_hours`. The delay thins its early tail, since
    a defect needs some time to grow. `logs` has a column for the log of each of these six parameters.
    """

    logs: Floats
    own: OwnHazard

    def __len__(self) -> int:
        return len(self.logs)

    def take(self, rows: Integers | Flags) -> "RemainingLife":
        return RemainingLife(self.logs[rows], self.own.take(rows))

    @cached_property
    def median_hours(self) -> Floats:
        """By bisection, to about a thousandth."""
        log_hours, step = np.full((len(self), 1), math.log(self.own.life_hours / 10)), 4.0
        for _ in range(13):
            log_hours += np.where(self.cumulative_hazard(np.exp(log_hours)) < math.log(2), step, -step)
            step /= 2
        return np.asarray(np.exp(log_hours[:, 0]))

    def cumulative_hazard(self, hours: Floats) -> Floats:
        """`hours` has a row of times for each distribution, or one row for all."""
        return _cumulative_hazard(self.logs, hours, self.own.cumulative(hours))

    def cumulative_hazard_between(self, start_hours: Floats, stop_hours: Floats) -> Floats:
        return np.asarray(np.diff(self.cumulative_hazard(np.stack([start_hours, stop_hours], axis=1)))[:, 0])


def _cumulative_hazard(logs: Floats, hours: Floats, own: Floats) -> Floats:
    defect_hours, sharpness, delay, defect_odds, multiplier, memory = np.exp(logs).T[..., None]
    passed = np.maximum(hours / defect_hours, 1e-100)
    failed_odds = np.exp(np.clip(sharpness * np.log(passed) + delay * (1 - 1 / passed), -200, 200))
    by_defect = np.log1p(defect_odds * failed_odds / (1 + defect_odds + failed_odds))
    return np.asarray(by_defect + own + (1 - multiplier) * memory * np.expm1(-own / memory))


@dataclass(frozen=True)
class Calibration:
    """Shifts of the log parameters. Those of a defect's time and sharpness depend on how near it is.

    A network tends to be accurate for units that are about to fail, and overconfident for sound ones.
    `shifts` has one for the defect's time at each of KNOTS, then one for the sharpness and the delay at
    each, one for the defect's odds and one for the multiplier.
    """

    life_hours: float
    shifts: Floats

    def of(self, distributions: RemainingLife) -> RemainingLife:
        logs, count = distributions.logs.copy(), len(KNOTS)
        nearness = logs[:, DEFECT_HOURS] - math.log(self.life_hours)
        logs[:, DEFECT_HOURS] += np.interp(nearness, KNOTS, self.shifts[:count])
        logs[:, [SHARPNESS, DELAY]] += np.interp(nearness, KNOTS, self.shifts[count : 2 * count])[:, None]
        logs[:, [DEFECT_ODDS, MULTIPLIER]] += self.shifts[2 * count :]
        return replace(distributions, logs=logs)


def calibrate(held_out: RemainingLife, outcomes: Outcomes, hours: Floats, failures: int) -> Calibration:
    """The shifts that make the outcomes of unseen lives most likely. `hours` are their `scored_hours`."""
    life_hours, own = held_out.own.life_hours, held_out.own.cumulative(hours)

    def loss(shifts: Floats) -> float:
        logs = Calibration(life_hours, shifts).of(held_out).logs
        scores = outcomes.log_scores(_cumulative_hazard(logs, hours, own))
        # A standard normal prior on the shifts, against a likelihood weighted by the number of failures.
        failed_weight = max(float(outcomes.weight @ outcomes.is_failure), 1e-9)
        return float(shifts @ shifts / (2 * failures) - outcomes.weight @ scores / failed_weight)

    # Shifts within half the step between knots keep the calibration monotonic.
    most = (KNOTS[1] - KNOTS[0]) / 2
    # Unwarned failures may be made more likely, never less: a log without one does not rule them out.
    bounds = [(-most, most)] * len(KNOTS) + [(-2.0, 2.0)] * (len(KNOTS) + 1) + [(0.0, 4.0)]
    best = optimize.minimize(loss, np.zeros(len(bounds)), method="L-BFGS-B", bounds=bounds, tol=1e-6)
    return Calibration(life_hours, np.asarray(best.x))
