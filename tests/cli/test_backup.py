"""A backup, its restore, and a warehouse that needs one."""

import shutil
import zipfile

import pytest

from tests.support.processes import holding_open
from tests.support.workspaces import HANDBOOK, command, make_workspace, query, run
from wearplan.settings.workspace import Workspace

LOG = "asset,time,kind\nA,2024-01-01,start\nA,2024-02-20,major\nB,2024-02-05,start\nB,2024-02-25,failure\n"
JOBS = "SELECT * EXCLUDE (run_id) FROM maintenance_schedule ORDER BY job_id"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    workspace = make_workspace(tmp_path_factory.mktemp("plant"), LOG, HANDBOOK)
    run(workspace, as_of="2024-03-04")
    return workspace


@pytest.fixture
def workspace(original, tmp_path):
    return Workspace(shutil.copytree(original.root, tmp_path / "plant"))


def backup(workspace, path):
    return command("backup", path, "--dir", workspace.root)


def test_unpacked_without_the_inbox_it_plans_the_same_jobs_with_the_same_ids(workspace, tmp_path):
    archive, restored = tmp_path / "backups" / "plant.zip", Workspace(tmp_path / "restored")
    assert backup(workspace, archive).code == 0
    shutil.unpack_archive(archive, restored.root)
    assert list(restored.inbox.iterdir()) == []
    assert command("status", "--dir", restored.root).code == 0
    for each in (workspace, restored):
        run(each, as_of="2024-03-05")
    jobs = query(workspace, JOBS)
    assert jobs["is_frozen"].any()
    assert query(restored, JOBS).equals(jobs)
    assert query(restored, "SELECT DISTINCT plant_id FROM runs").equals(
        query(workspace, "SELECT DISTINCT plant_id FROM runs")
    )


def test_it_replaces_nothing_but_a_zip_file(workspace, tmp_path):
    settings = workspace.settings_file.read_bytes()
    for path in (workspace.settings_file, workspace.inbox / "plant.zip", tmp_path):
        assert backup(workspace, path).code == 2
    assert workspace.settings_file.read_bytes() == settings
    assert backup(Workspace(tmp_path / "absent"), tmp_path / "plant.zip").code == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plant"]
    assert [backup(workspace, tmp_path / "plant.zip").code for _ in range(2)] == [0, 0]


def test_it_refuses_a_warehouse_that_someone_is_writing_to(workspace, tmp_path):
    with holding_open(workspace.warehouse_file) as holder:
        outcome = backup(workspace, tmp_path / "plant.zip")
    assert (outcome.code != 0, f"process {holder.pid}" in outcome.err) == (True, True)
    assert not (tmp_path / "plant.zip").exists()


def scrambled(content):
    """Every block but the headers."""
    return content[:12_288] + content[:12_287:-1]


@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: b"text" * 9000, lambda content: content[:20_000], scrambled],
)
def test_a_damaged_warehouse_is_called_so_and_leaves_the_last_backup_alone(workspace, tmp_path, damage):
    archive = tmp_path / "plant.zip"
    backup(workspace, archive)
    good = workspace.warehouse_file.read_bytes()
    workspace.warehouse_file.write_bytes(damage(good))
    for outcome in (command("run", "--no-prefect", "--dir", workspace.root), backup(workspace, archive)):
        assert (outcome.code, "is damaged" in outcome.err) == (1, True), outcome.err
        assert "wearplan backup" in outcome.err
    with zipfile.ZipFile(archive) as file:
        assert file.read("warehouse.duckdb") == good


def test_damage_deep_in_the_file_is_found_too(workspace, tmp_path):
    content = workspace.warehouse_file.read_bytes()
    workspace.warehouse_file.write_bytes(content.replace(b'"scale_hours"', b'"scale_hourz"'))
    outcome = backup(workspace, tmp_path / "plant.zip")
    assert (outcome.code, "is damaged" in outcome.err) == (1, True), outcome.err
