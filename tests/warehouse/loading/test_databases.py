"""Queries as sources, on real SQLite and PostgreSQL."""

import re
import tomllib
from datetime import datetime
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.support.intake import command
from tests.support.processes import dead_port
from tests.support.servers import SECRET, files_holding
from tests.support.workspaces import query
from wearplan.settings.errors import SettingsError
from wearplan.settings.plant import Settings
from wearplan.settings.validation import validate
from wearplan.warehouse.loading import withdraw

pytestmark = pytest.mark.slow

ORDERS = sa.Table(
    "orders",
    sa.MetaData(),
    sa.Column("wo", sa.Integer),
    sa.Column("Equipment", sa.Text),
    sa.Column("reported", sa.DateTime),
    sa.Column("is_planned", sa.Boolean),
    sa.Column("cost", sa.Float),
    sa.Column("description", sa.Text),
    sa.Column("Changed", sa.DateTime),
)
NOTE = 'said "hot",\nthen 50% ü'
SOURCE = """
[[sources]]
name = "cmms"
database = "CMMS_URL"
query = "SELECT * FROM orders WHERE description NOT LIKE '%:test' -- not the trials"
kinds = { failure = [0, false], medium = [1, true] }
columns.kind = "is_planned"
columns.id = "wo"
"""
CHANGES = SOURCE + 'columns.changed_at = "changed"\n'


def day(number, hour=0):
    return datetime(2024, 1, number, hour)


class Cmms:
    def __init__(self, url):
        self.engine = sa.create_engine(url, poolclass=sa.NullPool)
        ORDERS.drop(self.engine, checkfirst=True)
        ORDERS.create(self.engine)

    def execute(self, statement):
        with self.engine.begin() as connection:
            result = connection.execute(statement)
            return result.all() if result.returns_rows else None

    def add(self, wo, reported, changed, is_planned=False):
        self.execute(ORDERS.insert().values((wo, "007", reported, is_planned, 1.382, NOTE, changed)))

    def edit(self, wo, **values):
        self.execute(ORDERS.update().where(ORDERS.c.wo == wo).values(**values))


@pytest.fixture(params=["sqlite", "postgresql"])
def cmms(request, tmp_path, monkeypatch):
    is_file = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/cmms.db" if is_file else request.getfixturevalue("server")
    monkeypatch.setenv("CMMS_URL", url)
    cmms = Cmms(url)
    for wo, number in enumerate((1, 8, 15, 22), start=1):
        cmms.add(wo, day(number, 6), day(number, 9), is_planned=wo == 2)
    return cmms


def days(plant):
    return [int(time[8:10]) for (time,) in plant.events("time")]


def test_a_query_loads_like_a_file_and_again_only_when_it_changes(plant, cmms):
    plant.set(SOURCE)
    assert not plant.ingest().refusals
    assert plant.events("asset, time, kind, cost, note, source")[:2] == [
        ("007", "2024-01-01 06:00", "failure", 1.382, NOTE, "cmms"),
        ("007", "2024-01-08 06:00", "medium", 1.382, NOTE, "cmms"),
    ]
    assert plant.ingest().lines == ("1 source unchanged.",)
    cmms.edit(1, reported=day(2))
    plant.ingest()
    assert days(plant) == [2, 8, 15, 22]


def test_only_changes_are_read_and_a_late_commit_is_not_missed(plant, cmms):
    cmms.add(9, day(3), datetime(2098, 1, 1))
    plant.set(CHANGES)
    plant.ingest()
    assert plant.ingest().lines == ("1 source unchanged.",)
    cmms.add(5, day(10), day(21))
    plant.ingest()
    cmms.edit(1, reported=day(4), Changed=day(28))
    cmms.add(6, day(11), None)
    plant.ingest()
    cmms.edit(1, reported=day(5))  # a second edit, under the same stamp
    plant.ingest()
    assert days(plant) == [3, 5, 8, 10, 11, 15, 22]
    assert plant.query("SELECT row_count FROM loads ORDER BY load_id") == [(5,), (3,), (5,), (3,)]
    assert not plant.notices()


def test_changes_without_ids_replace_nothing(plant, cmms):
    plant.set(CHANGES.replace('columns.id = "wo"', 'columns.id = ""'))
    plant.ingest()
    cmms.add(5, day(2), day(23))
    plant.ingest()
    assert days(plant) == [1, 2, 8, 15, 22]


def test_a_night_of_odd_rows_alone_is_no_outage(plant, cmms):
    plant.set(CHANGES)
    plant.ingest()
    for wo in (5, 6, 7):
        cmms.add(wo, None, day(23))
    report = plant.ingest()
    assert (report.refusals, "3 rejected" in report.lines[0]) == ((), True)


def test_queries_serve_readings_and_registers(plant, cmms):
    plant.set("""
[[sources]]
name = "historian"
database = "CMMS_URL"
query = 'SELECT "Equipment", reported, wo * 1.5 AS vibration FROM orders'
readings = true
columns = { time = "reported", changed_at = "reported" }

[[sources]]
name = "fleet"
database = "CMMS_URL"
query = 'SELECT "Equipment", min(reported) AS installed, min(cost) AS power FROM orders GROUP BY 1'
register = true
attributes = ["power"]
""")
    assert not plant.ingest().refusals
    cmms.add(5, day(25), None)
    assert plant.ingest().lines == ("historian (load 3): 2 rows: 2 used.", "1 source unchanged.")
    assert plant.query("SELECT list(value ORDER BY time_hours) FROM reading_values") == [
        ([1.5, 3, 4.5, 6, 7.5],)
    ]
    assert plant.query("SELECT asset, number FROM asset_attributes") == [("007", 1.382)]


