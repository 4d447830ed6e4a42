"""A group of units: its history and its settings."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import Flags, Floats
from ...models.history.age_unit import HOURS, AgeUnit
from ...models.history.kinds import FAILURE
from ...models.history.runs import Histories
from ...models.history.use import ExpectedUse
from ...models.repair.modes import Modes
from ...settings.groups import GroupSettings
from ...settings.notices import Level, Notice
from ...warehouse.blocks import Block

GroupKey = tuple[str, str]


@dataclass(frozen=True)
class Group:
    """`units` is described at `models.history.censoring.Watched`.

    `events` has the kind, clock, cost, downtime_hours, mode, unit and is_service of each unit's rows.
    Where meters show the units' use, `settings.hours_per_day` is its mean.
    """

    asset_class: str
    component: str
    settings: GroupSettings
    units: pd.DataFrame
    histories: Histories
    events: pd.DataFrame
    age_unit: AgeUnit = HOURS  # in which sentences give ages

    @property
    def key(self) -> GroupKey:
        return self.asset_class, self.component

    @cached_property
    def is_active(self) -> Flags:
        return self.units["is_active"].to_numpy()

    @cached_property
    def fingerprint(self) -> str:
        """Of the units' events."""
        return hashlib.sha256(self.units["fingerprint"].to_numpy().tobytes()).hexdigest()[:24]

    @cached_property
    def failure_modes(self) -> Modes | None:
        """None where the log names none."""
        modes = self.events["mode"][self.events["kind"].to_numpy() == FAILURE]
        return modes.astype(object).fillna("").to_numpy() if modes.notna().any() else None

    @cached_property
    def paces(self) -> Floats:
        """For each unit in service, its mean operating hours in a clock hour."""
        return np.asarray(self.units["hours_per_day"].to_numpy()[self.is_active] / 24)

    @cached_property
    def use(self) -> ExpectedUse:
        """For each unit in service, its operating hours by any date."""
        return ExpectedUse(self.paces, self.units["use_pattern"].to_numpy()[self.is_active])

    def block(self, columns: Mapping[str, object] | Sequence[Mapping[str, object]]) -> Block:
        """Rows for a group table."""
        return Block.of(columns, asset_class=self.asset_class, component=self.component)

    @cached_property
    def active_assets(self) -> NDArray[np.object_]:
        return self.units["asset"].to_numpy(object)[self.is_active]

    @cached_property
    def active_ages(self) -> Floats:
        """For each unit in service, its operating hours since it was first seen."""
        return np.asarray(self.histories.observed_hours[self.is_active])

    @cached_property
    def lots(self) -> list[str]:
        """For each unit, the log's name for its asset."""
        return self.units["lot"].tolist()

    @cached_property
    def active_lots(self) -> list[str]:
        return list(compress(self.lots, self.is_active))

    def notice(self, level: Level, code: str, message: str) -> Notice:
        return Notice(level, code, message, self.asset_class, self.component)

    def own(self, notices: Iterable[Notice]) -> list[Notice]:
        """These notices, as concerning this group."""
        return [replace(each, asset_class=self.asset_class, component=self.component) for each in notices]


def classes_of(groups: Iterable[Group]) -> list[str]:
    return [group.asset_class for group in groups]
