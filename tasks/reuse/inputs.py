"""Digests of all that goes into a class's models and into its plan."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Integers
from ...models.calendar.tracking import LOGGING_DELAY_HOURS
from ...settings.groups import GroupSettings
from ...warehouse.asset_facts import own_downtime_rates, registered_without_date
from ...warehouse.database import Connection
from ..histories import Plant
from ..shared.group import Group
from ..shared.step import RELEASE, Run

# A mapping reaches the models only through the events, so a new one shows in their digest.
_EVENT_COLUMNS = [
    *("asset", "component", "kind", "clock", "date", "reading", "quantity", "is_watched"),
    *("downtime_hours", "cost", "mode", "task"),
]
# Every other setting is an input, so a newly added one is too. Jobs are dated anew each night, and a group's
# own settings enter as they apply to it.
_IGNORED_SETTINGS = {
    "plant",
    "calendar",
    "nightly",
    "sources",
    "classes",
    "text",
    *GroupSettings.model_fields,
}


@dataclass(frozen=True)
class EventDigest:
    """Tells a log that has only grown from one in which anything was corrected or withdrawn.

    settled: the sum of the hashes of the events before `settled_before`. recent: those of the later ones.
    """

    settled_before: float
    settled: int
    recent: tuple[int, ...]


@dataclass(frozen=True)
class ClassInputs:
    """`of_models` and `of_plan` are digests of the inputs of each, other than the events."""

    groups: list[Group]
    of_models: str
    of_plan: str
    event_hashes: Integers
    event_dates: Floats

    @property
    def of_events(self) -> int:
        return int(self.event_hashes.sum())

    def event_digest(self, now_clock: float) -> EventDigest:
        return self._split_at(now_clock - LOGGING_DELAY_HOURS)

    def has_only_grown_since(self, earlier: EventDigest) -> bool:
        present = self._split_at(earlier.settled_before)
        return present.settled == earlier.settled and set(earlier.recent) <= set(present.recent)

    def _split_at(self, clock: float) -> EventDigest:
        is_recent = self.event_dates >= clock
        settled, recent = self.event_hashes[~is_recent], self.event_hashes[is_recent]
        return EventDigest(clock, int(settled.sum()), tuple(recent.tolist()))


def inputs_by_class(
    connection: Connection, run: Run, plant: Plant, may_train: bool
) -> dict[str, ClassInputs]:
    groups: dict[str, list[Group]] = defaultdict(list)
    for group in plant.groups:
        groups[group.asset_class].append(group)
    events, facts = plant.events, _Facts(connection, run, plant, may_train)
    hashes = _row_hashes(events[_EVENT_COLUMNS])
    rows_of_class, dates = events.groupby("asset_class", observed=True).indices, events["date"].to_numpy()
    found = {}
    for name, own in groups.items():
        rows = rows_of_class[name]
        of_models = digest(facts.of_models(own))
        of_plan = digest([of_models, *facts.of_plan(own)])
        found[name] = ClassInputs(own, of_models, of_plan, hashes[rows], dates[rows])
    return found


def digest(values: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(values)).encode()).hexdigest()[:24]


class _Facts:
    """The inputs of a class other than its events."""

    def __init__(self, connection: Connection, run: Run, plant: Plant, may_train: bool) -> None:
        self.run, self.plant, self.may_train = run, plant, may_train
        self.own_rates, self.undated = own_downtime_rates(connection), registered_without_date(connection)
        self.settings = run.settings.model_dump_json(exclude=_IGNORED_SETTINGS)
        attributes = plant.attributes
        hashes = _row_hashes(attributes).tolist() if attributes.size else []
        self.attributes = dict(zip(attributes.index, hashes, strict=False))

    def of_models(self, groups: list[Group]) -> Iterable[object]:
        yield RELEASE, self.run.settings.seed, self.plant.periods.get(groups[0].asset_class)
        for group in groups:
            given = group.settings
            is_finite = given.policy.strategy == "finite_horizon"
            yield group.component, given.model, given.repair, is_finite, given.hours_per_day
            if self.attributes:
                yield list(self.plant.attributes.columns), [*map(self.attributes.get, group.lots)]

    def of_plan(self, groups: list[Group]) -> Iterable[object]:
        yield self.settings, self.readings.get(groups[0].asset_class)
        for group in groups:
            yield group.settings.model_dump_json(exclude_unset=True), group.age_unit
            yield [(self.own_rates.get(lot), lot in self.undated) for lot in group.lots]

    @cached_property
    def readings(self) -> dict[str, object]:
        """Readings go stale by the hour, so the run's now is an input of a class that has any."""
        if (series := self.plant.reading_series) is None:
            return {}
        # A run that only plans cannot tell whether the networks were trained since the last plan.
        moment = self.run.now_clock if self.may_train else self.run.run_id
        hashes = _row_hashes(series)
        return {
            str(name): (moment, hashes[rows].sum())
            for name, rows in series.groupby("asset_class").indices.items()
        }


def _row_hashes(frame: pd.DataFrame) -> Integers:
    return np.asarray(pd.util.hash_pandas_object(frame, index=False)).view(np.int64)
