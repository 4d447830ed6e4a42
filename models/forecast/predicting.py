"""From the posteriors of a class's groups to their predictions. Runs and the backtest both come here.

The groups of a class share one calendar level. A group with enough failures has its own on top of that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from ..history.runs import Histories
from ..level.ahead import LEVEL_OF_ONE, LevelAhead, level_ahead
from ..level.counts import Counts, period_edges
from ..level.inference import LevelFit, PastLevel, fit_level
from ..repair.model import RepairModel, UnitStates
from ..repair.modes import OtherModes
from ..repair.periods import expected_by_period, observed_by_period
from ..repair.pooling import Posterior
from ..repair.replay import replay, unit_states
from ..units import MONTH_DAYS, MONTH_HOURS
from .multipliers import forgetting_multipliers, lifelong_multipliers
from .prediction import Prediction

FEWEST_FAILURES_OF_A_CLASS, FEWEST_FAILURES_OF_A_GROUP = 5, 20
MOST_METER_PERIODS = 60
# The units' multipliers and the level depend on each other, and converge within this many iterations.
TURNS = 3
# The weight of the model's prior on overdispersion, as a number of periods of the log.
PRIOR_PERIODS = 4


@dataclass(frozen=True)
class KnownGroup:
    """A group as it is known at one moment. `histories` holds the failures that `posterior` is of.

    own_hours_per_day: the use of each unit in service.
    is_given: the model is the user's, and so has no level.
    """

    posterior: Posterior
    histories: Histories
    is_active: Flags
    hours_per_day: float
    own_hours_per_day: Floats
    other_modes: OtherModes | None = None
    is_given: bool = False


@dataclass(frozen=True)
class ByPeriod:
    """Failures of one model, a row for each unit and a column for each period, at a level of 1 and z = 1.

    expected: given all that came before, relapses included. faults: the part of those that is no relapse.
    """

    model: RepairModel
    seen: Floats
    expected: Floats
    faults: Floats

    @classmethod
    def of(cls, model: RepairModel, histories: Histories, edges: Floats) -> "ByPeriod":
        factors = histories.unit_factors[:, None]
        expected = faults = factors * expected_by_period(replay(model, histories), histories, edges)
        if model.relapse_share:
            faults = factors * expected_by_period(
                replay(model.without_relapse(), histories), histories, edges
            )
        return cls(model, observed_by_period(histories, edges), expected, faults)

    def multipliers(self, levels: Floats) -> Floats:
        return lifelong_multipliers(
            self.seen.sum(axis=1), self.expected @ levels, self.model.frailty_variance
        )

    def failures_per_fault(self, levels: Floats) -> float:
        """The mean failures of a fault with its relapses."""
        if not (self.model.relapse_share and self.seen.any()):
            return 1.0
        return max(float(self.seen.sum() / (self.multipliers(levels) @ self.faults @ levels)), 1.0)

    def mean_failures(self, levels: Floats) -> Floats:
        """Each period's expected failures at a level of 1, not conditioned on the bursts that occurred."""
        return np.asarray(self.multipliers(levels) @ self.faults * self.failures_per_fault(levels))


@dataclass(frozen=True)
class Predicted:
    """`states` are those of the units in service, with multipliers at the mean level of the year ahead.

    past, level: the group's failures between `edges`, and its level in each period.
    """

    prediction: Prediction
    states: UnitStates
    edges: Floats
    past: tuple[ByPeriod, ...]
    level: PastLevel


def predict_class(groups: Sequence[KnownGroup]) -> list[Predicted]:
    dated = [each for each in groups if not (each.histories.is_meter or each.is_given)]
    found: dict[int, Predicted] = {}
    if sum(each.histories.failures for each in dated) >= FEWEST_FAILURES_OF_A_CLASS:
        found = {id(each): own for each, own in zip(dated, _on_one_calendar(dated), strict=True)}
    return [found.get(id(each)) or _at_a_level_of_one(each) for each in groups]


def _on_one_calendar(groups: Sequence[KnownGroup]) -> list[Predicted]:
    logs = [each.histories for each in groups]
    first, last = min(each.starts_at.min() for each in logs), max(each.ends_at.max() for each in logs)
    edges = period_edges(float(first), float(last), sum(each.failures for each in logs))
    if len(edges) < 3:
        return [_at_a_level_of_one(each) for each in groups]
    pasts = [_by_period(each, edges) for each in groups]
    shared = _fit_level([part for past in pasts for part in past], edges, np.ones(len(edges) - 1))
    shared_past, shared_ahead, found = shared.past, level_ahead(shared), []
    for group, past in zip(groups, pasts, strict=True):
        level, ahead = shared_past, shared_ahead
        if len(groups) > 1 and group.histories.failures >= FEWEST_FAILURES_OF_A_GROUP:
            own = _fit_level(past, edges, level.levels)
            level, ahead = level.times(own.past), ahead.times(level_ahead(own))
        # A group's scale is that of the periods in which it ran, so its level must average 1 over those.
        mean = float(np.average(level.levels, weights=past[0].expected.sum(axis=0) + 1e-300))
        found.append(
            _predicted(group, edges, past, replace(level, levels=level.levels / mean), ahead.scaled(1 / mean))
        )
    return found


