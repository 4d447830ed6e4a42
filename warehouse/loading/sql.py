"""Short ways to run the intake's SQL. Values are always bound, never written into it."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from ...settings.notices import Notice
from ..database import Connection, native


def run(connection: Connection, statement: str, **values: object) -> list[tuple[Any, ...]]:
    return native(connection).execute(statement, values).fetchall()


def scalar(connection: Connection, statement: str, **values: object) -> Any:
    rows = run(connection, statement, **values)
    return rows[0][0] if rows else None


def store_notices(connection: Connection, load_id: int | None, notices: Sequence[Notice]) -> None:
    statement = """INSERT INTO intake_notices (load_id, level, code, message, asset_class, asset)
        VALUES (?, ?, ?, ?, ?, ?)"""
    for level, code, message, asset_class, _, asset in map(astuple, notices):
        values = [load_id, level, code, message, asset_class, asset]
        native(connection).execute(statement, values)


def moment(hours: str) -> str:
    """SQL for the timestamp of so many hours since 1970, to the millisecond."""
    return f"to_timestamp(round({hours} * 3.6e6) / 1000)"
