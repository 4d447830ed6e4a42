"""What the network sees at a reading: the means of each signal over bins that widen into the past."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from .lives import Lives, Singles
from .own_hazard import AgeHazard, OwnHazard

BINS = 8
# A unit's own normal level is the mean of its readings over this share of a typical life.
BASELINE_SHARE = 1 / 6
# Readings are compressed beyond this many standard deviations, so that one wild value cannot rule a bin.
LINEAR_RANGE = 4.0


@dataclass(frozen=True)
class Scales:
    """The scales of time and of each signal, all taken from the group's own data.

    life_hours: a typical life. interval_hours: the usual time between two rows of readings.
    mean_rate: the group's failures per hour.
    centre, spread: the robust mean and standard deviation of each of `signals`.
    is_sparse: whether a signal mostly stands at one value, as counts of alarms and errors do. Its spread
        is then its smallest usual step away from that value.
    """

    signals: tuple[str, ...]
    life_hours: float
    interval_hours: float
    mean_rate: float
    centre: Floats
    spread: Floats
    is_sparse: Flags

    @classmethod
    def of(cls, lives: Lives, signals: tuple[str, ...]) -> "Scales":
        gaps = np.diff(lives.age_hours)
        gaps = gaps[(np.diff(lives.life_of_row) == 0) & (gaps > 0)]
        interval = float(np.median(gaps)) if len(gaps) else lives.typical_hours
        mean_rate = float(lives.has_failed.sum() / lives.length_hours.sum())
        measures = [_measure(lives.values[:, lives.signals.index(name)]) for name in signals]
        centre, spread, is_sparse = np.array(measures).reshape(-1, 3).T
        return cls(signals, lives.typical_hours, interval, mean_rate, centre, spread, is_sparse > 0)

    @property
    def edges_hours(self) -> Floats:
        """How far back each bin's edges lie, the oldest first: from half a life down to the last reading."""
        # Off the whole multiples of the interval, where rounding would decide which bin a reading is in.
        newest = 1.47 * self.interval_hours
        oldest = max(self.life_hours / 2, BINS * newest)
        return np.append(np.geomspace(oldest, newest, BINS), 0.0)

    def standardise(self, values: Singles, column: int) -> Floats:
        deviations = (values.astype(np.float64) - self.centre[column]) / self.spread[column]
        if self.is_sparse[column]:
            # A count's first step says as much as a later doubling, and it may grow by orders of magnitude.
            return np.asarray(np.arcsinh(deviations).clip(-3 * LINEAR_RANGE, 3 * LINEAR_RANGE))
        # The clip is for placeholders such as -9999, which even the compression leaves far out.
        return np.asarray(LINEAR_RANGE * np.arcsinh(deviations / LINEAR_RANGE).clip(-3, 3))


@dataclass(frozen=True)
class Windows:
    """The past of each of some readings, and the unit's own hazard from then on.

    levels: [rows, bins, signals]. baselines: [rows, signals]. ages: [rows, bins], in typical lives.
    moves: like `levels`; how far a sparse signal moved within each bin. One alarm is lost in the mean of a
        long bin, and so is a small rise of a counter that is already high.
    """

    levels: Singles
    moves: Singles
    baselines: Singles
    ages: Singles
    own: OwnHazard

    def __len__(self) -> int:
        return len(self.ages)

    def take(self, rows: Integers) -> "Windows":
        return Windows(
            self.levels[rows], self.moves[rows], self.baselines[rows], self.ages[rows], self.own.take(rows)
        )

    def with_signals_of(self, other: "Windows", columns: Integers) -> "Windows":
        levels, moves, baselines = self.levels.copy(), self.moves.copy(), self.baselines.copy()
        levels[..., columns], moves[..., columns] = other.levels[..., columns], other.moves[..., columns]
        baselines[:, columns] = other.baselines[:, columns]
        return replace(self, levels=levels, moves=moves, baselines=baselines)

    def at_baseline(self) -> "Windows":
        """The same units, had no signal moved from their own normal level."""
        levels = np.broadcast_to(self.baselines[:, None], self.levels.shape)
        return replace(self, levels=levels, moves=np.zeros_like(self.moves))

    def inputs(self, columns: Integers, scales: Scales) -> Singles:
        """For each bin: levels, changes from the unit's baseline, moves, the age, and the unit's own rate."""
        levels = self.levels[..., columns]
        changes = levels - self.baselines[:, None, columns]
        moves = self.moves[..., columns[scales.is_sparse[columns]]]
        own_rate = np.broadcast_to(self.own.log_ratio(scales.mean_rate)[:, None], self.ages.shape)
        return np.concatenate(
            [levels, changes, moves, self.ages[..., None], own_rate[..., None]], axis=2, dtype=np.float32
        )


class Tracks:
    """Running sums of the standardised signals, from which the window of any row is cut.

    A gap is filled with the last value read. Whether a signal was read is never an input, since a signal
    may be recorded only because of a failure.
    """

    def __init__(self, lives: Lives, scales: Scales, age_hazard: AgeHazard) -> None:
        self.lives, self.scales, self.age_hazard = lives, scales, age_hazard
        rows, signals = len(lives.run), len(scales.signals)
        self.sums = np.zeros((rows + 1, signals))
        self.travelled: dict[int, Floats] = {}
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
        moves = np.zeros(levels.shape, dtype=np.float32)
        for column, travelled in self.travelled.items():
            moves[..., column] = np.arcsinh(np.diff(travelled[bounds]))

        first = np.minimum(self.first_rows[life], rows[:, None])
        settled = lives.age_hours[first] + BASELINE_SHARE * self.scales.life_hours
        last = np.clip(lives.rows_until(life[:, None], settled), first + 1, rows[:, None] + 1)
        baselines = (self.sums[last, columns] - self.sums[first, columns]) / (last - first)

        is_read = self.first_rows[life] <= rows[:, None]
        ages = np.log1p(np.maximum(edges[:, 1:], 0) / self.scales.life_hours)
        return Windows(
            (levels * is_read[:, None]).astype(np.float32),
            moves,
            (baselines * is_read).astype(np.float32),
            ages.astype(np.float32),
            OwnHazard.of(lives, rows, self.age_hazard, self.scales.life_hours),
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
        if self.scales.is_sparse[column]:
            steps = np.abs(np.diff(values[source].astype(np.float64), prepend=0)) / self.scales.spread[column]
            steps[lives.offsets[:-1]] = 0
            self.travelled[column] = np.append(0, np.cumsum(np.minimum(steps, 1e4)))


def _measure(column: Singles) -> tuple[float, float, bool]:
    """A signal's centre and spread, and whether it is sparse."""
    values = column[np.isfinite(column)].astype(np.float64)
    # The median, and one standard deviation either side if normal.
    low, centre, high = np.quantile(values, [0.16, 0.5, 0.84])
    is_sparse = bool(np.mean(values == centre) > 0.5)
    spread = np.quantile(np.abs(values[values != centre] - centre), 0.1) if is_sparse else (high - low) / 2
    return float(centre), float(spread), is_sparse
