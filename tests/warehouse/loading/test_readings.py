"""Readings through the intake, and out again as a run reads them."""

from datetime import UTC, datetime

import pytest

from tests.support.intake import Plant, refusal
from wearplan.settings.errors import WearplanError
from wearplan.warehouse.database import transaction
from wearplan.warehouse.loading import withdraw
from wearplan.warehouse.reading_log import cells, series_until

MAPPING = '[[sources]]\nfiles = "s*"\nreadings = true\n'
STORED = [("A", "oil", 10.0, 1.5), ("A", "oil", 20.0, 2.5), ("A", "vib", 10.0, 7.0), ("B", "vib", 10.0, 8.0)]
WIDE = "asset,hours,oil,vib\nA,10,1.5,7\nA,20,2.5,\nB,10,n/a,8\n"


@pytest.fixture
def plant(tmp_path):
    plant = Plant(tmp_path)
    plant.set(MAPPING)
    return plant


def stored(plant):
    return plant.query(
        "SELECT asset, signal, time_hours, value "
        "FROM reading_values JOIN reading_series USING (load_id, series) ORDER BY ALL"
    )


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        "Machine;Hours;oil;vib\nB;10;;8\nA;20;2,5;\nA;10;1,5;7\n",
        "asset,hours,signal,value\nA,10,oil,1.5\nA,10,vib,7\nB,10,vib,8\nA,20,oil,2.5\nB,10,oil,\n",
    ],
)
def test_wide_and_long_files_give_the_same_readings_and_no_event(plant, content):
    assert plant.load(content, "s.csv").refusals == ()
    assert (stored(plant), plant.events()) == (STORED, [])


def test_a_file_without_a_header_may_end_each_unit_in_a_failure(plant):
    plant.set(
        f'{MAPPING}header_line = 0\ncolumns = {{ asset = "column 1", time = "column 2" }}\n'
        'asset = "rig {asset}"\nlast_reading = "failure"\nsignals = "column 4"\n'
    )
    report = plant.load("1 1 9 0.5  \n1 2 9 0.7  \n2 1 9 0.4  \n", "s.txt")

    assert "3 rows: 3 used" in report.lines[0]
    assert plant.events() == [("rig 1", "2.0", "failure"), ("rig 2", "1.0", "failure")]
    assert stored(plant) == [
        ("rig 1", "column 4", 1, 0.5),
        ("rig 1", "column 4", 2, 0.7),
        ("rig 2", "column 4", 1, 0.4),
    ]


def test_every_row_and_unread_value_is_accounted_for(plant):
    rows = "A,10,1,Ann\nA,20,Bad,Bob\nA,soon,3,Ann\n,30,4,Ann\nA,40,5,Bob\nA,50,6,Bob\nA,60,7,Bob\n"
    report = plant.load(f"asset,hours,oil,read by\n{rows}", "s.csv")

    assert "7 rows: 4 used, 1 ignored, 2 rejected" in report.lines[0]
    assert plant.query("SELECT line FROM rejected_rows ORDER BY 1") == [(4,), (5,)]
    assert "Bad" in plant.notices()["values_left_out"]
    assert "read by" in plant.notices()["column_not_read"]


def test_a_file_without_numbers_is_refused_with_the_remedy():
    assert "columns.signal" in refusal("asset,hours,alarm\nA,1,low oil\n", "readings = true")


def test_keys_of_readings_need_the_flag(plant):
    plant.set('[[sources]]\nfiles = "*"\nlast_reading = "failure"\n')
    with pytest.raises(WearplanError, match="readings = true"):
        plant.ingest()


def test_an_overlap_doubles_nothing_and_a_withdrawal_brings_back_what_it_replaced(plant):
    plant.load(WIDE, "s1.csv")
    plant.load("asset,hours,oil\nA,20,9\nA,30,3\n", "s2.csv")
    assert [row[2:] for row in stored(plant) if row[1] == "oil"] == [(10, 1.5), (20, 9), (30, 3)]

    withdraw(plant.workspace, "s2.csv")
    plant.ingest()
    assert stored(plant) == STORED


def test_a_corrected_file_replaces_its_earlier_version(plant):
    plant.load("asset,hours,oil\nA,10,1\nA,21,2\nA,30,3\n", "s.csv")
    plant.load("asset,hours,oil\nA,10,1\nA,20,2.0\nA,30,3\n", "s.csv")
    assert [row[2] for row in stored(plant)] == [10, 20, 30]


