"""From a group's timelines to its histories, with each unit's left truncation and right censoring."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers
from ..units import DAY_HOURS
from . import runs
from .kinds import ENTRY, FAILURE, MAJOR, MEDIUM, NOW, READING, RETIRED, START
from .meters import Meter, Meters, meter_of
from .periods import Period
from .resolution import without_repeats
from .runs import Histories
from .unit_rows import NOWHERE, UnitRows

# Rounding in sums of clock hours must not turn one moment into a gap.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Watched:
    """A group's histories, and what else is known of its units.

    `units` has a row for each unit, in the order of the histories:

    asset, and lot: the log's name for it, which the members of a lot share.
    is_active, services, failures; hours_per_day: its mean expected use.
    use_pattern: how that use is spread over the dates from now, or None where it is steady.
    fingerprint, recent_fingerprint: hashes of its events, and of those since it was last made new.
    is_meter; seen_until: where its log ends, on its own clock; is_silent: whether that is before now.
    read_at: the date of its meter's last reading, or NaN.

    `age_hours` and `is_service` are for each row of the timelines.
    """

    units: pd.DataFrame
    histories: Histories
    age_hours: Floats
    is_service: Flags


def watch(rows: UnitRows, hours_per_day: float, period: Period, meters: Meters, now: float) -> Watched:
    """Cut each unit's timeline into runs. `hours_per_day` is the use of units that have no meter."""
    unit, first, last, is_meter = rows.unit, rows.first, rows.last, rows.is_meter
    metered = {
        place: meter_of(meters, lot, rows.component) for place, lot in enumerate(rows.lots) if lot in meters
    }
    hours = _operating_hours(rows, metered, hours_per_day / DAY_HOURS)

    opens_at, is_entered = _openings(rows, period.begins)
    # A unit is out of service if its retirement is the last thing, readings aside, that the log has of it.
    latest = np.maximum(rows.latest(~np.isin(rows.kind, [READING, NOW])), first)
    is_active = rows.kind[latest] != RETIRED
    closes_at = np.minimum(
        rows.clock[np.where(is_active, last, latest)], np.where(is_meter, np.inf, period.ends)
    )
    closes_at = np.maximum(closes_at, opens_at)
    opening, closing = rows.hours_at(hours, opens_at), rows.hours_at(hours, closes_at)
    ages = np.clip(hours, opening[unit], closing[unit]) - opening[unit]

    renewal = rows.latest(np.isin(rows.kind, [START, MAJOR]) & (rows.clock <= opens_at[unit]))
    shows_age = is_meter | (np.isin(np.arange(len(first)), list(metered)) & (opening >= 0))
    entry_hours = np.where(renewal != NOWHERE, opening - hours[renewal], np.where(shows_age, opening, np.nan))
    # A second start is a new unit in the old one's place. Two tasks at one moment are one repair.
    kind = np.where((rows.kind == START) & (np.arange(len(unit)) > first[unit]), MAJOR, rows.kind)
    is_repeat = (np.diff(kind, prepend=-1) == 0) & (np.diff(rows.clock, prepend=np.nan) == 0)
    is_service = np.isin(kind, [MEDIUM, MAJOR]) & ~is_repeat
    acts = np.where(kind == MAJOR, rows.clock > opens_at[unit], rows.clock >= opens_at[unit])
    is_cut = np.isin(kind, [FAILURE, NOW]) | (is_service & acts)
    clock = np.clip(rows.clock, opens_at[unit], closes_at[unit])
    if is_meter.any():  # all units of a group must be on the same kind of clock
        clock, opens_at = np.where(is_meter[unit], clock, ages), np.where(is_meter, opens_at, 0)
    histories = Histories(
        *_runs(unit[is_cut], kind[is_cut], ages[is_cut], clock[is_cut], opens_at),
        entry_hours,
        bool(is_meter.any()),
        has_unseen_past=bool(((entry_hours > 0) & ~is_entered).any()),
        use_curves=() if is_meter.any() else _use_curves(len(first), metered, now),
    )
    units = _units(rows, is_service) | _use(len(first), metered, hours_per_day, now)
    units |= {
        "is_active": is_active,
        "seen_until": closes_at,
        "is_silent": ~is_meter & (period.ends < math.inf),
    }
    return Watched(pd.DataFrame(units), without_repeats(histories), ages, is_service)


