"""Old flow runs on wearplan's own Prefect server."""

import pytest

from tests.support.processes import environment, outcome_of, prefect_home, python, tiny_workspace

SCRIPT = """
import sys, time
from datetime import UTC, datetime, timedelta
from wearplan.flows import ingest
from wearplan.flows.server.own_server import embedded_server
import httpx

api = httpx.Client(base_url=embedded_server().api_url())

def post(path, body):
    answer = api.post(path, json=body).raise_for_status()
    return answer.json() if answer.content else None

def ended_run(flow, days_ago, **parameters):
    moment = (datetime.now(UTC) - timedelta(days_ago)).isoformat()
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": moment}}
    flow_id = post("/flows/", {"name": flow})["id"]
    run = post("/flow_runs/", {"flow_id": flow_id, "parameters": parameters, "state": state})["id"]
    post(f"/flow_runs/{run}/set_state", {"state": {"type": "COMPLETED"}, "force": True})
    post("/logs/", [{"name": "x", "level": 20, "message": "x", "timestamp": moment, "flow_run_id": run}])
    return run

def logs(run):
    return post("/logs/filter", {"logs": {"flow_run_id": {"any_": [run]}}})

old = ended_run("nightly", 100, workspace="plant")
kept = [ended_run("nightly", 80, workspace="plant"), ended_run("train", 100)]
kept += [ended_run("mine", 100, workspace="")]
assert logs(old)
ingest(sys.argv[1])
assert [api.get(f"/flow_runs/{run}").status_code for run in (old, *kept)] == [404, 200, 200, 200]
while logs(old):  # the server deletes them in the background
    time.sleep(0.2)
assert all(map(logs, kept))
"""


@pytest.mark.slow
def test_its_own_old_runs_go_with_their_logs_and_other_flows_stay(tmp_path, tmp_path_factory):
    tiny_workspace(tmp_path)
    with python(SCRIPT, tmp_path, env=environment(PREFECT_HOME=prefect_home(tmp_path_factory))) as process:
        outcome = outcome_of(process)
    assert outcome.code == 0, outcome.err
