"""What the network sees at a reading: the means of each signal over bins that widen into the past."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from .lives import Lives, Singles

BINS = 8
# A unit's own normal level is the mean of its readings over this share of a typical life.
BASELINE_SHARE = 1 / 6
# Readings are compressed beyond this many standard deviations, so that one wild value cannot rule a bin.
LINEAR_RANGE = 4.0


@dataclass(frozen=True)
class Scales:
    """The scales of time and of each signal, all taken from the group's own data.

    life_hours: a typical life. interval_hours: the usual time between two rows of readings.
    centre, spread: the robust mean and standard deviation of each of `signals`.
    usual_gap_hours: the 90th percentile of the gaps between each signal's readings.
    """

    signals: tuple[str, ...]
    life_hours: float
    interval_hours: float
    centre: Floats
    spread: Floats
    usual_gap_hours: Floats

    @classmethod
    def of(cls, lives: Lives, signals: tuple[str, ...]) -> "Scales":
        life_hours = float(lives.length_hours[lives.has_failed].mean())
        gaps = _gaps(lives, np.arange(len(lives.run)))
        measures = [_measure(lives, lives.signals.index(name), life_hours) for name in signals]
        centre, spread, usual_gap = np.array(measures).reshape(-1, 3).T
        interval = float(np.median(gaps)) if len(gaps) else life_hours
        return cls(signals, life_hours, interval, centre, spread, usual_gap)

    @property
    def edges_hours(self) -> Floats:
        """How far back each bin's edges lie, the oldest first: from half a life down to the last reading."""
        # Off the whole multiples of the interval, where rounding would decide which bin a reading is in.
        newest = 1.47 * self.interval_hours
        oldest = max(self.life_hours / 2, BINS * newest)
        return np.append(np.geomspace(oldest, newest, BINS), 0.0)

    def standardise(self, values: Singles, column: int) -> Floats:
        deviations = (values.astype(np.float64) - self.centre[column]) / self.spread[column]
        # The clip is for placeholders such as -9999, which even the compression leaves far out.
        return np.asarray(LINEAR_RANGE * np.arcsinh(deviations / LINEAR_RANGE).clip(-3, 3))


@dataclass(frozen=True)
class Windows:
    """levels: [rows, bins, signals]. baselines: [rows, signals]. ages: [rows, bins], in typical lives."""

    levels: Singles
    baselines: Singles
    ages: Singles

    def __len__(self) -> int:
        return len(self.ages)

    def take(self, rows: Integers) -> "Windows":
        return Windows(self.levels[rows], self.baselines[rows], self.ages[rows])

    def with_signals_of(self, other: "Windows", columns: Integers) -> "Windows":
        levels, baselines = self.levels.copy(), self.baselines.copy()
        levels[..., columns], baselines[:, columns] = other.levels[..., columns], other.baselines[:, columns]
        return Windows(levels, baselines, self.ages)

    def at_baseline(self) -> "Windows":
        """The same units, had no signal moved from their own normal level."""
        return Windows(np.broadcast_to(self.baselines[:, None], self.levels.shape), self.baselines, self.ages)

    def inputs(self, columns: Integers) -> Singles:
        """For each bin: the signals' levels, their changes from the unit's own baseline, and the age."""
        levels = self.levels[..., columns]
        changes = levels - self.baselines[:, None, columns]
        return np.concatenate([levels, changes, self.ages[..., None]], axis=2)


class Tracks:
    """Running sums of the standardised signals, from which the window of any row is cut.

    A gap is filled with the last value read. Whether a signal was read is never an input, since a signal
    may be recorded only because of a failure.
    """

    def __init__(self, lives: Lives, scales: Scales) -> None:
        self.lives, self.scales = lives, scales
        rows, signals = len(lives.run), len(scales.signals)
        self.sums = np.zeros((rows + 1, signals))
        self.first_rows = np.empty((len(lives), signals), dtype=np.int64)
        for column, name in enumerate(scales.signals):
            self.first_rows[:, column] = lives.offsets[1:]
            if name in lives.signals:
                self._add(column, lives.values[:, lives.signals.index(name)])

    def windows(self, rows: Integers) -> Windows:
        """The window at each of `rows`. No later reading leaks into it."""
        lives, columns = self.lives, np.arange(len(self.scales.signals))
        life = lives.life_of_row[rows]
        edges = lives.age_hours[rows, None] - self.scales.edges_hours
        bounds = np.minimum(lives.rows_until(life[:, None], edges), rows[:, None] + 1)
        # An empty bin takes the last row before it, or the life's first.
        stops = np.maximum(bounds[:, 1:], lives.offsets[life, None] + 1)
        starts = np.minimum(bounds[:, :-1], stops - 1)
        levels = (self.sums[stops] - self.sums[starts]) / (stops - starts)[..., None]

        first = np.minimum(self.first_rows[life], rows[:, None])
        settled = lives.age_hours[first] + BASELINE_SHARE * self.scales.life_hours
        last = np.clip(lives.rows_until(life[:, None], settled), first + 1, rows[:, None] + 1)
        baselines = (self.sums[last, columns] - self.sums[first, columns]) / (last - first)

        is_read = self.first_rows[life] <= rows[:, None]
        ages = np.log1p(np.maximum(edges[:, 1:], 0) / self.scales.life_hours)
        return Windows(
            (levels * is_read[:, None]).astype(np.float32),
            (baselines * is_read).astype(np.float32),
            ages.astype(np.float32),
        )

    def _add(self, column: int, values: Singles) -> None:
        lives, read = self.lives, np.flatnonzero(np.isfinite(values))
        if not len(read):
            return
        first = np.append(read, len(values))[np.searchsorted(read, lives.offsets[:-1])]
        self.first_rows[:, column] = np.minimum(first, lives.offsets[1:])
        latest = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))
        source = np.minimum(np.maximum(latest, first[lives.life_of_row]), read[-1])
        self.sums[1:, column] = np.cumsum(self.scales.standardise(values[source], column))


def _gaps(lives: Lives, rows: Integers) -> Floats:
    gaps = np.diff(lives.age_hours[rows])
    return np.asarray(gaps[(np.diff(lives.life_of_row[rows]) == 0) & (gaps > 0)])


def _measure(lives: Lives, column: int, life_hours: float) -> tuple[float, float, float]:
    rows = np.flatnonzero(np.isfinite(lives.values[:, column]))
    values = lives.values[rows, column].astype(np.float64)
    # The median, and one standard deviation either side if normal.
    low, centre, high = np.quantile(values, [0.16, 0.5, 0.84])
    # A signal that mostly stands still, such as a count of alarms, has no spread between its quantiles.
    spread = (high - low) / 2 or float(np.median(np.abs(values[values != centre] - centre)))
    gaps = _gaps(lives, rows)
    return float(centre), spread, float(np.quantile(gaps, 0.9)) if len(gaps) else life_hours
