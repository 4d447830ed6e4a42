"""Retries, the webhook, and steps that fail once the results stand."""

import logging

import pytest

from tests.support.processes import dead_port, tiny_workspace
from tests.support.servers import SECRET, files_holding, webhook
from tests.support.workspaces import command, query
from wearplan.flows.runtime.failures import Alarm
from wearplan.flows.runtime.runners import Runner
from wearplan.settings.errors import BusyError, InputError, WearplanError
from wearplan.settings.workspace import Workspace


@pytest.fixture
def receiver(monkeypatch):
    with webhook() as server:
        monkeypatch.setenv("WEARPLAN_WEBHOOK_URL", server.url)
        yield server


@pytest.mark.parametrize(
    ("error", "tries"), [(BusyError, 3), (InputError, 1), (WearplanError, 1), (ValueError, 1), (OSError, 1)]
)
def test_only_transient_errors_are_retried(error, tries):
    calls = []

    def step():
        calls.append(1)
        raise error("no")

    with pytest.raises(error):
        Runner()(step)
    assert len(calls) == tries


def test_a_failed_run_is_posted_once_and_a_dry_run_never(tmp_path, receiver):
    workspace = tiny_workspace(tmp_path, log="<!channel>,other\n1,2\n")
    assert command("run", "--dry-run", "--dir", tmp_path).code == 2
    assert receiver.messages == []

    outcome = command("run", "--no-prefect", "--dir", tmp_path)
    (message,) = receiver.messages
    assert outcome.code == 2
    assert (message["flow"], message["run_id"], message["is_published"]) == ("nightly", 1, False)
    assert message["workspace"] == str(workspace.root)
    assert message["error"] in outcome.err
    assert "<!channel>" in message["error"]
    assert "&lt;!channel&gt;" in message["text"]
    assert SECRET not in outcome.out + outcome.err
    assert files_holding(SECRET, tmp_path) == []


@pytest.mark.slow
def test_a_report_that_fails_leaves_the_schedule_published(tmp_path, receiver):
    workspace = tiny_workspace(tmp_path)
    (workspace.report_file / "in the way").mkdir(parents=True)
    outcome = command("run", "--no-prefect", "--dir", tmp_path)
    assert outcome.code == 1
    assert "Due next" in outcome.out
    assert "Write report failed" in outcome.err
    assert [message["is_published"] for message in receiver.messages] == [True]
    assert "Write report failed" in query(workspace, "SELECT error FROM runs")["error"][0]
    assert len(query(workspace, "SELECT * FROM maintenance_schedule")) > 0

    (workspace.report_file / "in the way").rmdir()
    workspace.report_file.rmdir()
    assert command("run", "--no-prefect", "--dir", tmp_path).code == 0
    assert len(receiver.messages) == 1


@pytest.fixture
def log(caplog, monkeypatch):
    """Everything that any library logs."""
    monkeypatch.setattr(logging.getLogger("wearplan"), "propagate", True)
    caplog.set_level(logging.DEBUG)
    return caplog


@pytest.mark.parametrize(
    ("statuses", "posts", "warning"),
    [([503], 2, None), ([404], 1, "status 404"), ([500] * 3, 3, "status 500")],
)
def test_the_webhook_is_retried_while_its_server_may_recover(
    tmp_path, monkeypatch, log, statuses, posts, warning
):
    with webhook(statuses) as server:
        monkeypatch.setenv("WEARPLAN_WEBHOOK_URL", server.url)
        Alarm(Workspace(tmp_path), "nightly").ring("broken")
    assert len(server.messages) == posts
    warnings = [record.getMessage() for record in log.records if record.levelno == logging.WARNING]
    assert [warning in each for each in warnings] == ([True] if warning else [])
    assert SECRET not in log.text


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1:{port}/{secret}", "{secret}", "http://127.0.0.1:{secret}/"]
)
def test_a_webhook_that_cannot_be_reached_is_a_warning(tmp_path, monkeypatch, log, url):
    with dead_port() as port:
        monkeypatch.setenv("WEARPLAN_WEBHOOK_URL", url.format(port=port, secret=SECRET))
        Alarm(Workspace(tmp_path), "nightly").ring("broken")
    assert "could not be reported" in log.text
    assert SECRET not in log.text
