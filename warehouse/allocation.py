"""Storing an allocation, and reading the fitted models that a study may start from."""

from collections.abc import Mapping
from datetime import UTC, datetime

import pandas as pd
import sqlalchemy as sa

from .database import Connection, insert, read
from .tables.allocation import ALLOCATION_TABLES
from .tables.fits import repair_models
from .tables.runs import runs


def selected_models(connection: Connection) -> pd.DataFrame:
    """Each group's selected model, from the latest good run that has one for it."""
    query = (
        sa.select(repair_models)
        .join(runs, runs.c.run_id == repair_models.c.run_id)
        .where(runs.c.status == "succeeded", repair_models.c.is_selected)
        .order_by(repair_models.c.run_id.desc(), repair_models.c.asset_class, repair_models.c.component)
    )
    return read(connection, query).drop_duplicates(["asset_class", "component"])


def replace_allocation(connection: Connection, study: str, rows: Mapping[str, pd.DataFrame]) -> None:
    """`rows` has a frame for each of the allocation's tables, by name."""
    now = datetime.now(UTC)
    for table in ALLOCATION_TABLES:
        connection.execute(table.delete())
        insert(connection, table, rows[table.name].assign(study=study, allocated_at=now))
