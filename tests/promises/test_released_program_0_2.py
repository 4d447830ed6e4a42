"""A program written against what release 0.2 added. Changing this file breaks a promise."""

import csv
import io
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.promises.test_released_program import RUN, query, wearplan
from wearplan.flows import plan_frame

ORDERS = """
CREATE TABLE orders (wo, tag, day, type, edited, cause, routine, counter, power, shift);
INSERT INTO orders VALUES
    (1, 'P-1', '2024-01-01', 'N', '2024-01-01', NULL, NULL, 0, 55, 'a'),
    (2, 'P-1', '2024-02-10', 'F', '2024-02-10', 'seal', NULL, 40, 55, 'b'),
    (3, 'P-1', '2024-03-01', 'S', '2024-03-01', NULL, 'greasing', 60, 55, 'a'),
    (4, 'P-2', '2024-02-01', 'E', '2024-02-01', NULL, NULL, NULL, 75, 'a'),
    (5, 'P-2', '2024-04-02', 'F', '2024-04-02', 'seal', NULL, NULL, 75, 'b');
"""
FILES = {
    "trucks.csv": "Tag,Hours,Count,Seen from\nT-1,700,2,100\nT-2,900,1,0\n",
    "wide.csv": "asset,time,vibration,spare\nP-1,2024-04-01,2.5,7\nP-1,2024-04-02,2.6,7\n",
    "long.csv": "asset,time,Point,Level\nP-2,2024-04-01,heat,60\n",
    "bench.csv": "asset,time,wear\nR-1,100,0.1\nR-1,200,0.9\n",
}
REVIEW_TABLES = {
    "recommendations",
    "asset_performance",
    "group_performance",
    "failure_modes",
    "task_reviews",
    "failure_outlook",
    "spare_stock",
}


@pytest.fixture(scope="module")
def cmms(tmp_path_factory):
    path = tmp_path_factory.mktemp("cmms") / "cmms.db"
    with closing(sqlite3.connect(path)) as database, pytest.MonkeyPatch.context() as patch:
        database.executescript(ORDERS)
        patch.setenv("CMMS_URL", f"sqlite:///{path}")
        yield


@pytest.fixture(scope="module")
def plant(tmp_path_factory, cmms):
    folder = tmp_path_factory.mktemp("plant")
    (folder / "inbox").mkdir()
    shutil.copy(Path(__file__).with_name("settings-0.2.toml"), folder / "wearplan.toml")
    for name, text in FILES.items():
        (folder / "inbox" / name).write_text(text)
    wearplan(folder, *RUN)
    return folder


def test_every_setting_is_read(plant):
    facts = "SELECT asset, asset_class, kind, mode, task, meter FROM events WHERE source = 'cmms'"
    assert query(plant, f"{facts} ORDER BY asset, occurred_at") == [
        ("P-1", "pump", "start", None, None, 0),
        ("P-1", "pump", "failure", "seal", None, 960),
        ("P-1", "pump", "medium", None, "greasing", 1440),
        ("P-2", "pump", "entry", None, None, None),
        ("P-2", "pump", "failure", "seal", None, None),
    ]
    metered = (
        "SELECT asset, asset_class, kind, meter_hours, quantity FROM events WHERE asset IN ('T-1', 'R-1')"
    )
    assert set(query(plant, metered)) >= {
        ("T-1", "truck", "entry", 100, 2),
        ("T-1", "truck", "failure", 700, 2),
        ("R-1", "rig", "failure", 200, 1),
    }
    assert query(plant, "SELECT asset, number FROM asset_attributes ORDER BY 1") == [("P-1", 55), ("P-2", 75)]
    loaded = query(plant, "SELECT file, used_rows FROM loads WHERE status = 'loaded'")
    assert set(loaded) >= {("wide.csv", 2), ("long.csv", 1), ("cmms", 5)}
    stock = "SELECT lead_days, service_level FROM spare_stock WHERE asset_class = 'pump'"
    assert query(plant, stock) == [(45, 0.9)]


def test_starting_from_a_query(tmp_path, cmms):
    sql = "SELECT tag AS asset, day AS time FROM orders"
    wearplan(tmp_path, "init", "--database", "CMMS_URL", "--query", sql, "--name", "orders")
    assert "orders" in wearplan(tmp_path, "ingest", "orders")
    assert "withdrawn" in wearplan(tmp_path, "withdraw", "orders")


def test_reading_the_review(unpack):
    """Of the stored plan, which has advice to list whatever today's models would say."""
    folder = unpack("nights-0.2")
    advice = json.loads(wearplan(folder, "review", "--format", "json"))
    assert set(advice[0]) >= {"rank", "kind", "subject", "advice", "value_per_year", "value_unit", "reason"}
    (first,) = csv.DictReader(io.StringIO(wearplan(folder, "review", "--top", "1", "--format", "csv")))
    assert first["advice"] == advice[0]["advice"]
    wearplan(folder, "review", "--asset", "m-3", "--format", "table")
    assert "V-1" in wearplan(folder, "schedule", "--predicted-failures")


def test_exports(plant, tmp_path):
    wearplan(plant, "export", "--review")
    assert set(openpyxl.load_workbook(plant / "published" / "review.xlsx").sheetnames) >= REVIEW_TABLES
    for form in ("csv", "parquet"):
        wearplan(plant, "export", "--review", "--format", form, "--output", tmp_path)
        assert {path.stem for path in tmp_path.glob(f"*.{form}")} >= REVIEW_TABLES
    wearplan(plant, "export")
    sheets = openpyxl.load_workbook(plant / "published" / "work_orders.xlsx").sheetnames
    assert (sheets[0], "Recommendations" in sheets) == ("Work orders", True)
    calendar = (plant / "published" / "work_orders.ics").read_text().replace("\n ", "")
    uids = [line for line in calendar.splitlines() if line.startswith("UID:")]
    assert uids and all("north" in uid for uid in uids)


def test_a_plan_from_frames():
    log = pd.DataFrame({"Tag": ["P-1", "P-1", "P-2"], "time": [610, 900, 720]})
    settings = {"model": {"shape": 2.5, "scale_hours": 1000}, "sources": [{"columns": {"asset": "Tag"}}]}
    tables = plan_frame(
        log={"log": log}, costs={"major": 1000, "breakdown": 5000}, as_of=800, settings=settings
    )
    assert set(tables) >= {"maintenance_schedule", "notices", "events", *REVIEW_TABLES}
    assert sorted(tables["events"]["meter_hours"]) == [610, 720]
    assert set(tables["maintenance_schedule"]) >= {"asset", "action", "due_date", "reason"}
    assert "major" in set(tables["maintenance_schedule"]["action"])
