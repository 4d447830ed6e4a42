"""The record of loads."""

from dataclasses import dataclass

from ..database import Connection
from .sql import run


@dataclass(frozen=True)
class Load:
    load_id: int
    file: str
    status: str
    refusal: str | None
    path: str
    stamp: str
    digest: str
    mapping: str


def read_loads(connection: Connection) -> list[Load]:
    query = """SELECT load_id, file, status, refusal, path, stamp, digest, mapping
        FROM loads JOIN load_files USING (load_id) ORDER BY load_id"""
    return [Load(*row) for row in run(connection, query)]


def update(connection: Connection, table: str, load_id: int, **values: object) -> None:
    changes = ", ".join(f"{column} = ${column}" for column in values)
    run(connection, f"UPDATE {table} SET {changes} WHERE load_id = $load", load=load_id, **values)


def delete_rows(connection: Connection, load_id: int) -> None:
    for table in ("raw_rows", "intake_notices"):
        run(connection, f"DELETE FROM {table} WHERE load_id = $load", load=load_id)
