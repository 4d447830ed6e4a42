"""Step: from the stored events to each group's units and operating history."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ..models.attributes.effects import Effects, estimate_effects
from ..models.history.age_unit import HOURS, AgeUnit
from ..models.history.censoring import watch
from ..models.history.kinds import NOW
from ..models.history.lots import spell_out
from ..models.history.meters import Meters, on_own_meters, read_meters
from ..models.history.periods import Period, periods_of
from ..models.history.reading_marks import with_reading_marks
from ..models.history.timeline import by_unit, coded, with_running_hours
from ..models.history.unit_rows import by_group
from ..report.wording.attributes import placeholder_notices
from ..report.wording.histories import (
    drivers_notices,
    meter_notices,
    own_meters_notice,
    period_notices,
    use_notices,
)
from ..settings.errors import InputError
from ..settings.notices import Notice, counted
from ..settings.plant import Settings, same_name
from ..warehouse import results
from ..warehouse.database import transaction
from ..warehouse.event_log import attributes_of_assets, count_events, events_until, meter_units_of_classes
from ..warehouse.reading_log import series_until
from ..warehouse.tables.drivers import rate_drivers
from .shared.group import Group
from .shared.lifecycle import write_notices
from .shared.step import Run

EVENT_KEY = ["asset", "component", "logged_clock"]


@dataclass(frozen=True)
class Plant:
    """The plant's groups and events.

    `events` are the rows that are used, with their kinds as numbers, before lots are expanded into units.

    Their `clock` runs on through replaced meters. Those outside their class's period are not `is_watched`.
    `event_ages` has asset, component, age_hours and the log's own clock, for each of a unit's rows.
    `classes` includes any whose histories failed. `attributes` has a row for each asset.
    """

    groups: list[Group]
    events: pd.DataFrame
    event_ages: pd.DataFrame
    classes: list[str]
    periods: dict[str, Period]
    attributes: pd.DataFrame
    reading_series: pd.DataFrame | None = None

    @property
    def remark(self) -> str:
        units = sum(len(group.units) for group in self.groups)
        return f"{counted(units, 'unit')} in {counted(len(self.groups), 'group')}"


def build_histories(run: Run) -> Plant:
    with transaction(run.workspace) as connection:
        logged, stored = events_until(connection, run.now), count_events(connection)
        attributes = _by_asset(attributes_of_assets(connection))
        age_units = meter_units_of_classes(connection)
        series = series_until(connection, run.now, run.meter_hours)
    if series is not None:
        logged = with_reading_marks(logged, series)
    declared = _declared_components(logged, run.settings)
    events, meters = _on_meters(coded(logged, declared), run.meter_hours)
    _check(run, events, stored)
    rows, periods = with_running_hours(events, run.now_clock), periods_of(events, run.now_clock)
    timelines = spell_out(on_own_meters(by_unit(rows, declared), meters))
    groups, drivers, notices = [], [], list(_class_notices(run, events, timelines, periods, meters))
    facts = timelines[["kind", "clock", "cost", "downtime_hours", "mode"]]
    ages = np.full(len(timelines), np.nan)
    for key, place, own in by_group(timelines):
        with run.faults.guard(key[0]):
            settings = run.settings.for_group(*key)
            watched = watch(own, settings.hours_per_day, periods.get(key[0], Period()), meters, run.now_clock)
            ages[place] = watched.age_hours
            own_facts = facts[place].assign(unit=own.unit, is_service=watched.is_service)
            age_unit = AgeUnit(*age_units.get(key[0], HOURS))
            group = Group(*key, settings, watched.units, watched.histories, own_facts, age_unit)
            if meters:
                group = _with_measured_use(group)
                notices += group.own(use_notices(group.active_lots, group.use))
            if effects := _effects(group, attributes):
                group = replace(
                    group, histories=replace(group.histories, relative_rates=effects.relative_rates)
                )
                drivers.append(group.block(_driver_rows(effects)))
                notices += group.own(drivers_notices(effects.drivers))
                notices += group.own(placeholder_notices(effects.placeholders))
            groups.append(group)
    with transaction(run.workspace) as connection:
        results.write(connection, rate_drivers, run.run_id, drivers)
        write_notices(connection, run.run_id, notices)
    groups = [group for group in groups if group.asset_class not in run.faults.causes]
    event_ages = _event_ages(rows, timelines.assign(age_hours=ages), run.settings)
    classes = sorted(events["asset_class"].unique())
    return Plant(groups, _used(rows, periods), event_ages, classes, periods, attributes, series)


def _on_meters(events: pd.DataFrame, meter_hours: float | None) -> tuple[pd.DataFrame, Meters]:
    hours, meters = read_meters(events)
    is_cut = events["is_meter"] & (hours > (np.inf if meter_hours is None else meter_hours))
    if is_cut.any():
        return _on_meters(events[~is_cut], None)  # so that no later reading sets a unit's pace
    clock = np.where(events["is_meter"], hours, events["clock"])
    return events.assign(logged_clock=events["clock"], clock=clock, reading=hours, is_logged=True), meters


def _check(run: Run, events: pd.DataFrame, stored: int) -> None:
    if not stored and events.empty:  # readings alone are enough for a limit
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


def _with_measured_use(group: Group) -> Group:
    if group.units["read_at"][group.is_active].isna().all():
        return group
    # Three digits, so that a slight change of use does not make the stored fits look outdated.
    measured = float(f"{24 * group.paces.mean():.3g}")
    return replace(group, settings=group.settings.model_copy(update={"hours_per_day": measured}))


def _effects(group: Group, attributes: pd.DataFrame) -> Effects | None:
    if attributes.empty or group.settings.model.shape is not None:  # a handbook's model is not fitted
        return None
    return estimate_effects(group.histories, attributes.reindex(group.units["lot"]))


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
    run: Run, events: pd.DataFrame, timelines: pd.DataFrame, periods: dict[str, Period], meters: Meters
) -> Iterator[Notice]:
    zone = run.settings.zone
    for name, period in periods.items():
        yield from (replace(each, asset_class=name) for each in period_notices(period, zone))
    for name in timelines["asset_class"][timelines["has_own_meter"]].unique():
        yield replace(own_meters_notice(), asset_class=name)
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


def _event_ages(rows: pd.DataFrame, timelines: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The age at each event. An event whose component matches no unit gets its asset's age."""
    is_missing = np.ones(len(rows), dtype=bool)
    is_missing[timelines["row"][~timelines["is_shared"] | (timelines["component"] == "")]] = False
    rows = rows[is_missing]
    classes = rows["asset_class"].cat
    paces = np.array([settings.for_group(name).hours_per_day / 24 for name in classes.categories])
    of_assets = rows[EVENT_KEY].assign(
        age_hours=rows["running"] * np.where(rows["is_meter"], 1, paces[classes.codes])
    )
    found = pd.concat([timelines[[*EVENT_KEY, "age_hours"]], of_assets])
    return found.drop_duplicates(EVENT_KEY).rename(columns={"logged_clock": "clock"})
