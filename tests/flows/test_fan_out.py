"""Fan-out on Dask."""

import operator
import sys
from contextlib import closing

import pandas as pd
import psutil
import pytest

from tests.support.needs import extra
from tests.support.processes import (
    dead_port,
    environment,
    eventually,
    started,
    tiny_workspace,
    watching_hosts,
    wearplan,
)
from tests.support.workspaces import COSTS, NO_NETWORK, command, make_workspace, query, run, simulated_log
from wearplan.flows.runtime import fan_out
from wearplan.settings.errors import SettingsError, TransientError
from wearplan.settings.loading import load_settings
from wearplan.settings.plant import NightlySettings, Settings

pytestmark = pytest.mark.slow
extra("distributed")

TABLES = ["lifetime_fits", "repair_models", "forecast_scores", "thresholds", "maintenance_schedule"]
AS_OF = "2024-04-20"


@pytest.fixture(autouse=True)
def own_prefect_home(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))


def plant(folder, dask=None):
    logs = {
        f"{name}.csv": simulated_log(name, assets=3, seed=seed) for seed, name in enumerate(["fan", "pump"])
    }
    return make_workspace(folder, logs, COSTS + NO_NETWORK + (f'[nightly]\ndask = "{dask}"' if dask else ""))


def on(address):
    return closing(fan_out.open_fan_out(Settings(nightly=NightlySettings(dask=address))))


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """With one worker, in a folder of its own, whose Prefect API is a dead end."""
    folder = tmp_path_factory.mktemp("cluster")
    dask, contact = [sys.executable, "-P", "-m", "dask"], folder / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", contact]
    with dead_port() as port, (folder / "log").open("w") as log:
        variables = environment(PREFECT_API_URL=f"http://127.0.0.1:{port}/api", PREFECT_HOME=folder)
        options = {"cwd": folder, "env": variables, "stdout": log, "stderr": log}
        with (
            started([*dask, "scheduler", "--port", 0, *shared], **options),
            started([*dask, "worker", "--nthreads", 1, "--no-nanny", *shared], **options) as worker,
        ):
            eventually(lambda: contact.exists() and contact.read_text().endswith("}"), "Dask's scheduler")
            yield pd.read_json(contact, typ="series")["address"], psutil.Process(worker.pid)


def test_a_cluster_gives_the_same_tables_as_this_process(tmp_path, scheduler):
    address, worker = scheduler
    here, there = plant(tmp_path / "here"), plant(tmp_path / "there", address)
    run(here, as_of=AS_OF)
    outcome = wearplan("run", "--no-prefect", "--as-of", AS_OF, "--dir", there.root, PREFECT_HOME=tmp_path)
    assert outcome.code == 0, outcome.err
    assert any("llvmlite" in part.path for part in worker.memory_maps()), "the worker did no fitting"
    for table in TABLES:
        expected, found = (query(each, f"SELECT * FROM {table} ORDER BY ALL") for each in (here, there))
        assert len(expected) > 0
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert address not in query(there, "SELECT settings FROM runs")["settings"][0]


def test_batches_keep_the_order_and_pass_on_errors(scheduler):
    with on(scheduler[0]) as spread:
        assert spread(operator.neg, []) == []
        assert spread(operator.neg, range(23)) == [-number for number in range(23)]
        with pytest.raises(TypeError):
            spread(operator.neg, ["text"])


def test_a_local_cluster_starts_and_stops_quietly(tmp_path):
    workspace = tiny_workspace(tmp_path / "plant", '[nightly]\ndask = "local"')
    outcome = wearplan(
        "run", "--no-prefect", "--dir", workspace.root, PREFECT_HOME=tmp_path, **watching_hosts(tmp_path)
    )
    assert outcome.code == 0, outcome.err
    assert set((tmp_path / "hosts").read_text().split()) == {"127.0.0.1"}
    assert [line for line in outcome.err.splitlines() if not line.endswith(" s)")] == []
    assert len(query(workspace, "SELECT * FROM maintenance_schedule")) > 0


def test_a_scheduler_that_is_down_is_a_transient_error(monkeypatch):
    monkeypatch.setattr("wearplan.flows.runtime.dask_fan_out.CONNECT_SECONDS", 1)
    with (
        dead_port() as port,
        on(f"tcp://127.0.0.1:{port}") as spread,
        pytest.raises(TransientError, match=r"nightly\.dask does not answer"),
    ):
        spread(operator.neg, [1])


def test_a_missing_extra_is_explained(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    tiny_workspace(tmp_path, '[nightly]\ndask = "local"')
    outcome = command("run", "--no-prefect", "--dir", tmp_path)
    assert outcome.code == 2
    assert "wearplan[dask]" in outcome.err


@pytest.mark.parametrize("address", ["", "Local", "scheduler", "http://scheduler:8786", "scheduler:99999"])
def test_a_setting_that_is_no_address_is_refused(tmp_path, address):
    with pytest.raises(SettingsError, match=r"nightly\.dask"):
        load_settings(tiny_workspace(tmp_path, f'[nightly]\ndask = "{address}"'))
