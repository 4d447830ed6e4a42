"""The run's groups: each one's units, history and settings."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.arrays import Flags
from ...models.history import runs as history
from ...models.history.runs import Histories
from ...settings.errors import InputError
from ...settings.groups import GroupSettings
from ...settings.notices import Level, Notice
from ...settings.plant import same_name
from ...warehouse.database import transaction
from ...warehouse.event_log import count_events, events_until
from .step import Run
from .timeline import FAILURE, MAJOR, MEDIUM, NOW, READING, RETIRED, START, by_unit, with_running_hours

GroupKey = tuple[str, str]


@dataclass(frozen=True)
class Group:
    """`units` has asset, is_active, fingerprint, services and failures, in the order of the histories.

    `events` has the kind, cost and downtime_hours of the group's own events.
    """

    asset_class: str
    component: str
    settings: GroupSettings
    units: pd.DataFrame
    histories: Histories
    events: pd.DataFrame

    @property
    def key(self) -> GroupKey:
        return self.asset_class, self.component

    @cached_property
    def is_active(self) -> Flags:
        return self.units["is_active"].to_numpy()

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.units["fingerprint"].to_numpy().tobytes()).hexdigest()

    def rows(self, columns: dict[str, object] | list[dict[str, object]]) -> pd.DataFrame:
        """A frame for a group table."""
        key = {"asset_class": self.asset_class, "component": self.component}
        return pd.DataFrame(columns | key if isinstance(columns, dict) else [row | key for row in columns])

    @cached_property
    def active_assets(self) -> pd.Series:
        return self.units["asset"][self.is_active].reset_index(drop=True)

    def notice(self, level: Level, code: str, message: str) -> Notice:
        return Notice(level, code, message, self.asset_class, self.component)


@dataclass(frozen=True)
class Fleet:
    """`ages` has asset, component, clock and age_hours for each event that is used."""

    groups: list[Group]
    ages: pd.DataFrame


# Every step of a run reads the same events, so the latest run's fleet is kept.
_latest: list[tuple[Run, Fleet]] = []


def fleet_of(run: Run) -> Fleet:
    if not (_latest and _latest[0][0] is run):
        _latest[:] = [(run, _read_fleet(run))]
    return _latest[0][1]


def forget_fleet() -> None:
    _latest.clear()


def _read_fleet(run: Run) -> Fleet:
    with transaction(run.workspace) as connection:
        events = events_until(connection, run.now, run.meter_hours)
        stored = count_events(connection)
    if not stored:
        raise InputError(
            "There are no events to plan from: the log is empty. Put a failure log in "
            f"{run.workspace.inbox}, "
            "or name it: wearplan run FILE. It needs the columns asset and time, and at least one row."
        )
    if events.empty:
        raise InputError(f"All {stored:,} events are later than the run's now. Pass a later --as-of.")
    if run.meter_hours is not None and not events["is_meter"].any():
        raise InputError("--as-of is a meter reading, but the log holds dates. Write it as 2027-01-31.")
    rows = with_running_hours(events, run.now.timestamp() * 1e6 / 3_600_000_000, run.settings)
    timelines = by_unit(rows, run.settings)
    groups = [
        _group(str(asset_class), str(component), part, run)
        for (asset_class, component), part in timelines.groupby(["asset_class", "component"], observed=True)
    ]
    classes = sorted({group.asset_class for group in groups})
    for name in run.classes:
        if not any(same_name(name, known) for known in classes):
            raise InputError(f"The log has no class named {name}. Its classes: {', '.join(classes)}.")
    return Fleet(groups, _ages(rows, timelines, groups, run))


def _group(asset_class: str, component: str, rows: pd.DataFrame, run: Run) -> Group:
    settings = run.settings.for_group(asset_class, component)
    unit = rows["unit"].to_numpy() - rows["unit"].iloc[0]
    kind, clock, is_meter = (rows[name].to_numpy() for name in ("kind", "clock", "is_meter"))
    first = np.flatnonzero(np.diff(unit, prepend=-1))
    is_first = np.zeros(len(unit), dtype=bool)
    is_first[first] = True
    hours = rows["running"].to_numpy() * np.where(is_meter, 1, settings.hours_per_day / 24)
    is_from_zero = is_meter[first] & (kind[first] != START)
    hours = hours - np.where(is_from_zero, 0, hours[first])[unit]

    # A unit is out of service if its retirement is the last thing, readings aside, that the log has of it.
    last_news = np.maximum.reduceat(
        np.where(np.isin(kind, [READING, NOW]), first[unit], np.arange(len(kind))), first
    )
    is_active = kind[last_news] != RETIRED
    hours = np.minimum(hours, np.where(is_active, np.inf, hours[last_news])[unit])
    clock = np.minimum(clock, np.where(is_active, np.inf, clock[last_news])[unit])
    if is_meter.any():
        clock = np.where(is_meter, clock, hours)  # a group has one sort of clock

    is_new = is_meter[first] | np.isin(kind[first], [START, MAJOR])
    # A second start is a new unit in the old one's place.
    kind = np.where((kind == START) & ~is_first, MAJOR, kind)
    is_cut = np.isin(kind, [FAILURE, MEDIUM, NOW]) | ((kind == MAJOR) & (hours > 0))
    offsets = np.searchsorted(unit[is_cut], np.arange(len(first) + 1))
    ends, ends_at = hours[is_cut], clock[is_cut]
    starts, starts_at = np.roll(ends, 1), np.roll(ends_at, 1)
    starts[offsets[:-1]], starts_at[offsets[:-1]] = 0, np.where(is_from_zero, 0, clock[first])
    endings = np.select(
        [kind == FAILURE, kind == MEDIUM, kind == MAJOR],
        [history.FAILURE, history.MEDIUM, history.MAJOR],
        history.CENSORED,
    )
    # Rounding in sums of clock hours must not turn one moment into a gap.
    lengths = np.where(ends - starts > 1e-11 * ends_at, ends - starts, 0.0)
    histories = Histories(
        lengths,
        endings[is_cut].astype(np.int64),
        starts_at,
        ends_at,
        offsets,
        np.where(is_new, 0, np.nan),
        bool(is_meter.any()),
    )

    # In a calendar log a reading tells nothing that the passing of time does not.
    is_news = (kind != NOW) & (is_meter | (kind != READING))
    marks = pd.util.hash_pandas_object(rows[["asset", "kind", "clock", "running"]], index=False).to_numpy()
    units = pd.DataFrame(
        {
            "asset": rows["asset"].iloc[first].astype(str).to_numpy(),
            "is_active": is_active,
            "fingerprint": np.add.reduceat(marks * is_news, first).view(np.int64),
            "services": np.add.reduceat(np.isin(kind, [MEDIUM, MAJOR]).astype(np.int64), first),
            "failures": np.add.reduceat((kind == FAILURE).astype(np.int64), first),
        }
    )
    events = rows[["asset", "kind", "clock", "cost", "downtime_hours"]].assign(age_hours=hours)
    return Group(asset_class, component, settings, units, histories, events)


def _ages(rows: pd.DataFrame, timelines: pd.DataFrame, groups: list[Group], run: Run) -> pd.DataFrame:
    key = ["asset", "component", "clock"]
    of_units = timelines[key].assign(age_hours=pd.concat([group.events["age_hours"] for group in groups]))
    # An event of a whole asset that has components gets the asset's own age.
    of_assets = rows[rows["component"] == ""]
    classes = of_assets["asset_class"].cat
    shares = np.array([run.settings.for_group(name).hours_per_day / 24 for name in classes.categories])
    ages = of_assets["running"] * np.where(of_assets["is_meter"], 1, shares[classes.codes])
    return pd.concat([of_units, of_assets[key].assign(age_hours=ages)]).drop_duplicates(key)
