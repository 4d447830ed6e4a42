"""A zip file that unpacks into a working workspace."""

import zipfile
from pathlib import Path

from ..settings.workspace import Workspace
from .database import connect
from .decision_files import decision_files
from .driver import literal
from .schema import revision_of


def write_backup(workspace: Workspace, archive: Path) -> None:
    """The caller holds the workspace. Nothing is migrated, so the release that wrote it still opens it."""
    warehouse = workspace.warehouse_file
    # A file that is damaged, or that someone is writing to, must not take a good backup's place.
    with connect(warehouse, read_only=True) as connection:
        revision_of(connection, warehouse)
        for table in connection.exec_driver_sql("SELECT table_name FROM duckdb_tables()").scalars().all():
            # Reading a block makes DuckDB check its checksum.
            connection.exec_driver_sql(
                f"SELECT max(hash(COLUMNS(*))) FROM query_table({literal(table)})"
            ).all()
    # After a kill, the last commits are in the .wal. The inbox's loaded files are in the warehouse.
    stored = (warehouse, Path(f"{warehouse}.wal"), workspace.published_file, workspace.report_file)
    with zipfile.ZipFile(
        archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as file:
        file.mkdir(workspace.inbox.name, 0o755)
        for path in (workspace.settings_file, *stored, *decision_files(workspace)):
            if path.is_file():
                file.write(path, path.relative_to(workspace.root))
