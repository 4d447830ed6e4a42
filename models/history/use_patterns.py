"""Finding a pattern of use in a meter's dated readings.

Each candidate forecasts the meter's own past, and replaces the recent pace only where it does far better.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..units import DAY_HOURS, WEEK_HOURS, YEAR_DAYS
from .use import UsePattern

YEAR = YEAR_DAYS * DAY_HOURS
MONTH = YEAR / 12
# The seasons, and machines that take turns by the calendar or by the week.
PERIODS = [
    *(months * MONTH for months in (12, 6, 4, 3, 2, 24)),
    *(weeks * WEEK_HOURS for weeks in range(4, 27)),
]
MOST_CYCLES = 3  # that are averaged
FEWEST_CYCLES, FEWEST_READINGS_IN_A_CYCLE = 3, 4
SHORTEST_TEST, LONGEST_TEST = 3 * MONTH, 2 * YEAR
HALF_LIFE = 6 * MONTH  # of a past forecast's weight, so that a pattern that has ended is given up
# Use is steady unless the recent pace misses a month's hours by this share of their mean.
LEAST_ERROR = 0.15
# A pattern's squared error must be under this share of the recent pace's. Irregular use is less foreseeable.
CYCLIC_ERROR_SHARE, IRREGULAR_ERROR_SHARE = 0.4, 0.6
IDLE_SHARE = 1e-3  # of its mean use, out of season: each operating hour needs a date of its own
LIKE_SHARE = 0.5  # of the mean use: the error within which a newer unit follows its class's seasons


class _Past:
    """A meter's hours, linear between its readings."""

    def __init__(self, dates: Floats, hours: Floats) -> None:
        self.dates, self.hours, self.first, self.last = dates, hours, float(dates[0]), float(dates[-1])

    def pace(self, since: Floats, until: Floats) -> Floats:
        since = np.maximum(since, self.first)
        used = np.interp(until, self.dates, self.hours) - np.interp(since, self.dates, self.hours)
        return np.asarray(used / (until - since))

    def origins(self, needs: float, ahead: float) -> Floats:
        """A week apart, the moments from which a forecast can be tested. None if they span too little."""
        earliest = max(self.first + needs, self.last - LONGEST_TEST)
        is_enough = self.last - earliest >= max(SHORTEST_TEST, 2 * ahead)
        return np.arange(self.last - ahead, earliest, -WEEK_HOURS) if is_enough else np.zeros(0)

    def error(self, origins: Floats, forecasts: Floats, truths: Floats) -> float:
        return float(
            np.average((forecasts - truths) ** 2, weights=0.5 ** ((self.last - origins) / HALF_LIFE))
        )

    def recent_error(self, origins: Floats, truths: Floats) -> float:
        return min(
            self.error(origins, self.pace(origins - span, origins), truths) for span in (MONTH, 2 * MONTH)
        )


def pattern_of(dates: Floats, hours: Floats) -> UsePattern | None:
    """None where the recent pace serves, or the readings are too few to tell."""
    if len(dates) < FEWEST_CYCLES * FEWEST_READINGS_IN_A_CYCLE or dates[-1] - dates[0] < 6 * MONTH:
        return None
    past = _Past(dates, hours)
    edges = np.arange(past.last, max(past.first, past.last - LONGEST_TEST), -MONTH)
    months = past.pace(edges[1:], edges[:-1])
    if months.std() <= LEAST_ERROR * months.mean():
        return None
    least_error = (LEAST_ERROR * float(months.mean())) ** 2
    gap = (past.last - edges[-1]) / len(np.unique(dates[dates >= edges[-1]]))
    shares = {
        period: _error_share(past, period, least_error)
        for period in PERIODS
        if FEWEST_READINGS_IN_A_CYCLE * gap <= period
    }
    if shares and shares[period := min(shares, key=shares.__getitem__)] < CYCLIC_ERROR_SHARE:
        return _cycle(past, period)
    return _irregular(past, least_error)


