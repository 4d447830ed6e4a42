"""The check before a publish: the modelled failures a year, beside those that the log has lately had.

It changes no figure. It warns where the two disagree, and withholds what rests on a model that is far out.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..history.practice import Practice, Recent, present_practice, recent_failures
from ..history.runs import Histories
from ..repair.model import UnitStates
from ..repair.periods import expected_by_period
from ..repair.pooling import Posterior
from ..repair.replay import replay
from ..units import DAY_HOURS, YEAR_DAYS
from .paths import Services
from .predicting import KnownGroup, Predicted
from .prediction import Prediction
from .yearly import Yearly, as_practised, yearly_failures

# A log with failures that covers fewer days than this says nothing of a year.
FEWEST_DAYS = 14.0
# Where the rate keeps rising, a yearly figure looks no further ahead than this share of the time watched.
MOST_SHARE_AHEAD = 0.2
# To disagree is to differ by this factor, and by this many standard errors.
LEAST_FACTOR, LEAST_ERRORS = 1.25, 2.5
# A model that misses the log's own last months by this factor is misspecified.
WITHHOLDING_FACTOR = 3.0
# The cap on the overdispersion (variance over mean) that clustering may explain.
MOST_CLUSTERING = 3.0

# Why the year ahead differs from the last months: the units' ages, the calendar's level, or nothing known.
Finding = Literal["agrees", "ages", "calendar", "disagrees", "contradicted", "too_short"]


@dataclass(frozen=True)
class Checked:
    """A group's checked model, which its plan and forecasts use. `services` continues present practice."""

    posterior: Posterior
    prediction: Prediction
    states: UnitStates
    practice: Practice
    services: Services
    recent: Recent
    yearly: Yearly
    finding: Finding

    @property
    def is_withheld(self) -> bool:
        """Whether the yearly figures, the minor rows, the outlook and the plan are withheld."""
        return self.finding in ("contradicted", "too_short")

    @property
    def observed_per_hour(self) -> float:
        return self.recent.failures / self.recent.hours if self.recent.hours else math.nan

    @property
    def modelled_per_hour(self) -> float:
        return float(np.mean(self.yearly.practised + self.yearly.other_modes))


def check(group: KnownGroup, predicted: Predicted) -> Checked:
    histories, hours_per_day, model = group.histories, group.hours_per_day, group.posterior.model
    practice, year_hours = present_practice(histories, hours_per_day), YEAR_DAYS * hours_per_day
    watched_days = _watched_days(histories, hours_per_day)
    keeps_rising = model.shape > 1 and not model.is_stationary and not group.is_given
    days = MOST_SHARE_AHEAD * watched_days if keeps_rising else YEAR_DAYS
    interval_hours = 2 * practice.interval_hours if practice.interval_hours < np.inf else 0.0
    hours = min(max(days * hours_per_day, interval_hours, 1e-6), year_hours)
    services = as_practised(practice, predicted.states, year_hours)
    yearly = yearly_failures(predicted.prediction, services, hours)

    recent = recent_failures(histories, hours_per_day)
    if others := group.other_modes:
        is_recent = others.histories.is_failure & (others.histories.ends_at > recent.since)
        recent = Recent(recent.since, recent.failures + int(is_recent.sum()), recent.hours)
    total_days = float(histories.hours.sum()) / hours_per_day if histories.is_meter else watched_days
    is_too_short = not group.is_given and histories.failures > 0 and total_days < FEWEST_DAYS
    finding = "too_short" if is_too_short else _finding(group, predicted, yearly, recent)
    return Checked(
        group.posterior, predicted.prediction, predicted.states, practice, services, recent, yearly, finding
    )


def _finding(group: KnownGroup, predicted: Predicted, yearly: Yearly, recent: Recent) -> Finding:
    model, histories = group.posterior.model, group.histories
    share = model.relapse_share
    clustering = min((1 + share) / (1 - share), MOST_CLUSTERING)
    ahead = float(np.mean(yearly.practised + yearly.other_modes)) * recent.hours
    if not recent.hours or not _differ(recent.failures, ahead, clustering, LEAST_FACTOR):
        return "agrees"
    if group.is_given:
        return "disagrees" if recent.failures else "agrees"
    # What the model expects of those same months, at the ages and the calendar level of that time.
    edges = np.maximum(predicted.edges, recent.since)
    edges[0] = recent.since
    logs = [histories, *([group.other_modes.histories] if group.other_modes else [])]
    levels = predicted.level.levels
    by_period = np.zeros(len(levels))
    for part, log in zip(predicted.past, logs, strict=True):
        faults = replay(part.model.without_relapse(), log)
        table = expected_by_period(faults, log, np.append(-np.inf, edges))[:, 1:]
        multipliers = part.multipliers(levels) * log.unit_factors
        by_period += multipliers @ table * part.failures_per_fault(levels)
    then = float(by_period @ levels)
    if _differ(recent.failures, then, clustering, LEAST_FACTOR):
        return (
            "contradicted" if _differ(recent.failures, then, clustering, WITHHOLDING_FACTOR) else "disagrees"
        )
    level_change = abs(math.log(predicted.prediction.level.year_mean * by_period.sum() / max(then, 1e-300)))
    if level_change >= math.log(LEAST_FACTOR) / 2:
        return "calendar"
    return "ages" if model.shape != 1 else "disagrees"


def _differ(seen: float, expected: float, clustering: float, factor: float) -> bool:
    """Whether two counts differ: a z-test on Anscombe's transform, with `clustering` as overdispersion."""
    errors = 2 * abs(math.sqrt(seen + 3 / 8) - math.sqrt(expected + 3 / 8)) / math.sqrt(clustering)
    return errors >= LEAST_ERRORS and max(expected, seen) >= factor * min(expected, seen)


def _watched_days(histories: Histories, hours_per_day: float) -> float:
    if histories.is_meter:
        return float(histories.observed_hours.max()) / hours_per_day
    return float(histories.ends_at.max() - histories.starts_at.min()) / DAY_HOURS
