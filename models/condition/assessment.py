"""Assessing a group's readings: holding the contest of the rivals, and watching its units with the winner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..history.runs import Histories
from .alarm import Alarm, tune_alarm
from .distributions import Distributions
from .limits import LEAST_COST_IN_REPAIRS, Trends
from .lives import Lives
from .model import ConditionModel
from .operating import OperatingCorrection
from .own_hazard import AgeHazard
from .paths import Limit
from .replay import Outlooks, Reviews, Spans
from .rivals import Contest, Rival, as_trained
from .screening import FEWEST_FAILURES
from .signals import (
    SignalChange,
    are_fresh,
    latest_rows,
    latest_values,
    signal_changes,
    stale_after_hours,
    usual_gap_hours,
)
from .watching import LearntRule, Monitor, Watched

# A unit whose readings have stopped keeps its last forecast if that gave it less than this share of a life.
WORRYING_SHARE = 0.25


@dataclass(frozen=True)
class ReadGroup:
    """A group with readings.

    operating: the signals that say how a unit was run. unusable: those that cannot warn of a failure.
    network: the BP-LSTM, if it passed its test, and the age model that it builds on.
    may_learn: whether rules may be learnt from the failures. Limits apply anyway.
    may_tune_alarms: whether an alarm may stand, and a trend to the level at which units fail.
    """

    histories: Histories
    lives: Lives
    is_active: Flags
    limits: Sequence[Limit]
    failure_cost: float
    repair_cost: float
    review_hours: float
    day_hours: float
    operating: Sequence[str] = ()
    unusable: Sequence[str] = ()
    network: tuple[ConditionModel, AgeHazard] | None = None
    may_learn: bool = True
    may_tune_alarms: bool = True
    seed: int = 0
    rest_hours: Floats | None = None  # by unit: its time at rest since it was last read

    @property
    def current(self) -> Integers:
        """The present lives of the units in service."""
        return np.flatnonzero(self.lives.is_current & self.is_active[self.lives.unit])


@dataclass(frozen=True)
class Assessed:
    """`monitor` is None where the readings are not used. `failures` are those replayed, passed limits too."""

    winner: Rival
    contest: Contest
    failures: int
    alarm: Alarm | None
    monitor: Monitor | None
    changes: list[SignalChange]

    @property
    def alarm_level(self) -> Limit | None:
        return self.alarm.level_at(self.contest.rules["alarm"].threshold_rate) if self.alarm else None


def assess_readings(group: ReadGroup) -> Assessed:
    given = Trends.of(group.histories, group.lives, group.limits, group.is_active, group.review_hours)
    field = _Field(group, given)
    contest = field.contest()
    limits = given.watch if given else None
    if limits and limits.passages >= FEWEST_FAILURES and "trend" in contest.replays:
        limits = replace(limits, replay=contest.replays["trend"])
    # With too few failures for a contest, the limits are the plan, unless units mostly fail in other ways.
    is_by_limits = limits is not None and group.may_learn and limits.other_failures <= limits.passages
    winner: Rival = contest.cheapest or ("trend" if is_by_limits else "age")
    follows_limits = limits is not None and winner == "trend"
    watched, learnt = None if follows_limits else field.watched(winner), None
    if watched and (rival := watched.model if winner == "age" else winner) in contest.replays:
        alarm = field.alarm if rival == "alarm" else None
        learnt = LearntRule(rival, contest.replays[rival], contest.replays["age"], alarm)

    signals = [name for name in group.lives.signals if name not in group.operating]
    limited = [limit.signal for limit in group.limits]
    limited += [field.alarm.gauge.signal] if field.alarm and winner == "alarm" else []
    changes = signal_changes(group.lives, group.current, signals, field.weights(watched), limited)
    fresh = [watched.unit[watched.is_fresh]] if watched else []
    for each in limits.forecasts if limits else ():
        fresh.append(
            each.unit[each.since_hours <= stale_after_hours(group.lives, each.limit.signal, group.day_hours)]
        )
    monitor = None
    if fresh:
        in_service = np.flatnonzero(group.is_active)
        monitor = Monitor(
            in_service, np.unique(np.concatenate(fresh)), changes, watched, learnt, limits, follows_limits
        )
    return Assessed(winner, contest, field.failures, field.alarm, monitor, changes)


class _Field:
    """The rivals that can stand in a group, and their held-out outlooks on the same reviews."""

    def __init__(self, group: ReadGroup, given: Trends | None) -> None:
        self.group, self.trends = group, given
        self.alarm: Alarm | None = None
        self.outlooks: dict[Rival, Outlooks] = {}
        spans, places = Spans.of(group.lives), np.zeros(0, np.int64)
        if group.network:
            spans, places = as_trained(spans, group.network[0].held_out)
        spans = given.cut(spans) if given else spans
        self.failures = int(spans.has_failed.sum())
        if self.failures < FEWEST_FAILURES or not group.may_learn:
            return
        self.reviews = reviews = Reviews(spans, group.review_hours)
        if not len(reviews):
            return
        if group.network:
            held_out = group.network[0].held_out.distributions.take(places[reviews.row])
            self.outlooks["bp_lstm"] = reviews.outlooks(held_out, reviews.since_hours)
        lives = self.corrected
        signals = [name for name in lives.signals if name not in group.unusable]
        if group.may_tune_alarms and (tuned := tune_alarm(lives, signals, reviews)):
            self.alarm, own = tuned
            # An alarm has no remaining life of its own, so the network's dates its jobs where there is one.
            self.outlooks["alarm"] = own._replace(median_hours=self.outlooks.get("bp_lstm", own).median_hours)
            if given is None and (level := self.alarm.failure_level):
                self.trends = Trends.of(group.histories, lives, [level], group.is_active, group.review_hours)
        if self.trends and self.trends.trends:
            self.outlooks["trend"] = self.trends.outlooks(reviews)

    @cached_property
    def corrected(self) -> Lives:
        """Alarms and learnt limits read each signal as it would be at the usual operation."""
        return OperatingCorrection.fit(self.group.lives, self.group.operating).apply(self.group.lives)

    def contest(self) -> Contest:
        group = self.group
        if not self.outlooks:
            return Contest()
        least = LEAST_COST_IN_REPAIRS * group.repair_cost if group.limits else 0.0
        return Contest.of(
            self.reviews, self.outlooks, max(group.failure_cost, least), group.repair_cost, group.seed
        )

    def watched(self, winner: Rival) -> Watched | None:
        """By the winner. A network that passed its test still forecasts where age or an alarm wins."""
        group, lives, current = self.group, self.group.lives, self.group.current
        rows = lives.last_rows[current]
        if winner == "trend" and self.trends:
            found = self.trends.watch.forecasts[0]
            current = current[np.isin(lives.unit[current], found.unit)]
            own = np.searchsorted(found.unit, lives.unit[current])
            distributions, shares = found.distributions.take(own), {found.limit.signal: 1.0}
            other_rate = self.trends.watch.other_rate
            return self._watch(
                "trend", current, found.since_hours[own], distributions, shares, None, other_rate
            )
        alarm = self.alarm if winner == "alarm" else None
        values = latest_values(self.corrected, alarm.gauge.signal, rows) if alarm else np.zeros(0)
        rates = alarm.rates(values) if alarm else None
        if group.network:
            (model, age_hazard), since = group.network, lives.length_hours[current] - lives.age_hours[rows]
            shares = {alarm.gauge.signal: 1.0} if alarm else model.signal_shares
            return self._watch(
                "bp_lstm", current, since, model.remaining_life(lives, rows, age_hazard), shares, rates
            )
        if alarm is None:
            return None
        signal = alarm.gauge.signal
        since = lives.length_hours[current] - lives.age_hours[latest_rows(lives, signal, rows)]
        distributions = alarm.remaining_life(values, usual_gap_hours(lives, signal) + group.review_hours)
        return self._watch("alarm", current, since, distributions, {signal: 1.0}, rates)

    def _watch(
        self,
        model: Rival,
        current: Integers,
        since_hours: Floats,
        distributions: Distributions,
        shares: dict[str, float],
        rates: Floats | None,
        other_rate: float = 0.0,
    ) -> Watched:
        """Of the present lives, those with fresh readings, and those whose last readings were bad."""
        group, lives, since = self.group, self.group.lives, np.maximum(since_hours, 0)
        if rates is None:
            hazards = distributions.cumulative_hazard(np.stack([since, since + group.review_hours], axis=1))
            rates = np.diff(hazards)[:, 0] / group.review_hours + other_rate
        is_fresh, life_hours = (
            are_fresh(self.corrected, current, shares, group.day_hours, group.rest_hours),
            lives.typical_hours,
        )
        # A sharp forecast has a low rate until shortly before its failure, so the hazard ahead counts too.
        soon = np.stack([since, since + WORRYING_SHARE * life_hours], axis=1)
        is_likely = np.diff(distributions.cumulative_hazard(soon))[:, 0] > np.log(2)
        is_worrying = (distributions.median_hours < WORRYING_SHARE * life_hours) & (
            is_likely | (rates > 1 / life_hours)
        )
        kept, reach = np.flatnonzero(is_fresh | is_worrying), float(lives.length_hours.max())
        unit, own = lives.unit[current[kept]], distributions.take(kept)
        return Watched(model, unit, since[kept], own, reach, rates[kept], is_fresh[kept], other_rate)

    def weights(self, watched: Watched | None) -> dict[str, Floats]:
        """Each signal's share in the forecast of each present life."""
        group = self.group
        if watched and watched.model == "bp_lstm" and group.network:
            model, age_hazard = group.network
            return model.signal_weights(group.lives, group.lives.last_rows[group.current], age_hazard)
        return {self.alarm.gauge.signal: np.ones(len(group.current))} if watched and self.alarm else {}
