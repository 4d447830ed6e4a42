"""Exports that are easily misread. Where a key mends one, a message must name that key."""

import re

import pytest

from tests.support.intake import CASES, Read, refusal
from tests.support.workspaces import groups_of
from wearplan.settings.loading import load_settings
from wearplan.warehouse.loading.proposal import propose

EXPORTS = CASES / "exports"
ANY_FILE = '[[sources]]\nfiles = "*"\n'


def load(plant, name, keys=""):
    """A file, or a workspace's log with its settings; `keys` are added to its mapping."""
    case = EXPORTS / name
    settings = (case / "wearplan.toml").read_text() if case.is_dir() else ""
    plant.set(settings + ("" if "[[sources]]" in settings else ANY_FILE) + keys)
    path = next((case / "inbox").iterdir()) if case.is_dir() else case
    return plant.load(path.read_bytes(), path.name)


def content(name):
    return (EXPORTS / name).read_bytes()


def offered(message):
    """The keys that a message says to set, as TOML."""
    keys = re.findall(
        r'[\w.]+ = (?:\[.*?\]|".*?"|true)', re.split(r"[;]|, or ", message.split(" set ")[1])[0]
    )
    return "\n".join(keys)


def test_only_done_work_is_history_and_open_orders_are_kept(plant):
    load(plant, "statuses.csv")
    assert plant.query("SELECT asset FROM events WHERE kind = 'major' ORDER BY 1") == [
        ("COMP",),
        ("Closed",),
        ("TECO",),
    ]
    cancelled = plant.query("SELECT asset FROM raw_rows WHERE status = 'cancelled' ORDER BY 1")
    assert [asset for (asset,) in cancelled] == ["CAN", "CLSD_NCMP", "DLFL", "Missed", "Skipped"]
    assert plant.query("SELECT count(*), min(planned_at)::DATE::TEXT FROM open_orders") == [
        (23, "2026-10-01")
    ]
    assert "unknown_statuses" not in plant.notices()


def test_duplicates_are_no_failures(plant):
    load(plant, "duplicates.csv")
    assert plant.events("order_id") == [("1",), ("5",), ("7",), ("9",)]


def test_an_export_of_open_orders_is_a_backlog_and_gives_no_rate(plant):
    load(plant, "open_orders.csv")
    assert "is a backlog" in plant.notices()["backlog"]
    assert plant.query("SELECT count(*) FROM open_orders") == [(39,)]
    assert sum(group.units["failures"].sum() for group in groups_of(plant.workspace, "2026-12-20")) == 0
    plant.load("asset,time\nLOADER-1,2026-01-15\n", "closed.csv")
    assert sum(group.units["failures"].sum() for group in groups_of(plant.workspace, "2026-12-20")) > 30


def test_every_column_that_could_be_the_kind_is_in_one_table():
    notices = Read(content("outage_code.csv")).notices
    sentence, *table = notices.pop("kind_not_read").splitlines()
    assert 'In 21 rows, "Outage Code" is "PM", "INSP"' in sentence
    assert re.match(r"  Outage Code +PM \(15\), FLT \(6\), INSP \(6\)", table[0])
    assert (len(table), notices) == (5, {})


def test_the_deciding_column_is_shown_however_many_come_before_it():
    headers = [f"Field {number}" for number in range(30)]
    rows = [
        [f"v{row % (2 + at % 5)}" for at in range(30)] + [["Jam", "Trip", "PM"][row % 3]] for row in range(60)
    ]
    lines = [",".join([f"A{row % 7}", str(row + 1), *cells]) for row, cells in enumerate(rows)]
    message = Read("\n".join([",".join(["asset,time", *headers, "Z"]), *lines])).notices["kind_not_read"]
    assert message.splitlines()[1].split()[0] == "Z"
    assert all(header in message for header in headers)


def test_a_refusal_for_another_cause_shows_the_kinds_too(plant):
    rows = [f"A,2024-01-1{day},2024-02-1{day},{['Mech.', 'Oper.'][day % 2]}" for day in range(6)]
    [message] = plant.load("\n".join(["Unit,Seen,Fixed,Why", *rows, ""])).refusals
    assert "could each be the time" in message
    assert message.endswith("Why  Mech. (3), Oper. (3)")


def test_types_of_asset_are_asked_about(plant):
    load(plant, "type_as_asset.csv")
    load(plant, "type_as_asset.csv", offered(plant.notices()["asset_types"]))
    assert ("303-Tracker", "Tracker") in plant.events("asset, asset_class")
    assert "asset_types" not in plant.notices()


def test_a_year_and_a_month_are_a_date(plant):
    load(plant, "year_and_month")
    assert plant.query(
        "SELECT count(*), min(occurred_at)::DATE::TEXT, max(occurred_at)::DATE::TEXT FROM events"
    ) == [(36, "2026-01-15", "2026-04-15")]


@pytest.mark.parametrize(
    "log",
    [
        "Unit,Year,Month\nA,2026,3\n",
        "Unit,Mes,Año\nA,marzo,2026\n",
        "Unit,Date\nA,2026-03\n",
        "Unit,Date\nA,Mar 2026\n",
    ],
)
def test_months_need_no_mapping(log):
    assert Read(log)["time"] == ["2026-03-15"]


def test_a_line_break_in_a_cell_is_valid():
    read = Read(content("line_break.csv"))
    assert (len(read.rows), read.rejected) == (8, {})


def test_swapped_dates_are_put_right(plant):
    load(plant, "swapped_dates")
    load(plant, "swapped_dates", offered(plant.notices()["swapped_dates"]))
    days = sorted(time[5:10] for (time,) in plant.events("time"))
    assert days[:5] == ["06-03", "06-05", "06-08", "06-11", "06-14"]
    assert not plant.notices()


