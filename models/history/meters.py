"""Dated meter readings, turned into cumulative operating hours across meter replacements and roll-overs.

A meter's face is the number that it shows. Its pace is operating hours per clock hour.
"""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats
from ..units import DAY_HOURS, WEEK_HOURS
from .kinds import NOW, READING, START
from .timeline import in_order
from .use import UsePattern
from .use_patterns import follows, is_read_long_enough, pattern_of, seasons_of_class

# Recent use is that of the last two months; under a week, weekends would decide it.
RECENT_HOURS, SHORTEST_HOURS = 60 * DAY_HOURS, WEEK_HOURS
IDLE_SHARE = 0.05  # of its usual use, for a unit that has stood still lately: its jobs still need dates
JUMP_FACTOR = 4  # a rise this many times the usual one, and faster than the clock, is an error
NEAR_LIMIT = 0.8  # of a counter's limit, from where a fall may be a roll-over
BINARY_LIMIT = 65_536
LOOSE_FACTOR = 2  # use between two readings is often half or twice the usual
# Meters that restarted within days of each other were replaced in one campaign (a round), if there are two.
ROUND_HOURS, FEWEST_IN_A_ROUND = 5 * DAY_HOURS, 2


@dataclass(frozen=True)
class Meter:
    """Operating `hours` by `dates`, and the dates at which its face fell or jumped.

    presumed_hours: those of an earlier meter, of which the log has no reading.
    pattern: how its use goes on, where that is not at its recent pace.
    """

    dates: Floats
    hours: Floats
    falls: Floats
    jumps: Floats
    presumed_hours: float = 0.0
    pattern: UsePattern | None = None

    @property
    def usual_pace(self) -> float:
        """Operating hours in a clock hour, over all readings; NaN where they are too close to tell."""
        span, used = self.dates[-1] - self.dates[0], self.hours[-1] - self.hours[0]
        return float(used / span) if span >= SHORTEST_HOURS and used > 0 else math.nan

    @property
    def recent_pace(self) -> float:
        if math.isnan(self.usual_pace):
            return math.nan
        since = max(self.dates[-1] - RECENT_HOURS, self.dates[0])
        used = self.hours[-1] - np.interp(since, self.dates, self.hours)
        return max(float(used / (self.dates[-1] - since)), IDLE_SHARE * self.usual_pace)

    def at(self, dates: Floats, default_pace: float) -> Floats:
        """Operating hours at `dates`: interpolated between readings, and extrapolated by the expected use."""
        early, late = np.nan_to_num([self.usual_pace, self.recent_pace], nan=default_pace)
        since = late * np.maximum(dates - self.dates[-1], 0)
        if self.pattern:
            since = self.pattern.hours_at(np.maximum(dates, self.dates[-1])) - self.pattern.hours_at(
                self.dates[-1:]
            )
        beyond = early * np.minimum(dates - self.dates[0], 0) + since
        return np.asarray(np.interp(dates, self.dates, self.hours) + beyond)


# By asset, then by component. The asset's one meter, or the one for parts without their own, is under "".
Meters = dict[str, dict[str, Meter]]


def read_meters(events: pd.DataFrame) -> tuple[Floats, Meters]:
    """Each event's `reading` as cumulative hours, and the meters of the assets whose readings have dates."""
    hours = events["reading"].to_numpy().copy()
    read = events.reset_index(drop=True).dropna(subset=["reading", "date"])
    if read.empty:
        return hours, {}
    read = read.sort_values(["asset", "date", "reading"])
    part = read["component"].astype(str).where(read["asset_class"].isin(_classes_with_part_meters(read)), "")
    starts = events[(events["kind"] == START) & events["date"].notna()].sort_values("date", ascending=False)
    started_at = dict(
        zip(zip(starts["asset"], starts["component"], strict=True), starts["date"], strict=True)
    )
    first_seen = events.groupby("asset", observed=True)["date"].min().to_dict()
    places, dates, faces = read.index.to_numpy(), read["date"].to_numpy(), read["reading"].to_numpy()
    meters: Meters = {}
    for _, of_class in read.assign(part=part, place=np.arange(len(read))).groupby(
        "asset_class", observed=True
    ):
        series = cast(
            dict[tuple[str, str], list[int]],
            of_class.groupby(["asset", "part"], observed=True)["place"].agg(list).to_dict(),
        )
        found = _with_patterns({key: unwrap(dates[own], faces[own]) for key, own in series.items()})
        rounds = np.hstack([_restarts(found[key], faces[own]) for key, own in series.items()])
        for (asset, component), own in series.items():
            meter = found[asset, component]
            start = started_at.get((asset, component), started_at.get((asset, "")))
            if start is None and meter.dates[0] == first_seen[asset]:
                meter = _after_round(meter, rounds)
            hours[places[own]] = meter.hours
            meters.setdefault(asset, {})[component] = meter if start is None else _from_zero(meter, start)
    for own_meters in meters.values():
        own_meters.setdefault("", max(own_meters.values(), key=lambda meter: meter.hours[-1]))
    return hours, meters


