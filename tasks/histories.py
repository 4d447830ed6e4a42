"""Step: from the stored events to each group's units and operating history."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..models.history.censoring import watch
from ..models.history.timeline import by_unit, with_running_hours
from ..settings.errors import InputError
from ..settings.notices import counted
from ..settings.plant import Settings, same_name
from ..warehouse.database import transaction
from ..warehouse.event_log import count_events, events_until
from .shared.group import Group
from .shared.step import Run


@dataclass(frozen=True)
class Plant:
    """`event_ages` has asset, component, clock and age_hours for each event that is used."""

    groups: list[Group]
    event_ages: pd.DataFrame

    @property
    def remark(self) -> str:
        units = sum(len(group.units) for group in self.groups)
        return f"{counted(units, 'unit')} in {counted(len(self.groups), 'group')}"


def build_histories(run: Run) -> Plant:
    events = _events(run)
    declared = _declared_components(events, run.settings)
    rows = with_running_hours(events, run.now.timestamp() * 1e6 / 3_600_000_000, declared)
    groups, ages = [], []
    for key, part in by_unit(rows, declared).groupby(["asset_class", "component"], observed=True):
        asset_class, component = map(str, key)
        settings = run.settings.for_group(asset_class, component)
        watched = watch(part, settings.hours_per_day / 24)
        own = part[["kind", "cost", "downtime_hours"]]
        groups.append(Group(asset_class, component, settings, watched.units, watched.histories, own))
        ages.append(part[["asset", "component", "clock"]].assign(age_hours=watched.age_hours))
    classes = sorted({group.asset_class for group in groups})
    for name in run.classes:
        if not any(same_name(name, known) for known in classes):
            raise InputError(f"The log has no class named {name}. Its classes: {', '.join(classes)}.")
    event_ages = pd.concat([*ages, _asset_ages(rows, run.settings)])
    return Plant(groups, event_ages.drop_duplicates(["asset", "component", "clock"]))


def _events(run: Run) -> pd.DataFrame:
    with transaction(run.workspace) as connection:
        events, stored = events_until(connection, run.now, run.meter_hours), count_events(connection)
    if not stored:
        raise InputError(
            f"There are no events to plan from: the log is empty. Put a failure log in {run.workspace.inbox},"
            " or name it: wearplan run FILE. It needs the columns asset and time, and at least one row."
        )
    if events.empty:
        raise InputError(f"All {stored:,} events are later than the run's now. Pass a later --as-of.")
    if run.meter_hours is not None and not events["is_meter"].any():
        raise InputError("--as-of is a meter reading, but the log holds dates. Write it as 2027-01-31.")
    return events


def _declared_components(events: pd.DataFrame, settings: Settings) -> list[tuple[str, str]]:
    """Each class and component that the settings name and the log does not."""
    logged = events[["asset_class", "component"]].drop_duplicates().groupby("asset_class")["component"]
    return [
        (str(asset_class), name)
        for asset_class, components in logged
        for name in settings.components_of(str(asset_class))
        if not any(same_name(name, component) for component in components)
    ]


def _asset_ages(rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """An event of a whole asset that has components gets the asset's own age."""
    rows = rows[rows["component"] == ""]
    classes = rows["asset_class"].cat
    paces = np.array([settings.for_group(name).hours_per_day / 24 for name in classes.categories])
    ages = rows["running"] * np.where(rows["is_meter"], 1, paces[classes.codes])
    return rows[["asset", "component", "clock"]].assign(age_hours=ages)
