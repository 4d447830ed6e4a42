import random

import pandas as pd
import pytest

from tests.support.workspaces import (
    COSTS,
    HANDBOOK,
    NO_NETWORK,
    after,
    command,
    make_workspace,
    query,
    run,
    simulated_log,
)
from wearplan.examples.simulator import every

pytestmark = pytest.mark.slow

NEW = f"asset,time,kind\nA,{after(0)},start\nB,{after(0)},start\n"
JOBS = "SELECT * FROM maintenance_schedule ORDER BY due_at, asset"


def night(workspace, hours, event=None):
    if event:
        (workspace.inbox / f"{hours}.csv").write_text(
            f"asset,time,kind\n{event[0]},{after(hours - 1)},{event[1]}\n"
        )
    run(workspace, as_of=after(hours))
    jobs = query(workspace, JOBS)
    return jobs[jobs.action != "minor"].set_index("job_id"), query(
        workspace, "SELECT * FROM schedule_changes"
    ).set_index("job_id")


def test_thirty_quiet_nights_move_no_frozen_job(tmp_path):
    calendar = '[calendar]\nworking_days = ["mon", "wed", "fri"]\ncrew_hours_per_day = 8\n'
    log = simulated_log(assets=8, practice=every(1200, 0, random.Random(0)))
    workspace = make_workspace(tmp_path, log, "horizon_hours = 1000\n" + COSTS + NO_NETWORK + calendar)
    promised = {}
    for day in range(30):
        now = pd.Timestamp(after(2500 + 24 * day), tz="UTC")
        run(workspace, as_of=now.to_pydatetime())
        jobs = query(workspace, JOBS).set_index("job_id")
        assert jobs.index.is_unique
        for job_id, (due_at, action) in promised.items():
            if action != "minor" or due_at >= now:
                assert (jobs.due_at[job_id], jobs.action[job_id]) == (due_at, action)
        near = jobs[jobs.due_at <= now + pd.Timedelta(days=7)]
        assert near.is_frozen.all()
        promised |= dict(zip(near.index, zip(near.due_at, near.action, strict=True), strict=True))
    assert len(query(workspace, "SELECT * FROM overdue")) >= 4
    assert query(workspace, "SELECT sum(groups_fitted) AS fits FROM runs").fits[0] > 3


def test_a_job_turns_overdue_and_is_closed_when_the_log_shows_it(tmp_path):
    workspace = make_workspace(tmp_path, NEW, HANDBOOK)
    jobs, _ = night(workspace, 400)
    first_a, first_b = jobs.index[:2]
    later, changes = night(workspace, 480, ("A", "major"))
    assert (changes.change[first_a], changes.change[first_b]) == ("done", "overdue")
    assert first_a not in later.index
    assert (later.status[first_b], later.due_at[first_b]) == ("overdue", jobs.due_at[first_b])
    assert changes.reason[changes.asset == "A"].str.contains("repair").all()
    # A failure does not do the job.
    assert night(workspace, 504, ("B", "failure"))[0].status[first_b] == "overdue"


def test_only_a_units_own_event_unfreezes_its_job(tmp_path):
    workspace = make_workspace(tmp_path, NEW, HANDBOOK + '[repair]\non_failure = "renewal"')
    jobs, _ = night(workspace, 400)
    first_a, first_b = jobs.index[:2]
    workspace.settings_file.write_text(
        workspace.settings_file.read_text().replace("materials = 1,", "materials = 1.5,")
    )
    later, changes = night(workspace, 424, ("A", "failure"))
    assert later.due_at[first_b] == jobs.due_at[first_b]
    assert changes.change[first_a] == "moved"
    assert changes.moved_days[first_a] > 14
    assert "new failure" in changes.reason[first_a]
    assert set(changes.reason[changes.asset == "B"]) == {"The settings changed."}


def test_a_what_if_prints_the_difference_and_leaves_everything_as_it_was(tmp_path):
    workspace = make_workspace(tmp_path, NEW, HANDBOOK)
    run(workspace, as_of=after(0))
    files = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    trial = ("run", "--dry-run", "--as-of", after(0), "--dir", tmp_path)
    assert "No difference" in command(*trial).out
    outcome = command(*trial, "--set", "costs.major.materials=2")
    # The cost per hour goes with the major repair's price to the power of 1 - 1 / shape.
    assert f"({2**0.6 - 1:+.1%})" in outcome.out
    assert "2024-01-19 major  -> 2024-01-25 major" in outcome.out
    assert files == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    refused = command(*trial, "--set", "costs.mayor.materials=2")
    assert refused.code == 2
    assert "Did you mean major?" in refused.err


@pytest.mark.parametrize("has_later_repair", [True, False])
def test_a_repair_from_last_year_that_is_loaded_late_closes_no_job(tmp_path, has_later_repair):
    log = f"asset,time,kind\nA,{after(-9000)},start\n" + (f"A,{after(0)},major\n" if has_later_repair else "")
    workspace = make_workspace(tmp_path, log, HANDBOOK)
    jobs, _ = night(workspace, 400)
    (workspace.inbox / "late.csv").write_text(f"asset,time,kind\nA,{after(-8000)},major\n")
    later, changes = night(workspace, 424)
    assert "done" not in set(changes.change)
    assert later.index[: len(jobs)].equals(jobs.index)
    assert later.due_at.iloc[0] == jobs.due_at.iloc[0]
    # Work from before the previous night is still the open job, where it is recent.
    (workspace.inbox / "recent.csv").write_text(f"asset,time,kind\nA,{after(410)},major\n")
    assert night(workspace, 448)[1].change[jobs.index[0]] == "done"