def test_a_new_query_and_a_withdrawn_source_are_read_whole(plant, cmms):
    plant.set(CHANGES.replace("WHERE", "WHERE wo > 2 AND"))
    plant.ingest()
    plant.set(CHANGES)
    plant.ingest()
    assert days(plant) == [1, 8, 15, 22]
    withdraw(plant.workspace, "cmms")
    assert plant.ingest().events == 0
    assert plant.ingest("cmms").events == 4


@pytest.mark.parametrize("settings", [SOURCE, CHANGES])
def test_a_source_that_is_empty_or_broken_loses_nothing(plant, cmms, settings):
    plant.set(settings)
    plant.ingest()
    cmms.execute(ORDERS.delete())
    assert "gives no rows" in plant.ingest().outages[0]
    ORDERS.drop(cmms.engine)
    assert "orders" in plant.ingest().outages[0]
    assert days(plant) == [1, 8, 15, 22]
    ORDERS.create(cmms.engine)
    cmms.add(5, day(29), day(29))
    assert not plant.ingest().refusals
    assert days(plant) == [1, 8, 15, 22, 29]
    assert "refused_file" not in plant.notices()


def test_a_query_cannot_write(plant, cmms):
    source = '[[sources]]\nname = "cmms"\ndatabase = "CMMS_URL"\nquery = "{}"'
    plant.set(source.format("DELETE FROM orders RETURNING *"))
    assert plant.ingest().outages
    if cmms.engine.name == "postgresql":
        body = "DELETE FROM orders RETURNING wo"
        cmms.execute(sa.text(f"CREATE FUNCTION purge() RETURNS SETOF int AS '{body}' LANGUAGE sql"))
        plant.set(source.format("SELECT * FROM purge()"))
        assert "read-only" in plant.ingest().outages[0]
    assert len(cmms.execute(ORDERS.select())) == 4


def test_an_error_part_of_the_way_through_loads_nothing(plant, server, monkeypatch):
    monkeypatch.setenv("CMMS_URL", server)
    rows = "SELECT 'A' AS asset, 1e9 / (5000 - n) AS time, to_timestamp(n * 1e5) AS changed"
    sql = f"{rows} FROM generate_series(1, 9000) n WHERE n < 5001 OR n > 8000"
    source = f'name = "cmms"\ndatabase = "CMMS_URL"\nquery = "{sql}"\ncolumns.changed_at = "changed"'
    plant.set(f"[[sources]]\n{source}")
    report = plant.ingest()
    assert (report.events, "division by zero" in report.outages[0]) == (0, True)


def test_init_drafts_the_mapping_of_a_query(plant, cmms, capsys):
    arguments = "--database", "CMMS_URL", "--query", "SELECT *\nFROM orders;", "--dir", plant.workspace.root
    code, _, err = command(capsys, "init", *arguments)
    assert (code, 'To decide: "is_planned" holds' in err) == (0, True)
    draft = plant.workspace.settings_file.read_text(encoding="utf-8")
    plant.set(draft + "kinds = { failure = [0, false], medium = [1, true] }")
    assert command(capsys, "init", *arguments)[0] == 0
    [source] = tomllib.loads(plant.workspace.settings_file.read_text(encoding="utf-8"))["sources"]
    assert (source["name"], source["columns"]["changed_at"]) == ("cmms", "Changed")
    assert plant.ingest().events == 4
    assert not files_holding(SECRET, plant.workspace.root)


def test_a_run_plans_from_what_is_stored_and_fails_in_part(plant, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CMMS_URL", url := f"sqlite:///{tmp_path}/cmms.db")
    cmms = Cmms(url)
    for number in (1, 9, 20):
        cmms.add(number, day(number), day(number))
    plant.set(CHANGES)
    plant.ingest()
    with dead_port() as port:
        monkeypatch.setenv("CMMS_URL", f"postgresql://planner:{SECRET}@127.0.0.1:{port}/works")
        code, out, err = command(capsys, "run", "--no-prefect", "--dir", plant.workspace.root)
    assert (code, "cmms cannot be read" in err) == (1, True)
    assert len(query(plant.workspace, "SELECT * FROM events")) == 3
    assert "cmms" in query(plant.workspace, "SELECT error FROM runs")["error"].item()
    for part in (SECRET, f":{port}"):
        assert part not in out + err
    assert not files_holding(SECRET, plant.workspace.root)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("", "is not set"),
        (f"host=db password={SECRET}", "is not a SQLAlchemy URL"),
        (f"nosuch:///{SECRET}", "does not know"),
        (f"sqlite:///{SECRET}.db", "not there"),
    ],
)
def test_a_url_that_cannot_be_used_is_explained_and_not_repeated(plant, monkeypatch, tmp_path, url, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CMMS_URL", url)
    plant.set(SOURCE)
    [outage] = plant.ingest().outages
    assert (cause in outage, SECRET in outage) == (True, False)
    assert not list(tmp_path.glob("*.db"))


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([{"name": "a", "database": f"sqlite:///{SECRET}", "query": "q"}], "environment variable"),
        ([{"name": "a", "database": "URL"}], "all of name, database and query"),
        ([{"files": "*", "query": "q"}], "either files"),
        ([{"name": "a", "database": "URL", "query": "q"}] * 2, "two sources are named"),
    ],
)
def test_wrong_settings_name_their_key(sources, message):
    with pytest.raises(SettingsError, match=message) as raised:
        validate(Settings, {"sources": sources}, "wearplan.toml")
    assert SECRET not in str(raised.value)


def test_the_examples_in_the_docs_are_valid_settings():
    page = (Path(__file__).parents[3] / "docs" / "databases.md").read_text(encoding="utf-8")
    examples = tomllib.loads("".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)))
    assert len(validate(Settings, examples, "the page").sources) == 4
