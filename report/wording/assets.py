"""An asset's name beside its code, and its age in the unit that its meter counts."""

import re
from collections.abc import Mapping
from typing import Any

from ...models.history.age_unit import HOURS, AgeUnit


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