def unwrap(dates: Floats, faces: Floats) -> Meter:
    """Cumulative hours from a meter's faces. Across a fall or an impossible rise, usual use is assumed."""
    waits, rises = np.diff(dates), np.diff(faces)
    is_timed = (waits > 0) & (rises > 0)
    typical = float(np.median(rises[is_timed] / waits[is_timed])) if is_timed.any() else 0.0
    # Rows that mostly share their dates were dated when they were typed in, and cannot show a jump.
    can_tell = 2 * np.count_nonzero(waits) > len(waits)
    # Dates may be whole days, so any wait may be a day longer than it looks.
    is_jump = can_tell & (rises > (waits + DAY_HOURS) * max(1, JUMP_FACTOR * typical))
    is_fall, is_sound = rises < 0, (rises >= 0) & ~is_jump
    usual = waits * (rises[is_sound].sum() / max(waits[is_sound].sum(), DAY_HOURS))
    most = LOOSE_FACTOR * usual + DAY_HOURS
    # A new meter starts at 0, so the unit ran at least what it shows. One that shows too much was
    # second-hand.
    used = np.where(is_fall & (faces[1:] <= most), np.maximum(usual, faces[1:]), usual)
    for limit in (10 ** np.ceil(np.log10(faces[:-1] + 1)), np.full(len(rises), BINARY_LIMIT)):
        is_near = (faces[:-1] >= NEAR_LIMIT * limit) & (faces[:-1] <= limit)
        used = np.where(is_fall & is_near & (limit + rises <= most), limit + rises, used)
    offsets = np.append(0, np.cumsum(np.where(is_sound, 0, used - rises)))
    return Meter(dates, np.maximum.accumulate(faces + offsets), dates[1:][is_fall], dates[1:][is_jump])


def _with_patterns(of_class: dict[tuple[str, str], Meter]) -> dict[tuple[str, str], Meter]:
    """A unit that is too new to show its seasons takes its class's, unless its readings contradict them."""
    patterns = {key: pattern_of(meter.dates, meter.hours) for key, meter in of_class.items()}
    if not any(patterns.values()):
        return of_class
    newer = {key for key, meter in of_class.items() if not is_read_long_enough(meter.dates)}
    of_older = [pattern for key, pattern in patterns.items() if key not in newer]
    if newer and (seasons := seasons_of_class(of_older, max(each.dates[-1] for each in of_class.values()))):
        for key in newer:
            has_cycle = (own := patterns[key]) and own.is_cyclic
            if not has_cycle and follows(seasons, of_class[key].dates, of_class[key].hours):
                patterns[key] = seasons
    return {key: replace(meter, pattern=patterns[key]) for key, meter in of_class.items()}


def meter_of(meters: Meters, asset: str, component: str) -> Meter:
    return meters[asset].get(component) or meters[asset][""]


