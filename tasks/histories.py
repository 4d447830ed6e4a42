"""Step: from the stored events to each group's units and operating history."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ..models.attributes.effects import Effects, estimate_effects
from ..models.history.censoring import Watched, watch
from ..models.history.kinds import NOW
from ..models.history.lots import spell_out
from ..models.history.meters import Meters, on_own_meters, read_meters
from ..models.history.periods import Period, periods_of
from ..models.history.timeline import by_unit, coded, with_running_hours
from ..report.wording.histories import drivers_notices, meter_notices, own_meters_notice, period_notices
from ..settings.errors import InputError
from ..settings.notices import Notice, counted
from ..settings.plant import Settings, same_name
from ..warehouse import results
from ..warehouse.database import transaction
from ..warehouse.event_log import attributes_of_assets, count_events, events_until
from ..warehouse.tables.drivers import rate_drivers
from .shared.group import Group, GroupKey
from .shared.lifecycle import write_notices
from .shared.step import Run

EVENT_KEY = ["asset", "component", "logged_clock"]


@dataclass(frozen=True)
class Plant:
    """`events` are the rows that are used, with their kinds as numbers, and before lots are spelled out.

    Their `clock` runs on through replaced meters. Those outside their class's period are not `is_watched`.
    `event_ages` has asset, component, age_hours and the log's own clock, for each of a unit's rows.
    `classes` includes any whose histories failed.
    """

    groups: list[Group]
    events: pd.DataFrame
    event_ages: pd.DataFrame
    classes: list[str]

    @property
    def remark(self) -> str:
        units = sum(len(group.units) for group in self.groups)
        return f"{counted(units, 'unit')} in {counted(len(self.groups), 'group')}"


def build_histories(run: Run) -> Plant:
    with transaction(run.workspace) as connection:
        logged, stored = events_until(connection, run.now), count_events(connection)
        attributes = _by_asset(attributes_of_assets(connection))
    declared = _declared_components(logged, run.settings)
    events, meters = _on_meters(coded(logged, declared), run.meter_hours)
    _check(run, events, stored)
    rows, periods = with_running_hours(events, run.now_clock), periods_of(events, run.now_clock)
    timelines = spell_out(on_own_meters(by_unit(rows, declared), meters))
    groups, ages, drivers, notices = [], [], [], list(_class_notices(run, events, periods, meters))
    for (asset_class, component), part in timelines.groupby(["asset_class", "component"], observed=True):
        key = str(asset_class), str(component)
        with run.faults.guard(key[0]):
            period = periods.get(key[0], Period())
            group, effects, age_hours = _group(run, key, part, period, meters, attributes)
            groups.append(group)
            ages.append(age_hours)
            if effects:
                drivers.append(group.block(_driver_rows(effects)))
                notices += group.own(drivers_notices(effects.drivers))
            if part["has_own_meter"].any():
                notices.append(replace(own_meters_notice(), asset_class=key[0]))
    with transaction(run.workspace) as connection:
        results.write(connection, rate_drivers, run.run_id, drivers)
        write_notices(connection, run.run_id, notices)
    groups = [group for group in groups if group.asset_class not in run.faults.causes]
    event_ages = _event_ages(rows, timelines, ages, run.settings)
    return Plant(groups, _used(rows, periods), event_ages, sorted(events["asset_class"].unique()))


def _on_meters(events: pd.DataFrame, meter_hours: float | None) -> tuple[pd.DataFrame, Meters]:
    hours, meters = read_meters(events)
    is_cut = events["is_meter"] & (hours > (np.inf if meter_hours is None else meter_hours))
    if is_cut.any():
        return _on_meters(events[~is_cut], None)  # so that no later reading sets a unit's pace
    clock = np.where(events["is_meter"], hours, events["clock"])
    return events.assign(logged_clock=events["clock"], clock=clock, reading=hours, is_logged=True), meters


def _check(run: Run, events: pd.DataFrame, stored: int) -> None:
    if not stored:
        raise InputError(
            f"There are no events to plan from: the log is empty. Put a failure log in {run.workspace.inbox},"
            " or name it: wearplan run FILE. It needs the columns asset and time, and at least one row."
        )
    if events.empty:
        raise InputError(f"All {stored:,} events are later than the run's now. Pass a later --as-of.")
    if run.meter_hours is not None and not events["is_meter"].any():
        raise InputError("--as-of is a meter reading, but the log holds dates. Write it as 2027-01-31.")
    classes = sorted(events["asset_class"].unique())
    for name in run.classes:
        if not any(same_name(name, known) for known in classes):
            raise InputError(f"The log has no class named {name}. Its classes: {', '.join(classes)}.")


def _group(
    run: Run, key: GroupKey, timelines: pd.DataFrame, period: Period, meters: Meters, attributes: pd.DataFrame
) -> tuple[Group, Effects | None, pd.Series]:
    settings = run.settings.for_group(*key)
    watched: Watched = watch(timelines, settings.hours_per_day, period, meters)
    units, histories, effects = watched.units, watched.histories, None
    if meters and units["read_at"][units["is_active"]].notna().any():
        # Three digits, so that a slight change of use does not make the stored fits look outdated.
        measured = float(f"{units['hours_per_day'][units['is_active']].mean():.3g}")
        settings = settings.model_copy(update={"hours_per_day": measured})
    if len(attributes) and settings.model.shape is None:
        effects = estimate_effects(histories, attributes.reindex(units["lot"]))
        histories = replace(histories, relative_rates=effects.relative_rates if effects else None)
    events = timelines[["kind", "clock", "cost", "downtime_hours", "mode"]].assign(
        unit=timelines["unit"] - timelines["unit"].iloc[0], is_service=watched.is_service
    )
    group = Group(*key, settings, units, histories, events)
    return group, effects, pd.Series(watched.age_hours, timelines.index)


def _declared_components(events: pd.DataFrame, settings: Settings) -> list[tuple[str, str]]:
    """Each class and component that the settings name and the log does not."""
    if not any(overrides.components for overrides in settings.classes.values()):
        return []
    logged = events[["asset_class", "component"]].drop_duplicates().groupby("asset_class")["component"]
    return [
        (str(asset_class), name)
        for asset_class, components in logged
        for name in settings.components_of(str(asset_class))
        if not any(same_name(name, component) for component in components)
    ]


def _by_asset(rows: pd.DataFrame) -> pd.DataFrame:
    """A column for each attribute: of numbers, unless any value is text."""
    columns = {
        name: own.set_index("asset")["number" if own["number"].notna().all() else "value"]
        for name, own in rows.groupby("attribute")
    }
    return pd.DataFrame(columns)


def _driver_rows(effects: Effects) -> list[dict[str, object]]:
    baseline = {
        "kind": "attribute",
        "baseline_shape": effects.baseline_shape,
        "baseline_scale_hours": effects.baseline_scale_hours,
        "log_likelihood": effects.log_likelihood,
    }
    return [asdict(driver) | baseline for driver in effects.drivers]


def _class_notices(
    run: Run, events: pd.DataFrame, periods: dict[str, Period], meters: Meters
) -> Iterator[Notice]:
    zone = run.settings.zone
    for name, period in periods.items():
        yield from (replace(each, asset_class=name) for each in period_notices(period, zone))
    if meters:
        for asset_class, assets in events.groupby("asset_class", observed=True)["asset"]:
            own = [
                (asset, each) for asset in sorted(assets.unique()) for each in meters.get(asset, {}).values()
            ]
            yield from (replace(each, asset_class=str(asset_class)) for each in meter_notices(own, zone))


def _used(rows: pd.DataFrame, periods: dict[str, Period]) -> pd.DataFrame:
    rows = rows[rows["kind"] != NOW]
    classes = rows["asset_class"].cat
    bounds = np.array([[*vars(periods.get(name, Period())).values()] for name in classes.categories])
    begins, ends = bounds[classes.codes].T
    return rows.assign(is_watched=rows["is_meter"] | rows["clock"].between(begins, ends))


def _event_ages(
    rows: pd.DataFrame, timelines: pd.DataFrame, ages: list[pd.Series], settings: Settings
) -> pd.DataFrame:
    """An event that no unit of its own name has gets its asset's age."""
    classes = rows["asset_class"].cat
    paces = np.array([settings.for_group(name).hours_per_day / 24 for name in classes.categories])
    of_assets = rows["running"] * np.where(rows["is_meter"], 1, paces[classes.codes])
    of_units = pd.concat(ages) if ages else pd.Series(dtype=float)
    timelines = timelines.loc[of_units.index]
    is_missing = np.ones(len(rows), dtype=bool)
    is_missing[timelines["row"][~timelines["is_shared"] | (timelines["component"] == "")]] = False
    found = pd.concat(
        [
            timelines[EVENT_KEY].assign(age_hours=of_units),
            rows[EVENT_KEY].assign(age_hours=of_assets)[is_missing],
        ]
    )
    return found.drop_duplicates(EVENT_KEY).rename(columns={"logged_clock": "clock"})
