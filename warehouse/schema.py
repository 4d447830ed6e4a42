"""Creating the warehouse, and migrating an older one."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import sqlalchemy as sa

from ..settings.errors import InputError, WearplanError
from .disk import explaining_full_disk
from .swap import remove_file, replace_file

MIGRATIONS = Path(__file__).parent / "migrations"

Connect = Callable[..., AbstractContextManager[sa.Connection]]


def revisions() -> list[str]:
    """The known formats, oldest first. Their files are named `r0001_what_it_adds.py`."""
    return sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("r[0-9]*.py"))


def bring_up_to_date(path: Path, connect: Connect) -> None:
    if not path.exists():
        with _replacing(path) as draft:
            upgrade(draft, connect)
        return
    # Read-only, so that a newer release's file stays as it is to the byte.
    with connect(path, read_only=True) as connection:
        found = revision_of(connection, path)
    if found != revisions()[-1]:
        _migrate_a_copy(path, found, connect)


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


def upgrade(path: Path, connect: Connect, revision: str | None = None) -> None:
    """In place, up to the revision or to the latest. The file is then whole without a .wal."""
    # Alembic is slow to import, and most nights need no migration.
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    target = revision or revisions()[-1]
    # DuckDB cannot change a table's rows and then alter it in one transaction, so each revision gets its
    # own. A new file has no rows, and is made in one step, which is quicker.
    is_new = not path.exists()
    with connect(path) as connection:
        config.attributes["connection"] = connection
        with connection.begin():
            found = "" if is_new else revision_of(connection, path)
        for step in [target] if is_new else [each for each in revisions() if found < each <= target]:
            with connection.begin():
                command.upgrade(config, step)
        checkpoint(connection)


def checkpoint(connection: sa.Connection) -> None:
    """Fold the .wal into the file, which is about to travel alone. Closing would hide a failure."""
    with connection.begin():
        connection.exec_driver_sql("CHECKPOINT")


def _migrate_a_copy(path: Path, found: str, connect: Connect) -> None:
    """The warehouse keeps its old format until the copy is whole, so a kill or a failure loses nothing."""
    with connect(path) as connection:
        checkpoint(connection)
    try:
        with explaining_full_disk(path.parent):
            with _replacing(path.with_name(f"{path.stem}.before-{revisions()[-1]}{path.suffix}")) as backup:
                shutil.copy(path, backup)
            with _replacing(path.resolve()) as draft:
                shutil.copy(path, draft)
                upgrade(draft, connect)
    except sa.exc.DBAPIError as error:
        raise WearplanError(
            f"Cannot upgrade {path} from format {found}: {error.orig}. It is as it was, and the release that "
            "wrote it still opens it. Install that one again, and report this message."
        ) from None


@contextmanager
def _replacing(target: Path) -> Iterator[Path]:
    """A path to build a database at, which takes the target's place if all goes well."""
    draft = target.with_name(f".{target.name}.new")
    leftovers = (draft, Path(f"{draft}.wal"))
    for leftover in leftovers:
        remove_file(leftover)
    try:
        yield draft
        remove_file(Path(f"{target}.wal"))  # it would be replayed onto the new file
        replace_file(draft, target)
    finally:
        for leftover in leftovers:
            remove_file(leftover)
