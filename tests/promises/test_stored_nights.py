"""Each release's workspace, with rows in every table, opens whole. Changing this file breaks a promise."""

import json
import shutil
import signal
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command as alembic
from alembic.config import Config

from tests.promises.test_stored_workspace import (
    EVENTS,
    FROZEN_JOBS,
    NEXT_NIGHT,
    PUBLISHED,
    WAREHOUSE,
    columns,
    rows,
    wearplan,
)
from tests.support.processes import outcome_of, python
from tests.support.workspaces import command
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.database import connect, transaction
from wearplan.warehouse.schema import MIGRATIONS, revisions

FORMATS = {"0.1": "0002", "0.2": "0008"}
OLDER = [release for release, revision in FORMATS.items() if revision != revisions()[-1]]
GIVEN = {"file_contents", "reading_series", "reading_values"}

# Opens the warehouse, and dies at the first SQL statement or file operation that holds the given words.
KILLED_UPGRADE = """
import os, signal, sys
import sqlalchemy as sa
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.database import transaction

folder, *awaited = sys.argv[1:]

def note(event):
    if awaited and all(word in event for word in awaited[0].split()):
        awaited.pop(0)
        if not awaited:
            os.kill(os.getpid(), signal.SIGKILL)

sa.event.listen(sa.Engine, "before_cursor_execute", lambda _, cursor, sql, *rest: note(sql))
sys.addaudithook(lambda event, given: event.startswith(("os.", "shutil.")) and note(f"{event} {given}"))
with transaction(Workspace.at(folder)):
    pass
"""
LAST_REVISION = f"UPDATE alembic_version version_num='{revisions()[-1]}'"
MOMENTS = {
    "before the backup is in place": ["os.rename before-"],
    "with the copy just made": ["shutil.copymode .warehouse.duckdb.new"],
    "within the first revision": ["UPDATE alembic_version"],
    "within the last revision": [LAST_REVISION],
    "before the copy's checkpoint": [LAST_REVISION, "CHECKPOINT"],
    "before the swap": ["os.rename .warehouse.duckdb.new"],
    "after the swap": ["os.rename .warehouse.duckdb.new", "os.remove"],
}


@pytest.fixture(scope="module")
def originals(unpack):
    """Only to be read."""
    return {release: unpack(f"nights-{release}") for release in FORMATS}


def assert_upgraded_whole(folder, original):
    """What users gave and what they were told is as it was. The rest is derived, and may be derived anew."""
    assert rows(folder / WAREHOUSE, "FROM alembic_version") == {(revisions()[-1],): 1}
    kept = GIVEN | {table for table, _, _ in columns(original / PUBLISHED)}
    tables = {}
    for table, column, _ in columns(original / WAREHOUSE):
        tables.setdefault(table, []).append(f'"{column}"')
    for table in tables.keys() & kept:
        sql = f"SELECT {', '.join(tables[table])} FROM {table}"
        assert rows(folder / WAREHOUSE, sql) == rows(original / WAREHOUSE, sql) != {}, table
    assert list(folder.glob(".warehouse*")) == []


def opened(folder):
    with transaction(Workspace(folder)):
        return folder


def test_the_version_has_moved_on_from_every_stored_release():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    stored = [path.name.removeprefix("nights-") for path in Path(__file__).parent.glob("nights-*.tar.xz")]
    assert sorted(stored) == [f"{release}.tar.xz" for release in FORMATS]
    major, minor, _ = map(int, project["version"].split("."))
    assert all((major, minor) > tuple(map(int, release.split("."))) for release in FORMATS)


@pytest.mark.parametrize("release", FORMATS)
def test_its_published_plan_can_be_read_before_any_new_run(originals, release, tmp_path):
    folder = originals[release]
    ((jobs,),) = rows(folder / PUBLISHED, "SELECT count(*) FROM maintenance_schedule")
    assert len(json.loads(wearplan(folder, "schedule", "--format", "json"))) == jobs
    assert "V-1" in wearplan(folder, "explain", "V-1")
    status = json.loads(command("status", "--format", "json", "--dir", folder).out)
    assert [run["status"] for run in status["runs"]] == ["succeeded"] * 3
    wearplan(folder, "export", "--predicted-failures", "--output", tmp_path)
    assert len((tmp_path / "work_orders.csv").read_text().splitlines()) == 1 + jobs
    if release != "0.1":
        assert json.loads(wearplan(folder, "review", "--format", "json"))
    wearplan(folder, "backup", tmp_path / "plant.zip")
    assert rows(folder / WAREHOUSE, "FROM alembic_version") == {(FORMATS[release],): 1}


@pytest.mark.parametrize("release", FORMATS)
def test_the_upgrade_keeps_every_row(originals, unpack, release):
    assert rows(originals[release] / WAREHOUSE, "FROM maintenance_schedule WHERE action = 'minor'")
    assert_upgraded_whole(opened(unpack(f"nights-{release}")), originals[release])


def test_a_workspace_that_release_0_2_failed_to_upgrade_opens(originals, unpack):
    folder, config = unpack("nights-0.1"), Config()
    # What release 0.2 did: a backup, and then all of its revisions in one transaction.
    shutil.copyfile(folder / WAREHOUSE, folder / "warehouse.before-0008.duckdb")
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with suppress(sa.exc.DBAPIError), connect(folder / WAREHOUSE) as connection, connection.begin():
        config.attributes["connection"] = connection
        alembic.upgrade(config, "0008")
    (folder / f"{WAREHOUSE}.wal").touch()
    assert_upgraded_whole(opened(folder), originals["0.1"])


@pytest.mark.slow
@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("release", OLDER)
def test_an_upgrade_that_is_killed_loses_nothing(originals, unpack, release, moment):
    folder = unpack(f"nights-{release}")
    with python(KILLED_UPGRADE, folder, *MOMENTS[moment]) as process:
        outcome = outcome_of(process)
    assert outcome.code == -signal.SIGKILL, outcome.err
    left = revisions()[-1] if moment == "after the swap" else FORMATS[release]
    assert rows(folder / WAREHOUSE, "FROM alembic_version") == {(left,): 1}
    assert_upgraded_whole(opened(folder), originals[release])
    (backup,) = folder.glob("warehouse.before-*")
    assert rows(backup, "FROM events") == rows(originals[release] / WAREHOUSE, "FROM events")


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["nightly", "plan"])
@pytest.mark.parametrize("release", FORMATS)
def test_the_next_run_keeps_the_events_the_frozen_jobs_and_every_column(originals, unpack, release, stage):
    folder = unpack(f"nights-{release}")
    wearplan(folder, "run", "--no-prefect", "--stage", stage, "--as-of", NEXT_NIGHT)
    before, after = originals[release] / PUBLISHED, folder / PUBLISHED
    assert rows(after, "SELECT run_id, status, error FROM runs") == {
        (run, "succeeded", None): 1 for run in (1, 2, 3, 4)
    }
    assert rows(after, EVENTS) == rows(before, EVENTS)
    assert len(rows(before, FROZEN_JOBS)) >= 10
    assert rows(before, FROZEN_JOBS) - rows(after, FROZEN_JOBS) == {}
    assert rows(after, "FROM allocation_front") == rows(before, "FROM allocation_front")
    assert columns(before) - columns(after) == {}
    if release != "0.1":
        readings = "SELECT count(*), round(sum(value), 3) FROM reading_values"
        assert rows(folder / WAREHOUSE, readings) == rows(originals[release] / WAREHOUSE, readings)
        assert len(rows(after, "SELECT DISTINCT plant_id FROM runs")) == 1
