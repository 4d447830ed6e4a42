"""What the readings say of a group's units now, as the forecasts and the plan take it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..forecast.prediction import Prediction
from .alarm import Alarm
from .distributions import Distributions
from .limits import LimitWatch
from .replay import ConditionRule, Replay
from .rivals import Rival
from .signals import SignalChange

# The points of a hazard table lie 5% apart, which is finer than the spread of a forecast that is learnt.
TABLE_SHARES = np.append(0, np.geomspace(1e-4, 1, 190))
# A trend can be far sharper, so its table has points at these quantiles too.
TABLE_LEVELS = special.expit(np.linspace(-14, 7, 64))


@dataclass(frozen=True)
class Watched:
    """The units that are forecast from their readings, each by the distribution given `since_hours` ago.

    model: the rival whose distributions these are. reach_hours: the longest life that it was tested on.
    rates: what is held against the threshold: each unit's mean failure rate until the next review.
    other_rate: that of the failures which the distributions leave out.
    """

    model: Rival
    unit: Integers
    since_hours: Floats
    distributions: Distributions
    reach_hours: float
    rates: Floats
    is_fresh: Flags
    other_rate: float = 0.0

    def cumulative_hazard(self, hours: Floats) -> Floats:
        """From now to each of `hours`, by unit, given survival until now."""
        since = self.since_hours[:, None]
        later, now = (self.distributions.cumulative_hazard(each) for each in (since + hours, since))
        return later - now + self.other_rate * hours

    def due_hours(self, rule: ConditionRule) -> Floats:
        """0 where the rate has reached the threshold; elsewhere, when it is expected to.

        Today's distribution would cross the threshold sooner, as it holds uncertainty that later readings
        remove.
        """
        expected = self.distributions.median_hours - self.since_hours - rule.warning_hours
        # What is not due now is decided again at the next review, so it is listed after that one.
        return np.where(self.rates >= rule.threshold_rate, 0.0, np.maximum(expected, 1.5 * rule.review_hours))


@dataclass(frozen=True)
class LearntRule:
    """A rule that was learnt from failures, with its replay and that of the plan by age on the same lives."""

    rival: Rival
    replay: Replay
    by_age: Replay
    alarm: Alarm | None = None


@dataclass(frozen=True)
class Monitor:
    """A group whose readings are used: by a model that was learnt from its failures, by limits, or by both.

    in_service: the numbers of its units that are. fresh: those of the units with fresh readings.
    follows_limits: whether the limits' trends are the plan, and not only a bound on it.
    """

    in_service: Integers
    fresh: Integers
    changes: list[SignalChange]
    watched: Watched | None = None
    learnt: LearntRule | None = None
    limits: LimitWatch | None = None
    follows_limits: bool = False

    def places(self, units: Integers) -> Integers:
        return np.searchsorted(self.in_service, units)

    def models(self, by_age: str) -> list[str]:
        """For each unit in service, the model of its forecast."""
        names = np.full(len(self.in_service), by_age, dtype=object)
        if self.limits:
            names[self.places(self.limits.units)] = "trend"
        if self.watched:
            names[self.places(self.watched.unit)] = self.watched.model
        return list(names)

    def in_front_of(self, prediction: Prediction) -> Prediction:
        """Override the next failure of the units that a learnt model watches."""
        if watched := self.watched:
            hours = watched.reach_hours * TABLE_SHARES
            prediction = prediction.with_next_failure(
                self.places(watched.unit), hours, watched.cumulative_hazard(hours)
            )
        return prediction

    def with_limits(self, prediction: Prediction) -> Prediction:
        """Reaching a limit counts as a failure, beside the share of the unit's own that no limit explains."""
        if (limits := self.limits) is None or not len(limits.units):
            return prediction
        units, places = limits.units, self.places(limits.units)
        quantiles = np.array(
            [
                limits.soonest([each.quantile_hours(level) for each in limits.forecasts])
                for level in TABLE_LEVELS
            ]
        ).T
        longest = max(float(each.distributions.hours[-1]) for each in limits.forecasts)
        reach = np.clip(quantiles[:, -1:], limits.review_hours, max(longest, limits.review_hours))
        hours = np.sort(np.hstack([reach * TABLE_SHARES[::2], np.minimum(quantiles, reach)]), axis=1)
        of_all = np.zeros((hours.shape[1], prediction.units))
        of_all[:, places] = hours.T
        own, by_limit = prediction.cumulative_hazards(of_all)[:, places].T, limits.cumulative_hazard(hours)
        share = (limits.other_failures + 0.5) / (limits.other_failures + limits.passages + 1)
        # A model that was learnt from the readings foresees the same failure, so the two do not add up.
        is_learnt = np.isin(units, self.watched.unit if self.watched else [])[:, None]
        hazards = np.where(is_learnt, np.maximum(own, by_limit), share * own + by_limit)
        return prediction.with_next_failure(places, hours, np.maximum.accumulate(hazards, axis=1))
