"""`wearplan serve` against a real Prefect server. Starting one is slow, so each test tells a long story."""

import contextlib
import itertools
import re
import signal
import socket
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from tests.support.processes import (
    PATIENCE_SECONDS,
    WEARPLAN,
    descendants,
    environment,
    eventually,
    is_alive,
    prefect_home,
    started,
    tiny_workspace,
    wearplan,
)
from tests.support.servers import SECRET, files_holding, webhook
from tests.support.workspaces import HANDBOOK, make_workspace, query
from wearplan.flows.server.own_server import OwnServer
from wearplan.warehouse.locking import exclusive

pytestmark = pytest.mark.slow

ZONE = "Asia/Kathmandu"


@pytest.fixture
def home(tmp_path_factory):
    return prefect_home(tmp_path_factory)


class Served:
    def __init__(self, process, log):
        self.process, self._log = process, log

    def output(self):
        return self._log.read_text()

    def says(self, pattern):
        def look():
            has_ended = self.process.poll() is not None
            found = re.search(pattern, self.output())
            assert found or not has_ended, self.output()
            return found

        return eventually(look, pattern)

    def stop(self, number):
        """Returns its exit code, once nothing of it is left."""
        family = descendants(self.process)
        self.process.send_signal(number)
        code = self.process.wait(PATIENCE_SECONDS)
        eventually(lambda: not any(map(is_alive, family)), "its processes to end")
        return code


@contextlib.contextmanager
def serving(workspace, **variables):
    log = workspace.root.with_suffix(".log")
    arguments = [*WEARPLAN, "serve", "--port", 0, "--dir", workspace.root]
    with (
        log.open("w") as file,
        started(arguments, env=environment(**variables), stdout=file, stderr=file) as process,
    ):
        served = Served(process, log)
        served.says("Deployments: ")
        yield served


class Api:
    def __init__(self, url, name):
        self._url, self._name = url, name

    def call(self, method, path, body=None):
        options = {"json": body, "timeout": PATIENCE_SECONDS, "trust_env": False}
        # SQLite may be busy.
        while (response := httpx.request(method, f"{self._url}{path}", **options)).status_code == 503:
            pass
        return response.raise_for_status().json() if response.content else None

    def deployment(self, flow):
        return self.call("GET", f"/deployments/name/{flow}/{self._name}")

    def trigger(self, flow, hours_ago=0, **parameters):
        due = (datetime.now(UTC) - timedelta(hours=hours_ago)).isoformat()
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due}}
        path = f"/deployments/{self.deployment(flow)['id']}/create_flow_run"
        return self.call("POST", path, {"parameters": parameters, "state": state})["id"]

    def state(self, run):
        return self.call("GET", f"/flow_runs/{run}")["state_type"]

    def end_of(self, run):
        eventually(lambda: self.state(run) not in ("SCHEDULED", "PENDING", "RUNNING"), "the run's end", 1)
        return self.state(run)

    def runs(self, *states):
        wanted = {"state": {"type": {"any_": states}}}
        body = {
            "flow_runs": wanted,
            "deployments": {"name": {"any_": [self._name]}},
            "sort": "START_TIME_ASC",
        }
        return self.call("POST", "/flow_runs/filter", body)

    def artifact(self, run):
        wanted = {"flow_runs": {"id": {"any_": [run]}}, "artifacts": {"type": {"any_": ["markdown"]}}}
        (artifact,) = self.call("POST", "/artifacts/filter", wanted)
        return artifact["data"]