def _operating_hours(rows: UnitRows, metered: dict[int, Meter], pace: float) -> Floats:
    is_meter, is_out, readings = rows.is_meter[rows.unit], rows.is_out, rows.reading
    hours = rows.running * np.where(is_meter, 1, pace)
    for unit, meter in metered.items():
        own = slice(rows.first[unit], rows.last[unit] + 1)
        if not is_meter[own.start]:
            # Rows of one day may each have a reading.
            found = np.where(np.isnan(readings[own]), meter.at(rows.clock[own], pace), readings[own])
            hours[own] = np.maximum.accumulate(found)
    if is_out.any():
        was_out = np.roll(is_out, 1) & (np.diff(rows.unit, prepend=-1) == 0)
        lost = np.cumsum(np.where(was_out, np.diff(hours, prepend=0), 0))
        hours -= lost - lost[rows.first][rows.unit]
    return np.asarray(hours)


def _openings(rows: UnitRows, begins: float) -> tuple[Floats, Flags]:
    """When each unit's observation begins, and whether an entry row gives it. Earlier failures override."""
    entered_at, failed_at = (rows.earliest_clock(rows.kind == kind) for kind in (ENTRY, FAILURE))
    is_entered = np.isfinite(entered_at) & (entered_at <= failed_at)
    first_at = rows.clock[rows.first]
    on_meter = np.where(rows.kind[rows.first] == START, first_at, 0)
    otherwise = np.where(rows.is_meter, on_meter, np.maximum(first_at, begins))
    return np.where(is_entered, entered_at, otherwise), is_entered


def _runs(
    unit: Integers, kind: Integers, ends: Floats, ends_at: Floats, opens_at: Floats
) -> tuple[Floats, Integers, Floats, Floats, Integers]:
    offsets = np.searchsorted(unit, np.arange(len(opens_at) + 1))
    starts, starts_at = np.roll(ends, 1), np.roll(ends_at, 1)
    starts[offsets[:-1]], starts_at[offsets[:-1]] = 0, opens_at
    endings = np.select(
        [kind == FAILURE, kind == MEDIUM, kind == MAJOR],
        [runs.FAILURE, runs.MEDIUM, runs.MAJOR],
        runs.CENSORED,
    )
    lengths = np.where(ends - starts > ROUNDING * np.abs(ends_at), ends - starts, 0.0)
    return lengths, endings.astype(np.int64), starts_at, ends_at, offsets


def _units(rows: UnitRows, is_service: Flags) -> dict[str, object]:
    is_recent = np.arange(len(rows.unit)) >= rows.latest(np.isin(rows.kind, [START, MAJOR]))[rows.unit]
    sums = {
        "services": is_service,
        "failures": rows.kind == FAILURE,
        "fingerprint": rows.full_hash,
        "recent_fingerprint": np.where(is_recent, rows.moment_hash, 0),
    }
    members = zip(rows.lots, rows.members.tolist(), strict=True)
    return {
        "asset": [f"{lot} #{member + 1}" if member else lot for lot, member in members],
        "lot": rows.lots,
        "is_meter": rows.is_meter,
        **{name: np.add.reduceat(values, rows.first, dtype=np.int64) for name, values in sums.items()},
    }


def _use_curves(units: int, metered: dict[int, Meter], now: float) -> tuple[Floats | None, ...]:
    """So that a winter without use is not taken for a winter of running without a failure."""
    curves = {}
    for unit, meter in metered.items():
        if meter.pattern:
            dates = np.append(meter.dates, np.linspace(meter.dates[-1], max(now, meter.dates[-1]), 13))
            curves[unit] = np.stack([dates, meter.at(dates, 0.0)])
    return tuple(map(curves.get, range(units))) if curves else ()


def _use(units: int, metered: dict[int, Meter], hours_per_day: float, now: float) -> dict[str, object]:
    """Each unit's hours per day, its pattern, and the date of its last reading.

    A unit with too few readings gets the mean of the others if all have meters, and otherwise the default.
    """
    paces, read_at = np.full((2, units), np.nan)
    patterns = np.full(units, None)
    for unit, meter in metered.items():
        paces[unit], read_at[unit] = meter.recent_pace, meter.dates[-1]
        if meter.pattern:
            paces[unit], patterns[unit] = meter.pattern.pace, meter.pattern.seen_from(now)
    is_known = ~np.isnan(paces)
    others = DAY_HOURS * paces[is_known].mean() if is_known.any() and len(metered) == units else hours_per_day
    return {
        "hours_per_day": np.where(is_known, DAY_HOURS * paces, others),
        "use_pattern": patterns,
        "read_at": read_at,
    }