def test_dense_readings_are_reduced_and_cut_at_now(plant):
    minutes = "".join(f"A,2024-01-01 {at // 60:02}:{at % 60:02},{at}\n" for at in range(1, 181))
    plant.load(f"asset,time,oil\n{minutes}", "s.csv")
    with transaction(plant.workspace) as connection:
        series = series_until(connection, datetime(2024, 1, 1, 1, 30, tzinfo=UTC), None)
        reduced = cells(connection, series.assign(unit=0, place=0), [False], 1.0)
    assert reduced["0"].tolist() == [30.5, 75.5]


def test_readings_without_their_mapping_are_asked_about(plant):
    days = "".join(f"A,2024-{1 + day // 28:02}-{1 + day % 28:02},{day / 7:.2f}\n" for day in range(84))
    plant.load(f"asset,time,vibration\n{days}", "historian.csv")
    assert "readings = true" in plant.notices()["unread_column"]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("asset,hours,oil,vib,Load\nA,10,1,2,80\n", 'signals = "oil"\n'),
        ("asset,hours,signal,value\nA,10,oil,1\nA,10,Load,80\n", ""),
        ("asset,hours,signal,value,Load\nA,10,oil,1,80\n", ""),
    ],
)
def test_operating_signals_are_read_from_columns_or_rows(plant, content, keys):
    plant.set(f'{MAPPING}{keys}operating = ["load"]\n')
    plant.load(content, "s.csv")
    assert stored(plant) == [("A", "Load", 10, 80), ("A", "oil", 10, 1)]


@pytest.mark.parametrize(
    ("name", "said"), [("laod", "Did you mean"), ("hours", "is read as the time"), ("state", "a number")]
)
def test_an_operating_column_that_cannot_be_one_is_refused(name, said):
    content = "asset,hours,oil,load,state\nA,1,2,80,fast\n"
    assert said in refusal(content, f'readings = true\noperating = "{name}"')


def test_a_long_file_without_its_operating_signal_gets_a_warning(plant):
    plant.set(f'{MAPPING}operating = ["speed"]\n')
    plant.load("asset,hours,signal,value\nA,10,oil,1\n", "s.csv")
    assert "speed" in plant.notices()["operating_not_found"]


@pytest.mark.parametrize(
    "content",
    [
        "asset,hours,signal,value,Quality\nA,1,oil,1,Good\nA,2,oil,7,Bad\nA,3,oil,8,Timeout\nA,4,oil,2,\n",
        "asset,hours,oil,quality\nA,1,1,Normal\nA,2,7,Bad\nA,3,8,Bad\nA,4,2,Normal\n",
        "asset,hours,oil,OPC quality\nA,1,1,192\nA,2,7,0\nA,3,8,64\nA,4,2,216\n",
        "asset,hours,oil,oil_quality\nA,1,1,Good\nA,2,7,Bad\nA,3,8,Uncertain\nA,4,2,Good\n",
    ],
)
def test_readings_whose_quality_is_not_good_are_left_out(plant, content):
    plant.load(content, "s.csv")
    assert stored(plant) == [("A", "oil", 1, 1), ("A", "oil", 4, 2)]
    assert "2 rows" in plant.notices()["readings_bad_quality"]


def test_unknown_codes_of_quality_are_asked_about_and_a_rule_answers(plant):
    plant.load("asset,hours,signal,value,quality\nA,1,oil,1,0\nA,2,oil,7,1\n", "s.csv")
    assert "keep" in plant.notices()["quality_not_read"]
    plant.set(f'{MAPPING}keep = {{ quality = "0" }}\n')
    plant.ingest()
    assert stored(plant) == [("A", "oil", 1, 1)]


def test_a_machine_that_is_called_bad_keeps_its_readings(plant):
    plant.load("asset,hours,oil,condition\nA,1,1,Good\nA,2,7,Bad\n", "s.csv")
    assert len(stored(plant)) == 2


def test_values_beyond_a_laboratorys_range_are_read(plant):
    plant.load("asset;hours;iron\nA;1;<5\nA;2;< 0,5\nA;3;7,5\nA;4;>100\n", "s.csv")
    assert [row[3] for row in stored(plant)] == [2.5, 0.25, 7.5, 100]
