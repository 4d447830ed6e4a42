"""The examples of docs/databases.md, on tables with the products' names; and what drivers hand over."""

import re
from datetime import date, timedelta
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.support.intake import Read
from wearplan.intake.formats.query_result import pack, texts_of

PAGE = (Path(__file__).parents[3] / "docs" / "databases.md").read_text(encoding="utf-8")
MAXIMO, ODOO = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1:]
MAXIMO_TABLES = """
    CREATE TABLE asset (siteid text, assetnum text, description text, assettype text, location text,
        installdate date, manufacturer text, status text, statusdate timestamp);
    INSERT INTO asset VALUES
        ('S', '1', 'Feed pump', 'pump', 'S-A', '2023-01-01', 'X', 'OPERATING', '2023-01-01'),
        ('S', '2', 'Old pump', 'pump', 'S-B', '2023-01-01', 'X', 'DECOMMISSIONED', '2024-02-01');
    CREATE TABLE workorder (wonum text, assetnum text, worktype text, status text, reportdate timestamp,
        targstartdate timestamp, siteid text DEFAULT 'S', problemcode text, jpnum text, description text,
        faildate timestamp, actstart timestamp, schedstart timestamp, changedate timestamp,
        actlabcost real, actmatcost real, actservcost real, istask integer DEFAULT 0);
    INSERT INTO workorder (wonum, assetnum, worktype, status, reportdate, targstartdate) VALUES
        ('10', '1', 'PM', 'CLOSE', '2024-01-10', '2024-01-15'), ('11', '1', 'CM', 'CAN', '2024-02-15', NULL),
        ('12', '1', 'EM', 'INPRG', '2024-03-15', NULL), ('13', '1', 'PM', 'WMATL', '2024-03-16', '2024-04-15')
"""
ODOO_TABLES = """
    CREATE TABLE maintenance_equipment_category (id integer, name jsonb);
    CREATE TABLE maintenance_equipment (id integer, name jsonb, category_id integer);
    INSERT INTO maintenance_equipment VALUES (1, '{"en_US": "Drill"}', NULL), (2, '{"en_US": "Drill"}', NULL);
    CREATE TABLE maintenance_request (id integer, equipment_id integer, maintenance_type text, name text,
        request_date date, close_date date, schedule_date timestamp, archive boolean, write_date timestamp);
    INSERT INTO maintenance_request VALUES
        (1, 1, 'corrective', 'a', '2024-11-01', NULL, NULL, false, '2024-11-01 15:00:00'),
        (2, 2, 'preventive', 'b', '2024-11-02', '2024-11-15', NULL, false, '2024-11-15 15:00:00'),
        (3, 2, 'preventive', 'c', '2024-11-16', NULL, '2024-12-15 15:00:00', false, '2024-11-16 15:00:00'),
        (4, 1, 'corrective', 'd', '2024-11-17', NULL, NULL, true, '2024-11-17 15:00:00')
"""


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def create(request, tmp_path, monkeypatch):
    url = f"sqlite:///{tmp_path}/cmms.db" if request.param == "sqlite" else request.getfixturevalue("server")

    def tables(variable, script):
        monkeypatch.setenv(variable, url)
        with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
            for statement in script.split(";"):
                connection.exec_driver_sql(statement)

    return tables


def test_the_maximo_example_keeps_open_emergencies_and_retires_assets(plant, create):
    create("MAXIMO_URL", MAXIMO_TABLES)
    plant.set(MAXIMO)
    assert not plant.ingest().refusals
    assert plant.events() == [
        ("S-1", "2023-01-01", "start"),
        ("S-1", "2024-01-15", "medium"),
        ("S-1", "2024-03-15", "failure"),
        ("S-2", "2023-01-01", "start"),
        ("S-2", "2024-02-01", "retired"),
    ]


def test_the_odoo_example_keeps_namesakes_apart_and_dates_on_their_day(plant, create):
    create("ODOO_URL", ODOO_TABLES)
    plant.set('timezone = "America/Chicago"\n' + ODOO)
    assert not plant.ingest().refusals
    assert plant.events("asset, timezone('America/Chicago', occurred_at)::DATE, kind") == [
        ("1", date(2024, 11, 1), "failure"),
        ("2", date(2024, 11, 15), "medium"),
    ]


def test_mysql_s_time_and_bit_are_a_time_of_day_and_a_flag():
    columns = {
        "asset": [b"A", b"A"],
        "day": [date(2024, 1, 15), date(2024, 1, 16)],
        "began": [timedelta(hours=8, minutes=30), timedelta(hours=23, seconds=60)],
        "stood": [timedelta(minutes=90), timedelta(hours=36)],
        "is_planned": [b"\x00", b"\x01"],
    }
    content, _ = pack(list(columns), [[texts_of(values) for values in columns.values()]])
    mapping = """columns = { time = ["day", "began"], downtime_hours = "stood", kind = "is_planned" }
        kinds = { failure = [0], medium = [1] }"""
    read = Read(content, mapping)
    assert read.events == [("A", "2024-01-15 08:30", "failure"), ("A", "2024-01-16 23:01", "medium")]
    assert read["downtime_hours"] == [1.5, 36]
