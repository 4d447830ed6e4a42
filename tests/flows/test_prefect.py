"""The flows on Prefect's embedded server, in real processes."""

import http.server
import json
import re
import sqlite3
import threading
from contextlib import closing

import pytest
from markdown_it import MarkdownIt

from tests.support.processes import (
    METER_LOG,
    dead_port,
    environment,
    outcome_of,
    prefect_home,
    python,
    tiny_workspace,
    watching_hosts,
    wearplan,
)
from tests.support.servers import SECRET, webhook
from tests.support.workspaces import query

pytestmark = pytest.mark.slow

STAGES = """
import json, sys
from wearplan.flows import ingest, nightly, plan, train
from wearplan.flows.server.hosting import hosted_flow
from wearplan.flows.runtime.prefect_runner import PrefectRunner
from wearplan.settings.errors import BusyError, InputError

@hosted_flow
def tries(workspace="."):
    calls = []
    def step(error):
        calls.append(error.__name__)
        if len(calls) != 2:
            raise error("no")
    PrefectRunner()(step, BusyError)
    PrefectRunner().if_possible(step, InputError)
    return calls

folder = sys.argv[1]
seen = {"ingest": ingest(folder), "train": train(folder, 500), "plan": plan(folder, "600"), "tries": tries()}
try:
    nightly(folder, as_of="soon")
except InputError as error:
    seen["refusal"] = str(error)
print(json.dumps(seen))
"""


@pytest.fixture
def home(tmp_path_factory):
    return prefect_home(tmp_path_factory)


def recorded(home, sql):
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        return database.execute(sql).fetchall()


def test_the_command_shows_progress_alone_and_calls_nobody(tmp_path, home):
    asset = "```<b>A"
    tiny_workspace(tmp_path / "plant", log=METER_LOG.replace("A,", f"{asset},"))
    with dead_port() as port:
        outcome = wearplan(
            *("run", "--dir", tmp_path / "plant"),
            PREFECT_HOME=home,
            **watching_hosts(tmp_path),
            HTTP_PROXY=f"http://127.0.0.1:{port}",
        )
    assert outcome.code == 0, outcome.err
    assert asset in outcome.out
    first, *progress = outcome.err.splitlines()
    assert first.startswith("Starting Prefect")
    assert len(progress) >= 6
    assert [line for line in progress if not re.fullmatch(r"[A-Z].* \([\d.]+ s\)", line)] == []
    assert set((tmp_path / "hosts").read_text().split()) == {"127.0.0.1"}

    latest = "(SELECT id FROM flow_run WHERE start_time IS NOT NULL ORDER BY start_time DESC LIMIT 1)"
    tasks = dict(recorded(home, f"SELECT name, state_name FROM task_run WHERE flow_run_id = {latest}"))
    assert set(tasks.values()) == {"Completed"}
    assert {"ingest_logs", "fit_models", "publish_results"} <= {name.split("-")[0] for name in tasks}
    ((artifact,),) = recorded(home, f"SELECT data FROM artifact WHERE flow_run_id = {latest}")
    (block,) = MarkdownIt().parse(json.loads(artifact))
    assert (block.type, block.content) == ("fence", outcome.out)


def test_the_stages_run_from_python(tmp_path, home):
    workspace = tiny_workspace(tmp_path)
    with python(STAGES, tmp_path, env=environment(PREFECT_HOME=home)) as process:
        outcome = outcome_of(process)
    assert outcome.code == 0, outcome.err
    seen = json.loads(outcome.out)
    assert "3 used" in seen["ingest"]
    assert "Due next" in seen["plan"]
    assert "Cannot read the as-of time" in seen["refusal"]
    assert seen["tries"] == ["BusyError", "BusyError", "InputError"]
    runs = query(workspace, "SELECT flow, as_of_meter_hours FROM runs ORDER BY run_id")
    assert runs.to_numpy().tolist() == [["train", 500], ["plan", 600]]
    assert "Plan maintenance" in outcome.err
    assert "View at" not in outcome.err
    assert "Traceback" not in outcome.err
    assert [line for line in outcome.err.splitlines() if not re.search(r"\| (Flow|Task) run", line)] == []


def test_a_bad_log_is_exit_2_without_a_traceback(tmp_path, home):
    tiny_workspace(tmp_path, log="foo,bar\n1,2\n")
    outcome = wearplan("run", "--dir", tmp_path, PREFECT_HOME=home)
    assert outcome.code == 2
    assert outcome.err.splitlines()[1].startswith("Error: log.csv")
    assert "Traceback" not in outcome.err


def test_a_configured_server_that_is_down_is_explained_and_reported(tmp_path):
    workspace, home = tiny_workspace(tmp_path / "plant"), tmp_path / "prefect"
    home.mkdir()
    with dead_port() as port, webhook() as receiver:
        url = f"http://me:{SECRET}@127.0.0.1:{port}/api"
        (home / "profiles.toml").write_text(f'active = "own"\n[profiles.own]\nPREFECT_API_URL = "{url}"\n')
        outcome = wearplan(
            "run", "--dir", workspace.root, PREFECT_HOME=home, WEARPLAN_WEBHOOK_URL=receiver.url
        )
    assert outcome.code == 1
    assert f"Cannot use the Prefect server at http://127.0.0.1:{port}/api" in outcome.err
    assert "--no-prefect" in outcome.err
    assert "Traceback" not in outcome.err
    assert SECRET not in outcome.err
    assert [message["run_id"] for message in receiver.messages] == [None]
    assert not workspace.warehouse_file.exists()


def test_a_configured_server_that_refuses_names_the_credentials(tmp_path):
    class Refusing(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_error(401)

        do_GET = do_POST

    with http.server.HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/api"
        outcome = wearplan("run", "--dir", tmp_path, PREFECT_HOME=tmp_path / "prefect", PREFECT_API_URL=url)
        server.shutdown()
    assert outcome.code == 1
    assert outcome.err.startswith("Error: Cannot use the Prefect server")
    assert "PREFECT_API_KEY" in outcome.err