def test_cron_and_manual_runs_complete_on_its_own_server(tmp_path, home):
    # Every three seconds, but only in this hour and the next on the plant's clock, far from UTC's.
    hour = datetime.now(ZoneInfo(ZONE)).hour
    nightly = f'[nightly]\ncron = "* {hour},{(hour + 1) % 24} * * * */3"'
    workspace = tiny_workspace(tmp_path / "north plant")
    make_workspace(workspace.root, settings=f'timezone = "{ZONE}"\n{HANDBOOK}{nightly}')
    with serving(workspace, PREFECT_HOME=home) as served:
        origin = served.says(r"The UI is at (http://127\.0\.0\.1:\d+)")[1]
        api = Api(f"{origin}/api", "north-plant")
        assert (
            "<html"
            in httpx.get(
                origin, follow_redirects=True, trust_env=False, timeout=120, headers={"Accept": "text/html"}
            ).text
        )
        for flow in ("ingest", "train", "plan", "allocate"):
            assert api.deployment(flow)["schedules"] == []

        cron = eventually(lambda: api.runs("RUNNING", "COMPLETED", "FAILED"), "a cron run", 1)[0]
        served.says("Cancelled . waiting run")
        api.call("POST", f"/deployments/{api.deployment('nightly')['id']}/pause_deployment")
        manual = api.trigger("nightly", hours_ago=1, as_of="600", classes=["all"])
        assert (cron["auto_scheduled"], api.end_of(cron["id"])) == (True, "COMPLETED")
        assert api.end_of(manual) == "COMPLETED"
        assert "Due next" in api.artifact(cron["id"])
        assert "Due next" in api.artifact(manual)
        done = api.runs("COMPLETED")
        assert all(first["end_time"] <= second["start_time"] for first, second in itertools.pairwise(done))

        second = wearplan("serve", "--port", 0, "--dir", workspace.root, PREFECT_HOME=home)
        assert (second.code, "Another `wearplan serve`" in second.err) == (1, True)
        assert served.stop(signal.SIGTERM) == 0
    assert served.output().endswith("Stopped.\n")
    assert "Traceback" not in served.output()
    asked = query(workspace, "SELECT as_of_meter_hours, classes FROM runs WHERE classes <> '[]'")
    assert asked.to_numpy().tolist() == [[600, '["all"]']]


@pytest.fixture
def configured_url(tmp_path, home, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(home))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with contextlib.closing(OwnServer(0, tmp_path / "server.log")) as server:
        yield server.api_url()


def test_after_a_kill_it_goes_on_without_a_pile_up(tmp_path, home, configured_url):
    workspace, api = (
        tiny_workspace(tmp_path / "south", '[nightly]\ncron = "0 0 29 2 *"'),
        Api(configured_url, "south"),
    )
    with webhook() as receiver:
        variables = {
            "PREFECT_HOME": home,
            "PREFECT_API_URL": configured_url,
            "WEARPLAN_WEBHOOK_URL": receiver.url,
            "PREFECT_RUNNER_POLL_FREQUENCY": 1,
        }
        # The lock keeps the run from ending before the power does.
        with exclusive(workspace, print), serving(workspace, **variables) as served:
            killed = api.trigger("ingest")
            served.says("ingest run .*: running")
            for process in [psutil.Process(served.process.pid), *descendants(served.process)]:
                process.kill()
        missed = [api.trigger("ingest", hours_ago=hours) for hours in (72, 48, 24)]

        with serving(workspace, **variables) as served:
            assert "The UI" not in served.output()
            assert [api.end_of(run) for run in (killed, *missed)] == [
                "CRASHED",
                "COMPLETED",
                "CANCELLED",
                "CANCELLED",
            ]
            assert "3 used" in api.artifact(missed[0])
            eventually(lambda: receiver.messages, "the webhook")
            with exclusive(workspace, print):
                stopped = api.trigger("train")
                served.says("train run .*: running")
                assert served.stop(signal.SIGINT) == 0
            assert api.state(stopped) == "CANCELLED"
    crash, stop = receiver.messages
    assert (crash["flow"], "crashed" in crash["error"]) == ("ingest", True)
    assert (stop["flow"], "SIGTERM" in stop["error"]) == ("train", True)
    assert "Traceback" not in served.output()
    assert files_holding(SECRET, tmp_path) + files_holding(SECRET, home) == []


def test_its_own_server_does_not_outlive_a_kill(tmp_path, home):
    workspace = tiny_workspace(tmp_path / "east")
    with started(
        [*WEARPLAN, "serve", "--port", 0, "--dir", workspace.root], env=environment(PREFECT_HOME=home)
    ) as process:
        assert "Starting" in process.stderr.readline()
        (server,) = eventually(lambda: descendants(process), "the server's process")
        process.kill()
        eventually(lambda: not is_alive(server), "the server to end")


def test_a_bad_cron_and_a_taken_port_are_exit_2(tmp_path, home):
    tiny_workspace(tmp_path, '[nightly]\ncron = "at two"')
    outcome = wearplan("serve", "--port", 0, "--dir", tmp_path, PREFECT_HOME=home)
    assert (outcome.code, outcome.err.startswith("Error: nightly.cron")) == (2, True)

    tiny_workspace(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = wearplan("serve", "--port", taken.getsockname()[1], "--dir", tmp_path, PREFECT_HOME=home)
    assert (outcome.code, "Choose another with --port" in outcome.err) == (2, True)
