"""Small workspaces, run in this process through the real pipeline and the real commands."""

import contextlib
import io
import itertools
import random
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta
from unittest import mock

from wearplan.cli import main
from wearplan.examples.simulator import Machine, Truth, live, run_to_failure
from wearplan.flows.pipeline import Request, run_pipeline
from wearplan.flows.runtime.runners import Runner
from wearplan.settings.loading import load_settings
from wearplan.settings.workspace import Workspace
from wearplan.tasks.histories import build_histories
from wearplan.tasks.shared import lifecycle
from wearplan.warehouse.loading import ingest
from wearplan.warehouse.publish import published_tables
from wearplan.warehouse.published import open_published

NO_NETWORK = '[forecast]\nnetwork = "never"\n'
# A major repair every 446.66 hours is best.
HANDBOOK = """
[model]
shape = 2.5
scale_hours = 1000
[costs]
major = { materials = 1, hours = 4 }
breakdown = { materials = 5 }
"""
COSTS = """
[costs]
minor = { materials = 50 }
medium = { materials = 400, hours = 2 }
major = { materials = 1000, hours = 7 }
breakdown = { materials = 5000, hours = 12 }
"""
WEARING = Truth("minimal", 2.5, 1000)
EPOCH = datetime(2024, 1, 1)


def make_workspace(folder, log=None, settings=""):
    """`log` is the text of one plain log, or a dict of texts by file name."""
    workspace = Workspace.at(folder)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    workspace.settings_file.write_text(settings, encoding="utf-8")
    for name, text in ({"log.csv": log} if isinstance(log, str) else log or {}).items():
        (workspace.inbox / name).write_text(text, encoding="utf-8")
    return workspace


def run(workspace, **request):
    """The pipeline without Prefect. Returns its summary."""
    return run_pipeline(Request(workspace, **request), Runner())


def query(workspace, sql):
    with open_published(workspace) as published:
        return published.frame(sql)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def command(*arguments):
    """`wearplan ...` in this process. An unexpected error is raised, so that it fails the test."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["wearplan", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return Outcome(code, out.getvalue(), err.getvalue())


def simulated_log(asset_class="pump", truth=WEARING, assets=6, hours=2500, practice=run_to_failure, seed=0):
    """A simulated calendar log, with a header, of assets that start at EPOCH."""
    rng, lines = random.Random(seed), ["asset,asset_class,time,kind"]
    for number in range(assets):
        events = itertools.chain([(0, "start")], live(Machine(truth), practice, rng))
        for age, kind in itertools.takewhile(lambda event: event[0] < hours, events):
            lines.append(f"{asset_class}-{number},{asset_class},{after(age)},{kind}")
    return "\n".join(lines) + "\n"


def after(hours):
    """The time so many hours after EPOCH, as a log or --as-of has it."""
    return f"{EPOCH + timedelta(hours=hours):%Y-%m-%dT%H:%M:%S}"


def groups_of(workspace, as_of=None):
    """The groups that a run would see."""
    settings = load_settings(workspace)
    ingest(workspace, settings)
    run_id = lifecycle.begin(workspace, "train")
    return build_histories(
        lifecycle.set_clock(workspace, settings, run_id, lifecycle.parse_as_of(as_of), ())
    ).groups


def assert_all_finite(workspace):
    """No NaN or infinity anywhere, and no NULL where a reader needs a number."""
    faults = [
        (table.name, f'NOT isfinite("{column.name}")')
        for table in published_tables()
        for column in table.c
        if str(column.type) == "DOUBLE"
    ]
    needed = {
        "failure_forecasts": "p10_hours + p50_hours + p90_hours + probability_30d + failure_rate",
        "thresholds": "cost_per_hour + run_to_failure_cost_per_hour",
        "maintenance_schedule": "hours_from_now + failure_rate + failure_probability + cost + epoch(due_at)",
        "policy_comparison": "cost_per_hour + failures_per_year + availability",
        "group_plans": "saving_low_per_year + saving_high_per_year + present_practice_cost_per_year",
    }
    too_short = "asset_class IN (SELECT asset_class FROM notices WHERE code = 'too_little_history')"
    yearly = {"policy_comparison": too_short, "group_plans": too_short}
    faults += [
        (table, f"{total} IS NULL AND NOT {yearly.get(table, 'false')}") for table, total in needed.items()
    ]
    with open_published(workspace) as published:
        found = [
            fault for fault in faults if published.rows("FROM {} WHERE {} LIMIT 1".format(*fault)).values
        ]
    assert found == [], found
