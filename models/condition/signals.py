"""What each unit's signals have done in its present life: their latest values, moves and course."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from .lives import Lives

# A signal is stale once this many of its usual gaps have passed without a reading.
GAPS_TO_STALE = 3
# Files come nightly and not at weekends, so dense signals are given this long, if lives are long enough.
DAYS_TO_STALE = 3
# A unit's normal level is the mean over this share of a typical life, and its latest that of a few readings.
BASELINE_SHARE, LATEST_READINGS = 1 / 6, 3
TRACE_POINTS, MOST_TRACED, MOST_SIGNALS = 40, 3, 16


@dataclass(frozen=True)
class SignalChange:
    """One signal of one unit, in the signal's own measure.

    baseline, latest: its mean early in the unit's present life, and over the last few readings.
    deviations: their difference, in standard deviations of the signal over the group.
    weight: its share of the remaining life that the signals' changes have cost; NaN if they are not used.
    trace_hours, trace_values: its course over the present life, in hours from now; only for the first few.
    """

    unit: int
    signal: str
    baseline: float
    latest: float
    deviations: float
    weight: float
    trace_hours: Floats
    trace_values: Floats


def latest_rows(lives: Lives, signal: str, rows: Integers) -> Integers:
    """The row in which the signal was last read by each of `rows`, within that row's life; else -1."""
    is_read = np.isfinite(lives.values[:, lives.signals.index(signal)])
    latest = np.maximum.accumulate(np.where(is_read, np.arange(len(is_read)), -1))[rows]
    return np.where(latest >= lives.offsets[lives.life_of_row[rows]], latest, -1)


def latest_values(lives: Lives, signal: str, rows: Integers) -> Floats:
    """Its value there, or NaN."""
    latest = latest_rows(lives, signal, rows)
    return np.where(latest >= 0, lives.values[latest, lives.signals.index(signal)], np.nan).astype(np.float64)


def usual_gap_hours(lives: Lives, signal: str) -> float:
    """The 90th percentile of the gaps between the signal's readings."""
    rows = np.flatnonzero(np.isfinite(lives.values[:, lives.signals.index(signal)]))
    gaps = np.diff(lives.age_hours[rows])[np.diff(lives.life_of_row[rows]) == 0]
    return float(np.quantile(gaps[gaps > 0], 0.9)) if (gaps > 0).any() else lives.typical_hours


def stale_after_hours(lives: Lives, signal: str, day_hours: float) -> float:
    shortest = min(DAYS_TO_STALE * day_hours, lives.typical_hours / 10)
    return max(GAPS_TO_STALE * usual_gap_hours(lives, signal), shortest)


def are_fresh(
    lives: Lives, chosen: Integers, shares: Mapping[str, float], day_hours: float, rest_hours: Floats | None
) -> Flags:
    """For some lives: whether the signals, weighted by their shares, were mostly read lately."""
    fresh_share = np.zeros(len(chosen))
    # Readings do not go stale while their unit is seen at rest.
    ran_until = lives.length_hours[chosen] - (0 if rest_hours is None else rest_hours[lives.unit[chosen]])
    for name in (name for name in shares if name in lives.signals):
        last = latest_rows(lives, name, lives.last_rows[chosen])
        is_recent = ran_until - lives.age_hours[last] <= stale_after_hours(lives, name, day_hours)
        fresh_share += shares[name] * (is_recent & (last >= 0))
    return fresh_share > 0.5


def signal_changes(
    lives: Lives,
    chosen: Integers,
    signals: Sequence[str],
    weights: Mapping[str, Floats],
    limited: Sequence[str],
) -> list[SignalChange]:
    """For each chosen life: the `limited` signals first, then by their `weights`, then by their moves."""
    if not (len(chosen) and signals):
        return []
    early_hours = BASELINE_SHARE * lives.typical_hours
    moves = np.array([_moves(lives, chosen, name, early_hours, name in limited) for name in signals])
    shares = np.array([weights.get(name, np.full(len(chosen), np.nan)) for name in signals])
    is_limited = np.broadcast_to(np.isin(signals, limited)[:, None], shares.shape)
    ranked = np.lexsort((-np.abs(moves[:, 2]), -np.nan_to_num(shares, nan=-1), ~is_limited), axis=0)
    changes, no_trace = [], (np.zeros(0), np.zeros(0))
    for place, life in enumerate(chosen.tolist()):
        own = [each for each in ranked[:, place].tolist() if np.isfinite(moves[each, 0, place])]
        for rank, each in enumerate(own[:MOST_SIGNALS]):
            baseline, latest, deviations = moves[each, :, place].tolist()
            hours, values = _trace(lives, life, signals[each]) if rank < MOST_TRACED else no_trace
            unit, weight = int(lives.unit[life]), float(shares[each, place])
            changes.append(
                SignalChange(unit, signals[each], baseline, latest, deviations, weight, hours, values)
            )
    return changes


def _moves(lives: Lives, chosen: Integers, signal: str, early_hours: float, is_limited: bool) -> Floats:
    """[baseline, latest, deviations] by life, or NaN. Against a limit, the last reading counts alone."""
    column = lives.values[:, lives.signals.index(signal)]
    if not len(rows := np.flatnonzero(np.isfinite(column))):
        return np.full((3, len(chosen)), np.nan)
    values = column[rows].astype(np.float64)
    first, stop = (np.searchsorted(rows, lives.offsets[chosen + end]) for end in (0, 1))
    is_read, first = first < stop, np.minimum(first, len(rows) - 1)
    stop, half = np.maximum(stop, first + 1), np.maximum((stop - first) // 2, 1)
    settled = np.searchsorted(rows, lives.rows_until(chosen, lives.age_hours[rows[first]] + early_hours))
    early, late = np.clip(settled - first, 1, half), np.minimum(1 if is_limited else LATEST_READINGS, half)
    centre = float(np.median(values))
    sums = np.append(0, np.cumsum(values - centre))
    baseline, latest = (sums[first + early] - sums[first]) / early, (sums[stop] - sums[stop - late]) / late
    # A signal that mostly stands still, such as a count of alarms, has no spread between its quantiles.
    spread = float(np.ptp(np.quantile(values, [0.16, 0.84]))) / 2 or float(values.std()) or 1.0
    return np.where(is_read, [centre + baseline, centre + latest, (latest - baseline) / spread], np.nan)


def _trace(lives: Lives, life: int, signal: str) -> tuple[Floats, Floats]:
    rows = slice(lives.offsets[life], lives.offsets[life + 1])
    values = lives.values[rows, lives.signals.index(signal)].astype(np.float64)
    points = np.array([lives.age_hours[rows] - lives.length_hours[life], values])[:, np.isfinite(values)]
    starts = np.unique(np.arange(TRACE_POINTS) * points.shape[1] // TRACE_POINTS)
    hours, means = np.add.reduceat(points, starts, axis=1) / np.diff(starts, append=points.shape[1])
    return np.minimum(hours, 0), means