def on_own_meters(timelines: pd.DataFrame, meters: Meters) -> pd.DataFrame:
    """In a meter log, put each component that `has_own_meter` on its own readings, not its asset's."""
    timelines = timelines.assign(has_own_meter=_reads_alone(timelines, meters))
    if not timelines["has_own_meter"].any():
        return timelines
    rows = timelines[timelines["has_own_meter"]]
    clock = rows["clock"].where(rows["kind"] != NOW)
    shared = rows[rows["is_shared"] & rows["is_logged"] & rows["date"].notna() & (rows["clock"] > 0)]
    for (asset, component), own in shared.groupby(["asset", "component"], observed=True):
        if asset in meters:
            meter = meter_of(meters, str(asset), str(component))
            clock[own.index] = np.maximum(meter.at(own["date"].to_numpy(), 0.0), 0)
    clock = clock.fillna(clock.groupby(rows["unit"]).transform("max"))
    timelines.loc[rows.index, "clock"] = timelines.loc[rows.index, "running"] = clock
    return in_order(timelines)


def _reads_alone(timelines: pd.DataFrame, meters: Meters) -> Flags:
    """Whether each row's component has a meter of its own.

    Dated readings show that directly. Undated ones must cover two components, and never the whole asset.
    """
    is_alone = np.zeros(len(timelines), dtype=bool)
    rows = timelines[timelines["is_meter"]]
    if (rows["component"] == "").all():
        return is_alone
    units = rows.drop_duplicates("unit")
    dated = [
        unit
        for unit, asset, component in zip(units["unit"], units["asset"], units["component"], strict=True)
        if component and component in meters.get(asset, {})
    ]
    read = rows[(rows["kind"] == READING) & ~rows["is_shared"] & ~rows["asset"].isin(meters)]
    whole = rows[rows["is_shared"] & rows["is_logged"] & (rows["clock"] > 0)]
    is_one_of_several = read.groupby("asset_class", observed=True)["component"].transform("nunique") > 1
    undated = read.loc[is_one_of_several & ~read["asset"].isin(whole["asset"]), "unit"]
    return timelines["unit"].isin([*dated, *undated]).to_numpy()


def _classes_with_part_meters(read: pd.DataFrame) -> list[str]:
    """Those whose readings rise for each component, and contradict each other when taken together."""
    read = read[read.groupby("asset", observed=True)["component"].transform("nunique") > 1]
    assets = [read["asset_class"], read["asset"]]
    steps = read.groupby(assets, observed=True)[["date", "reading"]].diff()
    own_falls = read.groupby(["asset", "component"], observed=True)["reading"].diff() < -DAY_HOURS
    explained = (
        own_falls.groupby([*assets, read["component"]], observed=True).sum().groupby(level=[0, 1]).max()
    )
    falls = (steps["reading"] < -DAY_HOURS).groupby(assets, observed=True).sum()
    is_other = read["component"] != read["component"].shift()
    clashes = (is_other & (steps["date"] == 0) & (steps["reading"] > LOOSE_FACTOR * DAY_HOURS)).groupby(
        assets, observed=True
    )
    # One fall may be a replaced meter that no component's own rows span.
    shares = ((falls > explained + 1) | clashes.any()).groupby(level=0).mean()
    return list(shares.index[shares > 1 / 3])


def _restarts(meter: Meter, faces: Floats) -> Floats:
    """Two rows: when each new meter stood at 0, and the unit's hours by then."""
    fell = np.flatnonzero(np.diff(faces) < 0) + 1
    return np.stack([meter.dates[fell] - faces[fell] / meter.usual_pace, meter.hours[fell] - faces[fell]])


def _after_round(meter: Meter, restarts: Floats) -> Meter:
    """Add the hours of an earlier meter, if the unit's first one dates from a round of replacements.

    The unit is taken to have run the median hours of the others in that round.
    """
    is_alike = np.abs(restarts[0] - (meter.dates[0] - meter.hours[0] / meter.usual_pace)) <= ROUND_HOURS
    if is_alike.sum() < FEWEST_IN_A_ROUND:
        return meter
    before = float(np.median(restarts[1][is_alike]))
    return replace(meter, hours=meter.hours + before, presumed_hours=before)


def _from_zero(meter: Meter, started_at: float) -> Meter:
    """Add a reading of 0 at the unit's start, unless the meter could not have risen so fast since."""
    fastest = 1.0 if math.isnan(meter.usual_pace) else LOOSE_FACTOR * meter.usual_pace
    if not 0 < meter.hours[0] <= (meter.dates[0] - started_at) * fastest:
        return meter
    return replace(meter, dates=np.append(started_at, meter.dates), hours=np.append(0, meter.hours))