def _error_share(past: _Past, period: float, least_error: float) -> float:
    """The squared error of forecasting a month from earlier cycles, over that of the best steady pace."""
    if period < YEAR and past.last - past.first < FEWEST_CYCLES * period:
        return math.inf
    lags = period * (math.ceil(MONTH / period) + np.arange(MOST_CYCLES))[:, None]
    if not len(origins := past.origins(lags[0, 0], MONTH)):
        return math.inf
    truths = past.pace(origins, origins + MONTH)
    if (recent := past.recent_error(origins, truths)) < least_error:
        return math.inf
    earlier = np.maximum(origins - lags, past.first)
    forecasts = np.average(past.pace(earlier, earlier + MONTH), axis=0, weights=origins - lags >= past.first)
    level = past.error(origins, np.full(len(origins), truths.mean()), truths)
    return past.error(origins, forecasts, truths) / max(min(recent, level), 1e-12)


def _cycle(past: _Past, period: float) -> UsePattern | None:
    cycles = min(int((past.last - past.first) / period), MOST_CYCLES)
    clock = np.linspace(0, period, round(period / DAY_HOURS) + 1)
    starts = past.last - period * np.arange(1, cycles + 1)[:, None]
    hours = np.interp(starts + clock, past.dates, past.hours).mean(axis=0)
    return _cyclic(past.last, clock, hours - hours[0])


def _cyclic(start: float, clock: Floats, hours: Floats) -> UsePattern | None:
    pace = float(hours[-1] / clock[-1])
    hours = (1 - IDLE_SHARE) * hours + IDLE_SHARE * pace * clock
    return UsePattern(start, clock, hours, pace, is_cyclic=True) if pace > 0 else None


def _irregular(past: _Past, least_error: float) -> UsePattern | None:
    """Spells of use without a rhythm: the recent pace fades into the long-run mean over two months."""
    if not len(origins := past.origins(4 * MONTH, 4 * MONTH)):
        return None
    truths = past.pace(origins + MONTH, origins + 4 * MONTH)
    recent = past.recent_error(origins, truths)
    of_mean = past.error(origins, past.pace(origins - LONGEST_TEST, origins), truths)
    if recent < 4 * least_error or of_mean >= IRREGULAR_ERROR_SHARE * recent:
        return None
    now = np.full(2, past.last)
    lately, mean = past.pace(now - [MONTH, LONGEST_TEST], now).tolist()
    clock = np.linspace(0, 2 * MONTH, 9)
    paces = np.interp((clock[1:] + clock[:-1]) / 2, clock[[0, -1]], [lately, mean])
    return UsePattern(
        past.last, clock, np.append(0, np.cumsum(paces * np.diff(clock))), mean, is_cyclic=False
    )


def seasons_of_class(patterns: Sequence[UsePattern | None], start: float) -> UsePattern | None:
    """The mean year of a class's long-read units, if most of them follow a cycle."""
    cyclic = [each for each in patterns if each and each.is_cyclic]
    if 2 * len(cyclic) <= len(patterns):
        return None
    clock = np.linspace(0, YEAR, round(YEAR_DAYS) + 1)
    hours = np.mean([each.hours_at(start + clock) for each in cyclic], axis=0)
    return _cyclic(start, clock, hours - hours[0])


def is_read_long_enough(dates: Floats) -> bool:
    """To show seasons of its own."""
    return bool(dates[-1] - dates[0] >= YEAR + 2 * SHORTEST_TEST)


def follows(seasons: UsePattern, dates: Floats, hours: Floats) -> bool:
    """Whether a newer unit's readings so far agree with its class's seasons."""
    edges = np.append(np.arange(dates[-1], dates[0], -MONTH), dates[0])
    missed = np.diff(np.interp(edges, dates, hours) - seasons.hours_at(edges))
    return bool(np.abs(missed).sum() <= LIKE_SHARE * seasons.pace * max(dates[-1] - dates[0], MONTH))
