import pytest

from tests.support.processes import tiny_workspace
from tests.support.workspaces import run
from wearplan.warehouse.database import transaction
from wearplan.warehouse.results import run_tables


def runs_with_rows(workspace):
    with transaction(workspace) as connection:
        found = {
            table.name: set(connection.scalars(table.select().with_only_columns(table.c.run_id)))
            for table in run_tables()
        }
    return {name: runs for name, runs in found.items() if runs}


@pytest.mark.slow
def test_old_runs_lose_their_rows_but_events_and_the_latest_plan_stay(tmp_path):
    workspace = tiny_workspace(tmp_path, "[nightly]\nkeep_runs = 2")
    for _ in range(3):
        run(workspace)
    found = runs_with_rows(workspace)
    assert found["maintenance_schedule"] == {2, 3}
    assert set().union(*found.values()) == {2, 3}

    (workspace.inbox / "log.csv").unlink()
    for _ in range(3):
        run(workspace, flow="train")
    found = runs_with_rows(workspace)
    assert (found["maintenance_schedule"], found["stored_models"]) == ({3}, {3, 5, 6})
    with transaction(workspace) as connection:
        counts = "SELECT (SELECT count(*) FROM events), (SELECT count(*) FROM runs)"
        assert tuple(connection.exec_driver_sql(counts).one()) == (3, 6)
