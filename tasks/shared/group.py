"""A group of units: its history and its settings."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from ...models.arrays import Flags
from ...models.history.runs import Histories
from ...settings.groups import GroupSettings
from ...settings.notices import Level, Notice
from ...warehouse.blocks import Block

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

    def block(self, columns: Mapping[str, object] | Sequence[Mapping[str, object]]) -> Block:
        """Rows for a group table that are only to be written. Far cheaper than `rows`."""
        return Block.of(columns, asset_class=self.asset_class, component=self.component)

    def rows(self, columns: Mapping[str, object] | list[dict[str, object]]) -> pd.DataFrame:
        """A frame for a group table."""
        key = {"asset_class": self.asset_class, "component": self.component}
        return pd.DataFrame(
            [row | key for row in columns] if isinstance(columns, list) else {**columns, **key}
        )

    @cached_property
    def active_assets(self) -> pd.Series:
        return self.units["asset"][self.is_active].reset_index(drop=True)

    def notice(self, level: Level, code: str, message: str) -> Notice:
        return Notice(level, code, message, self.asset_class, self.component)

    def own(self, notices: Iterable[Notice]) -> list[Notice]:
        """These notices, as concerning this group."""
        return [replace(each, asset_class=self.asset_class, component=self.component) for each in notices]