def test_an_alarm_that_is_left_open_swallows_no_others(plant):
    assert load(plant, "alarm_left_open").events == 21
    assert "longest_stop_hours" in plant.notices()["stops_left_open"]
    assert load(plant, "alarm_left_open", "longest_stop_hours = 10000").events == 1


def test_a_stop_longer_than_the_longest_keeps_its_row():
    read = Read("asset,time,downtime_hours\nA,2024-01-15,100\nA,2024-01-16,2\n", "longest_stop_hours = 48")
    assert read["downtime_hours"] == [None, 2]


def test_the_first_filled_column_names_the_asset(plant):
    load(plant, "asset_or_location")
    plant.set(ANY_FILE + offered(plant.notices()["empty_cells"]))
    assert plant.ingest().events == 12
    assert {*plant.events("asset")} == {("AHU-1",), ("AHU-2",), ("HALL-1",), ("HALL-2",)}


def test_a_meter_counts_miles_with_no_speed_to_give(plant):
    load(plant, "miles")
    assert plant.query("SELECT DISTINCT meter_unit, hours_per_meter_unit FROM assets") == [("miles", 0.08)]
    plant.set((EXPORTS / "miles" / "wearplan.toml").read_text().replace("time_unit = 0.08", ""))
    plant.ingest()
    assert plant.query("SELECT DISTINCT meter_unit, hours_per_meter_unit FROM assets") == [("miles", 1)]
    assert plant.events("meter_hours")[0] == (223_473,)


def test_hours_for_each_period_add_up_across_files(plant):
    [question] = load(plant, "hours_per_period").refusals
    load(plant, "hours_per_period", offered(question))
    written = sum(
        int(row.split(",")[-1] or 0)
        for row in content("hours_per_period/inbox/log.csv").decode().splitlines()[1:]
    )
    total = "SELECT sum(meter) FROM (SELECT max(meter) AS meter FROM events GROUP BY asset)"
    assert plant.query(total) == [(written,)]
    for name in ("next.csv", "again.csv"):
        plant.load(f"asset,time,kind,meter,note\ndelta-0,2027-01-10,reading,100,{name}\n", name)
    assert plant.query(total) == [(written + 100,)]
    assert not plant.notices().keys() & {"backward_meter", "replaced_meter"}


def test_an_import_s_stamp_is_asked_about(plant):
    load(plant, "import_stamp.csv")
    message = plant.notices()["import_stamp"]
    assert "24 failures of 8 assets lie within 3 seconds" in message
    assert load(plant, "import_stamp.csv", offered(message)).events == 15


def test_many_failures_on_one_day_are_no_import():
    assert not Read("asset,time\n" + "".join(f"A{number},2024-01-15 08:00\n" for number in range(20))).notices


def test_the_commonest_cause_of_rejection_comes_first():
    assert re.search(r"\(21 like line \d+: no time; 3 like", refusal(content("two_causes.csv")))


@pytest.mark.parametrize(
    ("name", "answer"),
    [("three_times.csv", 'columns.time = "out_of_service"'), ("sheet_per_machine.xlsx", 'asset = "{sheet}"')],
)
def test_the_right_answer_is_offered_first(name, answer):
    message = refusal(content(name))
    assert offered(message) == answer
    assert '= "Signed"' not in message
    assert len(Read(content(name), answer).events) == 12


def test_a_cost_is_offered_as_the_cost():
    assert (
        offered(Read(content("spanish_cost.csv")).notices["unread_column"])
        == 'columns.cost = "Costes tot.reales"'
    )


def test_a_symptom_s_code_is_offered_only_as_the_mode(plant):
    mapping = propose(plant.workspace, load_settings(plant.workspace), EXPORTS / "symptom_code.csv").mapping
    assert [line for line in mapping.splitlines() if "SYMPTOM_NO" in line] == ['columns.mode = "SYMPTOM_NO"']


@pytest.mark.parametrize(
    ("header", "cells"), [("Fitter", ["Doe, Jane", "Roe, Max"]), ("Assigned to", ["Jane", "Max"])]
)
def test_a_person_is_no_component(header, cells):
    rows = [f'{"AB"[row % 2]},{row + 1},failure,"{cells[row % 3 > 0]}"' for row in range(12)]
    assert not Read("\n".join([f"asset,time,kind,{header}", *rows, ""])).notices


def test_a_year_a_month_and_a_day_are_offered_in_any_language():
    log = "Unit,Nro,Vuosi,Kk,Pv\nA,1,2026,3,14\nA,2,2026,4,2\n"
    assert Read(log, offered(refusal(log)))["time"] == ["2026-03-14", "2026-04-02"]


def test_no_flag_and_no_amount_is_offered_as_the_asset():
    message = refusal("Date,Machine down,Machine hours lost\n2026-03-14,Yes,1.5\n2026-03-15,No,0\n")
    assert offered(message) == 'asset = "{file}"'


def test_notifications_of_moved_equipment_that_share_an_order(plant):
    rows = [
        f"{70 + row},{900 + min(row, 4)},{100 + row % 2},F-{row // 3},2026-03-{13 + row},SOTO{row % 3}"
        for row in (0, 1, 2, 3, 4, 6)
    ]
    plant.load("\n".join(["Aviso,Orden,Equipo,Ubicación técnica,Fecha,Modificado por", *rows, ""]))
    assert {code: offered(message) for code, message in plant.notices().items()} == {
        "repeated_ids": 'columns.id = "Aviso"'
    }
    assert plant.query("SELECT location FROM assets") == [("F-2",), ("F-1",)]
