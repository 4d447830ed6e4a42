"""Assets that are renamed, leave a register or are retired on a later date."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest

from tests.support.workspaces import groups_of

ORDERS = """
[[sources]]
name = "orders"
database = "CMMS_URL"
query = "SELECT wo, name AS machine, day, changed FROM orders JOIN machines USING (machine_id)"
columns = { id = "wo", asset = "machine", time = "day", changed_at = "changed" }
"""
REGISTER = """
[[sources]]
name = "machines"
database = "CMMS_URL"
query = "SELECT name, installed, changed_on FROM machines WHERE is_active"
register = true
columns = { asset = "name", time = "installed", changed_at = "changed_on" }
"""
IN_SERVICE = "SELECT asset FROM assets WHERE is_in_service ORDER BY 1"
LOG = "asset,time\nA,2024-01-15\nB,2024-02-15\nA,2024-03-15\nC,2024-04-15\n"


@pytest.fixture
def cmms(tmp_path, monkeypatch):
    monkeypatch.setenv("CMMS_URL", f"sqlite:///{tmp_path}/cmms.db")
    with closing(sqlite3.connect(tmp_path / "cmms.db", isolation_level=None)) as database:
        database.executescript("""
            CREATE TABLE machines (machine_id, name, installed, changed_on, is_active);
            INSERT INTO machines VALUES (1, 'Press', '2023-01-01', '2023-01-01', 1),
                (2, 'Saw', '2023-01-01', '2023-06-01', 1);
            CREATE TABLE orders (wo, machine_id, day, changed);
            INSERT INTO orders VALUES (11, 1, '2024-01-15', '2024-01-15'),
                (12, 1, '2024-02-15', '2024-02-15'), (13, 2, '2024-03-15', '2024-03-15');
        """)
        yield database.executescript


def active_units(plant, as_of=None):
    return [asset for group in groups_of(plant.workspace, as_of) for asset in group.active_assets]


def test_an_asset_that_is_renamed_under_a_query_stays_one(plant, cmms):
    plant.set(ORDERS)
    plant.ingest()
    cmms("""UPDATE machines SET name = 'Press 1' WHERE machine_id = 1;
        INSERT INTO orders VALUES (14, 1, '2024-04-15', '2024-04-15')""")
    assert not plant.ingest().notices
    assert plant.events("asset") == [("Press 1",)] * 3 + [("Saw",)]
    assert plant.ingest().lines == ("1 source unchanged.",)


def test_a_new_asset_does_not_have_the_whole_query_stored_again(plant, cmms):
    plant.set(ORDERS)
    plant.ingest()
    cmms("""INSERT INTO machines (machine_id, name) VALUES (3, 'Drill');
        INSERT INTO orders VALUES (14, 3, '2024-04-15', '2024-04-15')""")
    assert "2 rows" in plant.ingest().lines[0]


def test_an_asset_that_is_renamed_between_exports_gets_a_warning_with_the_alias(plant):
    plant.load("id,asset,time\n7,Press,2024-01-15\n8,Press,2024-02-15\n", "orders 2024-02-20.csv")
    plant.load("id,asset,time\n8,Press 1,2024-02-15\n9,Press 1,2024-03-15\n", "orders 2024-03-20.csv")
    assert 'aliases = { "Press" = "Press 1" }' in plant.notices()["renamed_asset"]
    plant.set('[[sources]]\nfiles = "*"\naliases = { "Press" = "Press 1" }')
    plant.ingest()
    assert (plant.events("asset"), plant.notices()) == ([("Press 1",)] * 3, {})


def test_an_asset_that_leaves_a_register_s_query_gets_no_work_until_it_returns(plant, cmms):
    plant.set(ORDERS + REGISTER)
    plant.ingest()
    cmms("UPDATE machines SET is_active = 0 WHERE name = 'Press'")
    plant.ingest()
    assert 'machines no longer lists "Press"' in plant.notices()["left_register"]
    assert (active_units(plant), plant.query(IN_SERVICE)) == (["Saw"], [("Saw",)])
    assert plant.events("kind")[:4] == [("start",), ("failure",), ("failure",), ("retired",)]
    cmms("UPDATE machines SET is_active = 1")
    plant.ingest()
    assert (active_units(plant), "left_register" in plant.notices()) == (["Press", "Saw"], False)


@pytest.mark.parametrize(
    ("later", "in_service"),
    [("A,pump,on\nB,pump,on\n", "AB"), ("A,pump,on\nB,pump,on\nC,pump,off\n", "AB"), ("D,pump,on\n", "ABCD")],
)
def test_a_register_s_next_edition_retires_what_it_drops_and_an_addition_does_not(plant, later, in_service):
    plant.set('[[sources]]\nfiles = "fleet*"\nregister = true\nkeep.use = "on"')
    plant.put("fleet 2024-01-01.csv", "asset,asset_class,use\nA,pump,on\nB,pump,on\nC,pump,on\n")
    plant.load(LOG)
    plant.load("asset,asset_class,use\n" + later, "fleet 2024-05-01.csv")
    assert plant.query(IN_SERVICE) == [(asset,) for asset in in_service]


@pytest.mark.parametrize("retired", ["2025-06-01", "2090-06-01"])
def test_a_dated_retirement_beside_a_meter_log_follows_the_run_s_now(plant, retired):
    plant.put("fleet.csv", f"asset,installed,retired\nA,2020-01-01,{retired}\nB,2020-01-01,\n")
    plant.load("asset,time\nA,500\nB,700\n")
    for month, expected in ((5, ["A", "B"]), (7, ["B"])):
        assert active_units(plant, datetime(int(retired[:4]), month, 1, tzinfo=UTC)) == expected
        assert plant.query(IN_SERVICE) == [(asset,) for asset in expected]
