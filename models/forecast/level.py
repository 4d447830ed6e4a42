"""The recent level of a group and of each unit. Seasons, load and habits of reporting all move them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, gammaln

from ..arrays import Flags, Floats
from ..history.runs import Histories
from ..repair.model import RepairModel
from ..repair.periods import expected_by_period, observed_by_period
from ..repair.replay import replay, standing
from .prediction import Prediction

DAYS_PER_MONTH = 365.25 / 12
MOST_PERIODS = 60
# The group's level forgets half of what it knows in this many months, so it rests on about half a year.
HALF_LIFE_MONTHS = 2.5
# A level is taken to drift only where chance would give such swings this seldom.
SIGNIFICANCE = 0.01
# A unit's multiplier may forget too, at one of these paces, if that predicts better by this log-likelihood.
UNIT_HALF_LIVES_MONTHS, UNIT_VARIANCES = (2.0, 5.0, 12.0, 36.0), (0.03, 0.1, 0.3, 0.8, 2.0)
LEAST_UNIT_GAIN = 4.0


@dataclass(frozen=True)
class Months:
    """Failures seen and expected, a row for each unit and a column for each month up to the log's end.

    In a long meter log a column is several months. The first also holds all that came before it.
    """

    edges: Floats
    seen: Floats
    expected: Floats

    @classmethod
    def of(cls, model: RepairModel, histories: Histories, hours_per_day: float) -> "Months":
        first, last = float(histories.starts_at.min()), float(histories.ends_at.max())
        length = DAYS_PER_MONTH * 24
        if histories.is_meter:
            length = max(DAYS_PER_MONTH * hours_per_day, (last - first) / MOST_PERIODS)
        edges = last - length * np.arange(
            int(np.clip(np.ceil((last - first) / length), 1, MOST_PERIODS)), -1, -1
        )
        expected = expected_by_period(replay(model, histories), histories, edges)
        return cls(edges, observed_by_period(histories, edges), expected)


@dataclass(frozen=True)
class Level:
    """`factors` multiply each unit's z. `spreads` replace the model's, where units change with time.

    seen, expected: the group's failures in each period, which is `months_each` long.
    """

    factors: Floats
    spreads: Floats | None
    has_moved: bool
    seen: Floats
    expected: Floats
    months_each: float

    def applied(self, prediction: Prediction, is_active: Flags) -> Prediction:
        spreads = prediction.spreads
        if self.spreads is not None:
            spreads = np.tile(self.spreads[is_active], (len(spreads), 1))
        return replace(prediction.scaled(self.factors[is_active]), spreads=spreads)


def recent_level(model: RepairModel, histories: Histories, hours_per_day: float) -> Level:
    months, lifelong = Months.of(model, histories, hours_per_day), standing(model, histories).multiplier
    seen, expected = months.seen.sum(axis=0), lifelong @ months.expected
    levels = _group_levels(seen, expected)
    # On a meter each unit has its own now.
    nows = np.searchsorted(months.edges[1:-1], histories.ends_at[histories.last_runs])
    month_hours = DAYS_PER_MONTH * (hours_per_day if histories.is_meter else 24)
    months_each = float(months.edges[1] - months.edges[0]) / month_hours
    level = Level(levels[nows], None, bool((levels != 1).any()), seen, expected, months_each)
    if histories.units == 1 or len(seen) < 4 or not histories.shows_repairs_at_failure:
        return level
    known = histories.unit_factors
    recent = _recent_multipliers(
        months.seen, known[:, None] * months.expected * levels, model.frailty_variance, nows
    )
    if recent is None:
        return level
    return replace(level, factors=level.factors * known * recent[0] / lifelong, spreads=recent[1])


def _group_levels(seen: Floats, expected: Floats) -> Floats:
    """The level at each month's end, from that month and those before it."""
    swing = max(_excess_variance(seen, expected, months) for months in (3, 6, 12))
    if not swing:
        return np.ones(len(seen))
    fading = _fading(len(seen), HALF_LIFE_MONTHS)
    return np.asarray((1 / swing + seen @ fading) / (1 / swing + expected @ fading))


def _excess_variance(seen: Floats, expected: Floats, months: int) -> float:
    """Of the level over stretches of so many months, counted back from the end; 0 if chance explains it."""
    stretch = np.arange(len(seen))[::-1] // months
    counts, means = np.bincount(stretch, seen), np.bincount(stretch, expected)
    is_usable = means >= 2  # Pearson's statistic misleads on smaller counts
    counts, means = counts[is_usable], means[is_usable]
    statistic = float(((counts - means) ** 2 / means).sum())
    if len(seen) < 4 or len(means) < 2 or chdtrc(len(means) - 1, statistic) > SIGNIFICANCE:
        return 0.0
    return (statistic - len(means) + 1) / float(means.sum() - means @ means / means.sum())


def _recent_multipliers(
    seen: Floats, expected: Floats, lifelong_variance: float, nows: np.typing.NDArray[np.int64]
) -> tuple[Floats, Floats] | None:
    """Each unit's mean and spread from its fading past, if that foretold its months better than all of it."""

    def score(past_seen: Floats, past_expected: Floats, variance: float) -> float:
        """The negative binomial log-likelihood of each month, given those before it."""
        size, exposure = 1 / variance + past_seen[:, :-1], 1 / variance + past_expected[:, :-1]
        total = -(size * np.log1p(expected[:, 1:] / exposure)).sum()
        size, counts = size[has_failed], seen[:, 1:][has_failed]
        exposure = (exposure + expected[:, 1:])[has_failed]
        return float(total + (gammaln(size + counts) - gammaln(size) - counts * np.log(exposure)).sum())

    has_failed = seen[:, 1:] > 0
    best, found = score(seen.cumsum(axis=1), expected.cumsum(axis=1), max(lifelong_variance, 1e-4)), None
    best += LEAST_UNIT_GAIN
    # The score has one peak, so the search starts beside the lifelong multiplier and ends past the top.
    place, last = (
        int(np.argmin(np.abs(np.log(np.array(UNIT_VARIANCES) / max(lifelong_variance, 1e-4))))),
        -np.inf,
    )
    for half_life in sorted(UNIT_HALF_LIVES_MONTHS, reverse=True):
        fading = _fading(seen.shape[1], half_life)
        past_seen, past_expected = seen @ fading, expected @ fading
        value = score(past_seen, past_expected, UNIT_VARIANCES[place])
        for step in (1, -1):
            while 0 <= place + step < len(UNIT_VARIANCES):
                if (beside := score(past_seen, past_expected, UNIT_VARIANCES[place + step])) <= value:
                    break
                place, value = place + step, beside
        if value < last - LEAST_UNIT_GAIN:
            break
        if (last := value) > best:
            size, exposure = (
                1 / UNIT_VARIANCES[place] + past[np.arange(len(nows)), nows]
                for past in (past_seen, past_expected)
            )
            best, found = value, (size / exposure, 1 / size)
    return found


def _fading(months: int, half_life: float) -> Floats:
    """The weight of each month (row) at the end of each later one (column)."""
    lags = np.arange(months)[None, :] - np.arange(months)[:, None]
    weights = np.where(lags >= 0, 0.5 ** (np.abs(lags) / half_life), 0.0)
    return np.asarray(weights)
