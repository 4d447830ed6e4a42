"""Creating the warehouse, and migrating an older one."""

import os
import shutil
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

import sqlalchemy as sa

from ..settings.errors import InputError

MIGRATIONS = Path(__file__).parent / "migrations"

Connect = Callable[..., AbstractContextManager[sa.Connection]]


def revisions() -> list[str]:
    """The known formats, oldest first. Their files are named `r0001_what_it_adds.py`."""
    return sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("r[0-9]*.py"))


def bring_up_to_date(path: Path, connect: Connect) -> None:
    if not path.exists():
        _create(path, connect)
        return
    # Read-only, so that a newer release's file stays as it is to the byte.
    with connect(path, read_only=True) as connection:
        found = revision_of(connection, path)
    if found != revisions()[-1]:
        _back_up(path, connect)
        upgrade(path, connect)


def revision_of(connection: sa.Connection, path: Path) -> str:
    """The file's format, if this release can use it."""
    tables = connection.exec_driver_sql("SELECT table_name FROM duckdb_tables()").scalars().all()
    if "alembic_version" not in tables:
        raise InputError(f"{path} is not a wearplan warehouse. Move it away, or choose another --dir.")
    found = str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
    if found not in revisions():
        raise InputError(
            f"{path} has format {found}, from a newer wearplan; this one knows up to {revisions()[-1]}. "
            "It was left untouched. Upgrade wearplan."
        )
    return found


def upgrade(path: Path, connect: Connect, revision: str = "head") -> None:
    # Alembic is slow to import, and most nights need no migration.
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with connect(path) as connection, connection.begin():
        config.attributes["connection"] = connection
        command.upgrade(config, revision)


def _create(path: Path, connect: Connect) -> None:
    # Built aside, so that a kill cannot leave a half-made warehouse.
    draft = path.with_name(f".{path.name}.new")
    for leftover in (draft, Path(f"{draft}.wal"), Path(f"{path}.wal")):
        leftover.unlink(missing_ok=True)
    upgrade(draft, connect)
    _checkpoint(draft, connect)
    draft.replace(path)


def _back_up(path: Path, connect: Connect) -> None:
    _checkpoint(path, connect)
    draft = path.with_name(f".{path.name}.backup")
    try:
        shutil.copyfile(path, draft)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path.with_name(f"{path.stem}.before-{revisions()[-1]}{path.suffix}"))
    finally:
        draft.unlink(missing_ok=True)


def _checkpoint(path: Path, connect: Connect) -> None:
    """Fold the .wal into the file, which is about to travel alone. Closing would hide a failure."""
    with connect(path) as connection, connection.begin():
        connection.exec_driver_sql("CHECKPOINT")
