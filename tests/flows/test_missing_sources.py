"""A refused file and a source gone quiet: each sets one run back, and stays in `status`."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support.intake import Plant
from tests.support.processes import tiny_workspace
from tests.support.recovery import FIRST_EVENTS, whole_run
from tests.support.servers import webhook
from tests.support.workspaces import command
from wearplan.settings.loading import load_settings
from wearplan.tasks.shared import lifecycle
from wearplan.tasks.source_checks import check_sources, quiet_after_days

pytestmark = pytest.mark.slow

EXPIRED_EXPORT = (
    "<html><head><title>Sign in</title></head><body><p>Your sign-in has expired.</p></body></html>\n"
)
MONDAY = date(2024, 3, 4)


@pytest.fixture
def receiver(monkeypatch):
    with webhook() as server:
        monkeypatch.setenv("WEARPLAN_WEBHOOK_URL", server.url)
        yield server


def night(workspace, *options):
    return command("run", "--no-prefect", *options, "--dir", workspace.root)


def status(workspace):
    outcome = command("status", "--format", "json", "--dir", workspace.root)
    assert outcome.code == 0
    return json.loads(outcome.out)


@pytest.mark.parametrize("is_loaded_by_hand", [False, True])
def test_the_night_that_a_file_is_refused_has_failed_in_part(tmp_path, receiver, is_loaded_by_hand):
    workspace = tiny_workspace(tmp_path)
    (workspace.inbox / "expired_export.csv").write_text(EXPIRED_EXPORT)
    if is_loaded_by_hand:
        assert command("ingest", "--dir", tmp_path).code == 2
    outcome = night(workspace)
    assert (outcome.code, "Due next" in outcome.out) == (1, True)
    assert whole_run(workspace) == (1, FIRST_EVENTS)

    for stage in ("train", "plan", "nightly") if is_loaded_by_hand else ["nightly"]:
        assert night(workspace, "--stage", stage).code == 0
    (message,) = receiver.messages
    assert (message["error"].count("expired_export.csv is refused"), message["is_published"]) == (1, True)
    found = status(workspace)
    assert (found["state"], [each["code"] for each in found["source_problems"]]) == (
        "warning",
        ["refused_file"],
    )
    assert (
        "Sources missing from the schedule\n  expired_export.csv" in command("status", "--dir", tmp_path).out
    )


def test_a_source_that_goes_quiet_is_reported_once_until_it_returns(tmp_path, receiver):
    workspace, codes, states = tiny_workspace(tmp_path, log={}), [], []
    for days, delivers in [(0, True), (1, True), (2, True), (5, False), (6, False), (7, False), (8, True)]:
        today = MONDAY + timedelta(days)
        if delivers:
            (workspace.inbox / f"orders-{today}.csv").write_text(f"asset,time\nA,{today}\n")
        codes.append(night(workspace, "--as-of", f"{today}T12:00").code)
        states.append(status(workspace)["state"])
    assert codes == [0, 0, 0, 0, 1, 0, 0]
    assert states == ["ok", "ok", "ok", "ok", "warning", "warning", "ok"]
    (message,) = receiver.messages
    assert "orders-*.csv has gone quiet: it has brought nothing new since 2024-03-06" in message["error"]


def problems(plant, as_of=None):
    """What a run would report, without its planning."""
    run_id = lifecycle.begin(plant.workspace, "nightly")
    run = lifecycle.set_clock(plant.workspace, load_settings(plant.workspace), run_id, as_of, ())
    found = check_sources(run, is_planning=True)
    lifecycle.finish(run, {"publish_results": 0}, None)
    return found


@pytest.mark.parametrize(
    ("mapping", "days_ago", "is_quiet"),
    [
        ("", [12, 11, 10], True),
        ("", [3, 2, 1], False),
        ("", [24, 17, 10], False),
        ("", [11, 10], False),
        ("", [102, 101, 100], False),
        ("register = true", [12, 11, 10], False),
    ],
    ids=["stopped", "alive", "weekly", "too few", "retired", "register"],
)
def test_silence_is_measured_against_the_sources_own_pace(tmp_path, mapping, days_ago, is_quiet):
    plant = Plant(tmp_path)
    plant.set(f'[[sources]]\nfiles = "orders*"\n{mapping}')
    for number in days_ago:
        plant.put(f"orders-{number}.csv", f"asset,time\nA{number},2024-01-01\n")
    plant.ingest()
    assert problems(plant) == []
    for number in days_ago:
        plant.query(
            f"UPDATE loads SET loaded_at = now() - INTERVAL {number} DAY WHERE file = 'orders-{number}.csv'"
        )
    # A plan as of another day does not move the clock of real nights.
    found = problems(plant, datetime.now(UTC) + timedelta(400))
    assert [message.startswith("orders* has gone quiet") for message in found] == [True] * is_quiet


def test_an_export_on_working_days_may_skip_a_long_weekend():
    days = [MONDAY + timedelta(each) for each in (0, 1, 2, 3, 4, 7)]
    assert (quiet_after_days(days[:5]), quiet_after_days(days)) == (3, 9)
