"""The lines that an allocation ends with."""

import math
from collections.abc import Sequence

import pandas as pd

from ..settings.workspace import Workspace
from ..warehouse.published import Published
from ..warehouse.report_queries import Record, allocation
from .summary import join_sections

_SUBSYSTEM_COLUMNS = (
    "failure_weight",
    "development_weight",
    "present_reliability",
    "cheapest_reliability",
    "compromise_reliability",
)


def summarise_allocation(published: Published, workspace: Workspace, notes: Sequence[str]) -> str:
    designs, subsystems = allocation(published)
    cheapest, dearest = designs[0], designs[-1]
    compromise = next(design for design in designs if design["is_compromise"])
    extent = (
        f"The front has {len(designs)} designs, up to reliability {dearest['reliability']:.4f} at a cost of "
        f"{_cost(dearest['cost'])}. The compromise depends on that end, which max_cost sets."
    )
    title = f"{cheapest['study']}: reliabilities for a target of {cheapest['target_reliability']}"
    sections = {
        title: _comparison(subsystems, cheapest, compromise),
        "Sensitivity to caution, with development weights from the scores": _sensitivity(published),
        "Notes": [*notes, extent],
        "Results": [f"Tables  {workspace.published_file}", f"Report  {workspace.report_file}"],
    }
    return join_sections(sections)


def _comparison(subsystems: list[Record], cheapest: Record, compromise: Record) -> list[str]:
    today = math.prod(part["present_reliability"] for part in subsystems)
    machine = (today, cheapest["reliability"], compromise["reliability"])
    unit = f" ({cheapest['cost_unit']})" if cheapest["cost_unit"] else ""
    return _aligned(
        [
            ["Subsystem", "Failure weight", "Development weight", "Today", "Cheapest", "Best compromise"],
            *(
                [part["subsystem"], *(f"{part[key]:.4f}" for key in _SUBSYSTEM_COLUMNS)]
                for part in subsystems
            ),
            ["Machine", "", "", *(f"{reliability:.4f}" for reliability in machine)],
            [f"Cost{unit}", "", "", "", _cost(cheapest["cost"]), _cost(compromise["cost"])],
        ]
    )


def _sensitivity(published: Published) -> list[str]:
    rows = [
        [f"{row['caution']:g}", "over max_cost", "", ""]
        if pd.isna(row["cheapest_cost"])
        else [
            f"{row['caution']:g}",
            _cost(row["cheapest_cost"]),
            f"{row['compromise_reliability']:.4f}",
            _cost(row["compromise_cost"]),
        ]
        for row in published.table("allocation_sensitivity").sort_values("caution").to_dict("records")
    ]
    return _aligned([["Caution", "Least cost", "Best compromise", "Its cost"], *rows]) if rows else []


def _cost(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= value < 1e12 else f"{value:#.5g}"


def _aligned(rows: list[list[str]]) -> list[str]:
    """Names to the left, numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])]).rstrip()
        for name, *numbers in rows
    ]
