"""An asset's name beside its code, and its age in the unit that its meter counts."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple


class AgeUnit(NamedTuple):
    """What a class's meters count, and the operating hours that one such unit stands for."""

    name: str = "h"
    hours: float = 1.0

    def __call__(self, operating_hours: float) -> str:
        """As in "1,250 h" or "146,500 miles"."""
        value = operating_hours / self.hours
        return f"{value:,.0f} {self.name}" if value >= 100 else f"{value:.3g} {self.name}"

    @property
    def plural(self) -> str:
        return "operating hours" if self == HOURS else self.name


HOURS = AgeUnit()


def age_unit_of(group: Mapping[str, Any]) -> AgeUnit:
    """Of a published group."""
    return AgeUnit(*group.get("meter_unit") or HOURS)


def asset_label(asset: str, names: Mapping[str, str], component: str | None = None) -> str:
    """As in "P-101 (Feed pump) / seal"."""
    label = f"{asset} ({names[asset]})" if asset in names else asset
    return f"{label} / {component}" if component else label


def with_name(row: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """A recommendation whose advice has the asset's name where it first has its code."""
    asset, advice = row["asset"], row["advice"]
    if asset not in names:
        return dict(row)
    named, found = re.subn(
        rf"(?<![\w-]){re.escape(asset)}(?![\w-])", lambda _: asset_label(asset, names), advice, count=1
    )
    return {**row, "advice": named if found else f"{advice} ({names[asset]})"}
