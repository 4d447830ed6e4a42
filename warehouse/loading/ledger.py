"""The record of loads."""

from dataclasses import asdict, dataclass

import pyarrow as pa

from ...settings.notices import counted
from ..database import Connection, native
from ..load_queries import HOW_READ
from .sql import run, scalar

_FATES = ("used", "merged", "ignored", "rejected", "replaced")
_FATE_COLUMNS = ", ".join(f"{fate}_rows" for fate in _FATES)
_ROW_TABLES = (
    "raw_rows",
    "raw_attributes",
    "raw_assets",
    "raw_programme",
    "reading_series",
    "reading_values",
)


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
    source: str
    layout: str | None = None
    is_partial: bool = False


def read_loads(connection: Connection) -> list[Load]:
    query = """SELECT load_id, file, status, refusal, path, stamp, digest, mapping, source, layout, is_partial
        FROM loads JOIN load_files USING (load_id) ORDER BY load_id"""
    return [Load(*row) for row in run(connection, query)]


def update(connection: Connection, table: str, load_id: int, **values: object) -> None:
    changes = ", ".join(f"{column} = ${column}" for column in values)
    run(connection, f"UPDATE {table} SET {changes} WHERE load_id = $load", load=load_id, **values)


def delete_rows(connection: Connection, load_id: int) -> None:
    for table in (*_ROW_TABLES, "intake_notices"):
        run(connection, f"DELETE FROM {table} WHERE load_id = $load", load=load_id)


def record(connection: Connection, entry: Load) -> None:
    for statement in (
        f"""INSERT INTO loads (load_id, file, status, loaded_at, refusal, row_count, {_FATE_COLUMNS})
            VALUES ($load_id, $file, $status, now(), $refusal, 0, 0, 0, 0, 0, 0)""",
        """INSERT INTO load_files
            VALUES ($load_id, $path, $stamp, $digest, $mapping, $source, $layout, $is_partial)""",
    ):
        run(connection, statement, **{k: v for k, v in asdict(entry).items() if f"${k}" in statement})


def forget(connection: Connection, load_id: int) -> None:
    for table in ("loads", "load_files"):
        run(connection, f"DELETE FROM {table} WHERE load_id = $load", load=load_id)


def keep_content(connection: Connection, digest: str, content: bytes) -> None:
    if not scalar(connection, "SELECT count(*) FROM file_contents WHERE digest = $digest", digest=digest):
        packed = pa.compress(content, "zstd", asbytes=True)
        statement = "INSERT INTO file_contents VALUES ($digest, $size, $packed)"
        run(connection, statement, digest=digest, size=len(content), packed=packed)


def content(connection: Connection, digest: str) -> bytes:
    query = "SELECT size_bytes, content FROM file_contents WHERE digest = $digest"
    [(size, packed)] = run(connection, query, digest=digest)
    return bytes(pa.decompress(packed, size, "zstd", asbytes=True))


def drop_unused_contents(connection: Connection) -> None:
    used = "SELECT digest FROM load_files JOIN loads USING (load_id) WHERE status = 'loaded'"
    run(connection, f"DELETE FROM file_contents WHERE digest NOT IN ({used})")


def assets_from(connection: Connection, place: str) -> set[str]:
    """In lower case, the assets that a query has named since it was last stored whole."""
    query = """SELECT DISTINCT lower(asset) FROM raw_rows WHERE asset <> '' AND load_id IN (
        SELECT load_id FROM load_files JOIN loads USING (load_id) WHERE path = $place AND status = 'loaded'
        QUALIFY load_id >= max(load_id) FILTER (NOT is_partial) OVER ())"""
    return {asset for (asset,) in run(connection, query, place=place)}


def statements(connection: Connection, load_ids: list[int]) -> tuple[str, ...]:
    result = native(connection).execute(HOW_READ.format(which="load_id IN (SELECT unnest(?))"), [load_ids])
    return tuple(statement for (statement,) in result.fetchall())


def account(connection: Connection, load_id: int, remark: str) -> str:
    """What became of a load's rows, in a line."""
    query = f"SELECT file, row_count, {_FATE_COLUMNS} FROM loads WHERE load_id = $load"
    [(file, total, *counts)] = run(connection, query, load=load_id)
    fates = ", ".join(f"{n:,} {fate}" for fate, n in zip(_FATES, counts, strict=True) if n or fate == "used")
    query = "SELECT count(*) FROM raw_rows WHERE replaced_by = $load AND load_id <> $load"
    replaced = scalar(connection, query, load=load_id)
    effect = f" It replaces {counted(replaced, 'earlier row')}." if replaced else ""
    return f"{file} (load {load_id}{remark}): {counted(total, 'row')}: {fates}.{effect}"
