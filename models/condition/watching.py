"""What the readings say of the units now: whose are fresh, their remaining life, and why."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..forecast.prediction import Prediction
from .lives import Lives
from .model import ConditionModel
from .own_hazard import AgeHazard
from .remaining_life import RemainingLife
from .replay import ConditionRule
from .windows import BASELINE_SHARE, BINS

# A signal is stale once this many of its usual gaps have passed without a reading.
GAPS_TO_STALE = 3
# Files come nightly and not at weekends, so dense signals are given this long, if lives are long enough.
DAYS_TO_STALE = 3
TRACE_POINTS = 40
# The points of a hazard table lie 5% apart, which is finer than any distribution's spread.
TABLE_SHARES = np.append(0, np.geomspace(1e-4, 1, 190))


@dataclass(frozen=True)
class Watched:
    """The units with fresh readings, each with the distribution that its last row gave `since_hours` ago."""

    unit: Integers
    life: Integers
    since_hours: Floats
    laws: RemainingLife
    weights: dict[str, Floats]

    def risk(self, hours: Floats) -> Floats:
        """The cumulative hazard from now to each of `hours`, by unit, given survival until now."""
        since = self.since_hours[:, None]
        return self.laws.cumulative_hazard(since + hours) - self.laws.cumulative_hazard(since)

    def due_hours(self, rule: ConditionRule) -> Floats:
        """0 where the rate has reached the threshold; elsewhere, when it is expected to.

        Today's distribution would cross the threshold sooner, as it holds uncertainty that later readings
        remove.
        """
        review = rule.review_hours
        is_due = self.risk(np.array([review]))[:, 0] >= rule.threshold_rate * review
        expected = self.laws.median_hours - self.since_hours - rule.warning_hours
        # What is not due now is decided again at the next review, so it is listed after that one.
        return np.where(is_due, 0.0, np.maximum(expected, 1.5 * review))


@dataclass(frozen=True)
class SignalChange:
    """One signal of one unit, in the signal's own measure.

    baseline, latest: its mean early in the unit's present life, and over the last few readings.
    deviations: their difference, in standard deviations of the signal over the group.
    weight: its share of the remaining life that the signals' changes have cost the unit.
    trace_hours, trace_values: its course over the present life, in hours from now.
    """

    unit: int
    signal: str
    baseline: float
    latest: float
    deviations: float
    weight: float
    trace_hours: Floats
    trace_values: Floats


@dataclass(frozen=True)
class Monitor:
    """A group whose readings are used. `places` are those of its watched units among the ones in service."""

    model: ConditionModel
    watched: Watched
    places: Integers
    changes: list[SignalChange]

    @classmethod
    def of(
        cls, model: ConditionModel, lives: Lives, is_active: Flags, hours_per_day: float, own: AgeHazard
    ) -> "Monitor":
        watched = watch(model, lives, is_active, hours_per_day, own)
        places = np.searchsorted(np.flatnonzero(is_active), watched.unit)
        return cls(model, watched, places, signal_changes(model, lives, watched))

    def in_front_of(self, prediction: Prediction) -> Prediction:
        """Override the watched units' next failure, as far ahead as the longest life that was tested."""
        hours = self.model.held_out.length_hours.max() * TABLE_SHARES
        return prediction.with_next_failure(self.places, hours, self.watched.risk(hours))


def watch(
    model: ConditionModel, lives: Lives, is_active: Flags, hours_per_day: float, own: AgeHazard
) -> Watched:
    """The units in service whose signals, weighted by their importance, were mostly read lately."""
    scales = model.scales
    current = np.flatnonzero(lives.is_current & is_active[lives.unit])
    shortest = min(DAYS_TO_STALE * hours_per_day, scales.life_hours / 10)
    fresh_share = np.zeros(len(current))
    for name, share in model.signal_shares.items():
        if name in lives.signals:
            is_read = np.isfinite(lives.values[:, lives.signals.index(name)])
            last = np.maximum.accumulate(np.where(is_read, np.arange(len(is_read)), -1))
            last = last[lives.last_rows[current]]
            limit = max(GAPS_TO_STALE * scales.usual_gap_hours[scales.signals.index(name)], shortest)
            is_recent = lives.length_hours[current] - lives.age_hours[last] <= limit
            fresh_share += share * (is_recent & (last >= lives.offsets[current]))
    life = current[fresh_share > 0.5]
    rows = lives.last_rows[life]
    since = np.maximum(lives.length_hours[life] - lives.age_hours[rows], 0)
    return Watched(
        lives.unit[life],
        life,
        since,
        model.remaining_life(lives, rows, own),
        model.signal_weights(lives, rows, own),
    )


def signal_changes(model: ConditionModel, lives: Lives, watched: Watched) -> list[SignalChange]:
    """Each watched unit's signals, the most important first."""
    scales = model.scales
    names = [name for name in model.signal_gains if name in lives.signals]
    weights = np.array([watched.weights[name] for name in names]).T
    changes = []
    for place, life in enumerate(watched.life.tolist()):
        rows = slice(lives.offsets[life], lives.offsets[life + 1])
        for index in np.argsort(-weights[place], kind="stable").tolist():
            name = names[index]
            values = lives.values[rows, lives.signals.index(name)].astype(np.float64)
            hours = (lives.age_hours[rows] - lives.length_hours[life])[np.isfinite(values)]
            values = values[np.isfinite(values)]
            if not len(values):
                continue
            baseline = float(values[hours <= hours[0] + BASELINE_SHARE * scales.life_hours].mean())
            latest = float(values[hours > hours[-1] - scales.edges_hours[BINS - 3]].mean())
            deviations = (latest - baseline) / float(scales.spread[scales.signals.index(name)])
            changes.append(
                SignalChange(
                    int(watched.unit[place]),
                    name,
                    baseline,
                    latest,
                    deviations,
                    float(weights[place, index]),
                    _thinned(hours),
                    _thinned(values),
                )
            )
    return changes


def _thinned(values: Floats) -> Floats:
    starts = np.unique(np.arange(TRACE_POINTS) * len(values) // TRACE_POINTS)
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))
