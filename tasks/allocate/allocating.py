"""Steps of an allocation: read the fitted models, search the front, publish it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...models.allocation import mission_reliability
from ...models.repair import RepairModel
from ...report.summary import group_name
from ...settings.errors import InputError, SettingsError
from ...settings.plant import same_name
from ...settings.study import Fitted, Study
from ...settings.workspace import Workspace
from ...warehouse.allocation import replace_allocation, selected_models
from ...warehouse.database import transaction
from ...warehouse.publish import publish_tables
from ...warehouse.tables.allocation import ALLOCATION_TABLES
from .study_model import build_model
from .study_results import solve_study

Row = Mapping[Hashable, Any]

MOST_GROUPS_LISTED = 12
ORIGINS = {
    "log": "the model fitted to",
    "fleet": "the model borrowed from the fleet for",
    "constant": "the constant rate assumed, for lack of failures, for",
    "handbook": "the handbook model of",
}


@dataclass(frozen=True)
class FittedReliabilities:
    """The reliabilities that come from fitted models, by subsystem, and a line on the origin of each."""

    reliabilities: dict[str, float] = field(default_factory=dict)
    origins: list[str] = field(default_factory=list)


def read_fitted_models(workspace: Workspace, study: Study) -> FittedReliabilities:
    models = _stored_models(workspace)
    fitted, mission_hours = FittedReliabilities(), study.mission_hours or 0.0
    for name, subsystem in study.subsystems.items():
        if subsystem.fitted is None:
            continue
        row = _find(models, name, subsystem.fitted)
        reliability = mission_reliability(_model_of(row), subsystem.fitted.age_hours, mission_hours)
        source = ORIGINS.get(row["basis"], "the model of")
        origin = (
            f"{reliability:.6g} over {mission_hours:,g} hours, by {source} "
            f"{group_name(row['asset_class'], row['component'])} in run {row['run_id']}"
        )
        if reliability >= subsystem.max_reliability:
            raise SettingsError(
                f"subsystems.{name}: its present reliability is {origin}, which is not below max_reliability "
                f"{subsystem.max_reliability}. Raise that, or lengthen mission_hours."
            )
        if not reliability > 1e-9:
            raise SettingsError(
                f"subsystems.{name}: its present reliability is {origin}, so it all but never lasts the "
                "mission. Shorten mission_hours."
            )
        fitted.reliabilities[name] = reliability
        fitted.origins.append(f"{name} is at {origin}.")
    return fitted


def search_designs(
    study: Study, fitted: FittedReliabilities, derive_weights: bool
) -> dict[str, pd.DataFrame]:
    return solve_study(study, build_model(study, fitted.reliabilities, derive_weights))


def publish_allocation(workspace: Workspace, study: Study, rows: Mapping[str, pd.DataFrame]) -> None:
    with transaction(workspace) as connection:
        replace_allocation(connection, study.name, rows)
        publish_tables(workspace, connection, ALLOCATION_TABLES)


def _stored_models(workspace: Workspace) -> list[Row]:
    if workspace.warehouse_file.exists():
        with transaction(workspace) as connection:
            if len(models := selected_models(connection)):
                return list(models.to_dict("records"))
    raise InputError(
        f"The study asks for fitted models, and {workspace.root} has none. Run `wearplan run` there first, "
        "name another workspace with --dir, or give min_reliability instead of fitted."
    )


def _find(models: list[Row], subsystem: str, wanted: Fitted) -> Row:
    for row in models:
        if same_name(row["asset_class"], wanted.asset_class) and same_name(
            row["component"], wanted.component
        ):
            return row
    known = [group_name(row["asset_class"], row["component"]) for row in models[:MOST_GROUPS_LISTED]]
    more = "; the table repair_models has the rest" if len(models) > len(known) else ""
    missing = group_name(wanted.asset_class, wanted.component)
    raise SettingsError(
        f"subsystems.{subsystem}.fitted: there is no model of {missing}. "
        f"Name one of these, by asset_class / component: {', '.join(known)}{more}."
    )


def _model_of(row: Row) -> RepairModel:
    optional = {key: row[key] for key in ("location_hours", "frailty_variance") if pd.notna(row[key])}
    return RepairModel(row["kind"], row["shape"], row["scale_hours"], row["repair_factor"], **optional)