def _at_a_level_of_one(group: KnownGroup) -> Predicted:
    histories = group.histories
    first, last = float(histories.starts_at.min()), float(histories.ends_at.max())
    length = max(_month_on_the_clock(group), (last - first) / MOST_METER_PERIODS)
    edges = last - length * np.arange(max(math.ceil((last - first) / length), 1), -1, -1, dtype=np.float64)
    return _predicted(group, edges, _by_period(group, edges), PastLevel.of_one(len(edges) - 1), LEVEL_OF_ONE)


def _month_on_the_clock(group: KnownGroup) -> float:
    return MONTH_DAYS * group.hours_per_day if group.histories.is_meter else MONTH_HOURS


def _by_period(group: KnownGroup, edges: Floats) -> tuple[ByPeriod, ...]:
    own, others = ByPeriod.of(group.posterior.model, group.histories, edges), group.other_modes
    return (own, ByPeriod.of(others.model, others.histories, edges)) if others else (own,)


def _fit_level(parts: Sequence[ByPeriod], edges: Floats, known: Floats) -> LevelFit:
    """The level on top of `known`. Counts are divided by their overdispersion, so a burst counts once."""
    seen, levels = np.sum([part.seen.sum(axis=0) for part in parts], axis=0), known
    for _ in range(TURNS if any(part.model.frailty_variance for part in parts) else 1):
        expected = known * np.sum([part.mean_failures(levels) for part in parts], axis=0)
        levels = known * (seen + 1) / (expected * seen.sum() / expected.sum() + 1)
    return fit_level(Counts(edges, seen / _clustering(parts, levels, expected), expected + 1e-12))


def _clustering(parts: Sequence[ByPeriod], levels: Floats, expected: Floats) -> float:
    """The overdispersion (variance over mean) of a period's count that relapses cause.

    Bursts of geometric size give its upper limit. It is less where a relapse comes weeks later, or a day's
    failures count as one, so it is estimated from the differences between successive periods.
    """
    seen = np.sum([part.seen.sum(axis=0) for part in parts], axis=0)
    most = sum((2 * part.failures_per_fault(levels) - 1) * part.seen.sum() for part in parts) / max(
        seen.sum(), 1
    )
    pairs, shares = seen[1:] + seen[:-1], expected[1:] / (expected[1:] + expected[:-1] + 1e-300)
    squares, variances = (seen[1:] - pairs * shares) ** 2, pairs * shares * (1 - shares)
    is_told = variances > 0
    measured = ((squares[is_told] / variances[is_told]).sum() + PRIOR_PERIODS * most) / (
        is_told.sum() + PRIOR_PERIODS
    )
    return max(min(float(measured), most), 1.0)


def _predicted(
    group: KnownGroup, edges: Floats, past: tuple[ByPeriod, ...], level: PastLevel, ahead: LevelAhead
) -> Predicted:
    posterior, histories, is_active, own = group.posterior, group.histories, group.is_active, past[0]
    prediction, levels = Prediction.of(posterior.draws, histories, is_active), level.levels
    multipliers = own.multipliers(levels)
    if not group.is_given and histories.shows_repairs_at_failure:
        # On a meter each unit has its own now.
        nows = np.searchsorted(edges[1:-1], histories.ends_at[histories.last_runs])
        months = float(edges[1] - edges[0]) / _month_on_the_clock(group)
        expected = own.expected * levels
        expected *= own.seen.sum() / max(float((multipliers @ expected).sum()), 1e-300)
        if recent := forgetting_multipliers(own.seen, expected, own.model.frailty_variance, nows, months):
            # The group's level sets its total rate, so the units' multipliers only divide that total.
            weights = is_active * own.faults[np.arange(len(nows)), np.maximum(nows - 1, 0)] + 1e-300
            total = 1.0 if ahead is LEVEL_OF_ONE else (weights @ multipliers) / (weights @ recent.means)
            multipliers = recent.means * total
            prediction = replace(
                prediction, spreads=np.tile(recent.spreads[is_active], (len(prediction.rates), 1))
            )
    factors = multipliers / own.multipliers(np.ones(len(levels))) * ahead.year_mean
    share = own.model.relapse_share
    prediction = replace(
        prediction.scaled(factors[is_active]),
        level=ahead,
        burst_size=(1 + _clustering([own], levels, own.mean_failures(levels))) / 2,
        month_hours=MONTH_DAYS * group.own_hours_per_day,
        failures_per_fault=np.maximum(
            prediction.failures_per_fault * (1 - share) * own.failures_per_fault(levels), 1
        ),
    )
    if group.other_modes:
        others = past[1]
        per_hour = others.multipliers(levels) * histories.unit_factors / others.model.scale_hours
        per_hour *= others.failures_per_fault(levels) * ahead.year_mean
        prediction = replace(prediction, other_modes=per_hour[is_active])
    states = unit_states(posterior.model, histories)
    states = replace(states, multiplier=states.multiplier * factors)
    active = UnitStates(**{name: values[is_active] for name, values in vars(states).items()})
    return Predicted(prediction, active, edges, past, level)
