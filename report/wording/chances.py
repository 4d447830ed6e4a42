"""The failures to be ready for, in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from .assets import asset_label

READY_TITLE = "Failures to be ready for (the chance within 30 days, if nothing is done)"


def chance(share: float) -> str:
    """No forecast is certain, so none is rounded to 0% or 100%."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def chance_rows(rows: Sequence[Mapping[str, Any]], names: Mapping[str, str]) -> list[tuple[str, str, str]]:
    """Each asset's chance, its label, and its date where it has one."""
    return [(chance(row["probability_30d"]), asset_label(row["asset"], names), _when(row)) for row in rows]


def _when(row: Mapping[str, Any]) -> str:
    if row["failure_date"]:
        return f"expected around {row['failure_date']}"
    return f"work order on {row['work_date']}" if row["work_date"] else ""
