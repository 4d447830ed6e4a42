"""Files that come again, corrected, remapped, withdrawn or refused."""

import gzip
import pickle
import subprocess
import sys
import zipfile

import pytest

from tests.support.intake import Plant, saved, workbook
from wearplan.intake.formats import cells
from wearplan.settings.errors import InputError
from wearplan.warehouse.loading import withdraw


def days(*numbers, asset="A"):
    return "asset,time\n" + "".join(f"{asset},2024-01-{number:02}\n" for number in numbers)


def stored_days(plant):
    return [int(time[-2:]) for (time,) in plant.events("time")]


def test_repeated_renamed_and_overlapping_files_double_nothing(plant):
    text = "asset,time,cost\nA,1,10\nA,2,20\n"
    plant.load(text)
    assert plant.load(text).lines == ("1 file unchanged.",)
    assert "the same as load 1" in plant.load(text, "copy.csv").lines[0]
    report = plant.load("asset,time,cost,note\nA,2,20,leak\nA,3,30,\n", "next.csv")
    assert report.lines == ("next.csv (load 3): 2 rows: 1 used, 1 merged.", "2 files unchanged.")
    assert pickle.loads(pickle.dumps(report)) == report
    assert plant.events("meter_hours, cost") == [(1, 10), (2, 20), (3, 30)]


def test_newest_version_of_an_order_wins_and_the_old_is_kept(plant):
    first = "id,asset,time,Status\n71,A,2024-01-02,done\n72,A,2024-01-05,done\n73,A,2024-01-09,done\n"
    plant.load(first, "monday.csv")
    report = plant.load(
        "id,asset,time,Status\n71,A,2024-01-03,done\n72,A,2024-01-05,Cancelled\n", "tuesday.csv"
    )
    assert report.lines[0].endswith("2 rows: 1 used, 1 ignored. It replaces 2 earlier rows.")
    plant.load(first, "monday again.csv")
    assert stored_days(plant) == [3, 9]
    assert plant.query("SELECT line FROM raw_rows WHERE replaced_by = 2 ORDER BY 1") == [(2,), (3,)]


def test_date_of_change_outranks_the_order_of_loading(plant):
    plant.load("id,asset,time,Changed on\n7,A,2024-01-09,2024-02-01\n7,A,2024-01-03,2024-03-01\n", "new.csv")
    plant.load("id,asset,time,Changed on\n7,A,2024-01-02,2024-01-20\n", "old.csv")
    assert stored_days(plant) == [3]


def test_row_numbers_are_not_taken_for_the_same_orders(plant):
    for name, first in (("a.csv", 10), ("b.csv", 20)):
        plant.load("id,asset,time\n" + "".join(f"{n},A,2024-01-{first + n}\n" for n in (1, 2, 3)), name)
    assert stored_days(plant) == [11, 12, 13, 21, 22, 23]
    assert "reused_ids" in plant.notices()


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (days(2, 6, 9, 12), [2, 6, 9, 12]),
        (days(2, 9, 12), [2, 9, 12]),
        (days(3, 5, 9, 11), [3, 5, 9, 11]),
        (days(9, 13, 15, 16), [2, 5, 9, 13, 15, 16]),
        (days(20, 21), [2, 5, 9, 12, 20, 21]),
        (days(1, 14, asset="B"), [2, 5, 9, 12, 1, 14]),
        (days(), [2, 5, 9, 12]),
    ],
    ids=[
        "date corrected",
        "row deleted",
        "ends corrected",
        "next window",
        "next period",
        "other asset",
        "empty",
    ],
)
def test_file_saved_again_replaces_its_rows_over_its_period(plant, second, expected):
    plant.load(days(2, 5, 9, 12))
    plant.load(second)
    assert stored_days(plant) == expected


def test_correction_clears_its_notices_and_can_be_reverted(plant):
    first = "asset,time\nA,100\nA,200\nA,30\nA,400\nA,x\n"
    plant.load(first)
    assert {*plant.notices()} == {"backward_meter", "rejected_rows"}
    plant.load("asset,time\nA,100\nA,200\nA,300\nA,400\nA,500\n")
    assert (plant.events("meter_hours"), plant.notices()) == ([(100,), (200,), (300,), (400,), (500,)], {})
    plant.load(first)
    assert plant.events("meter_hours")[:4] == [(30,), (100,), (200,), (400,)]


def test_changed_mapping_and_zone_apply_to_files_that_are_gone(plant):
    mapping = '[[sources]]\nfiles = "log*"\ndate_order = "{}"\n'
    plant.set(mapping.format("dmy"))
    plant.load("asset,time\nA,01/02/2024 10:00\n")
    plant.empty_inbox()
    plant.set('timezone = "Asia/Tokyo"\n' + mapping.format("mdy"))
    assert "read again" in plant.ingest().lines[0]
    assert plant.events("time") == [("2024-01-02 01:00",)]
    plant.set("")
    for _ in range(2):
        assert "its rows stay as they were" in plant.ingest().refusals[0]
    assert plant.events("time") == [("2024-01-02 01:00",)]
    plant.set(mapping.format("dmy"))
    assert (plant.ingest().refusals, plant.notices()) == ((), {})


def test_one_workbook_with_a_log_and_a_register(plant):
    plant.set(
        '[[sources]]\nfiles = "*"\nsheet = "Log"\n[[sources]]\nfiles = "*"\nsheet = "Assets"\nregister = true'
    )
    book = workbook(Assets=[["Machine", "Class"], ["A", "pump"]], Log=[["Machine", "Hours"], ["A", 5]])
    plant.load(saved(book), "plant.xlsx")
    assert plant.events("asset_class, meter_hours, kind") == [("pump", 0, "start"), ("pump", 5, "failure")]


def test_withdrawing_brings_back_what_was_replaced(plant):
    plant.load(days(2, 5, 9))
    plant.load(days(2, 6, 9))
    withdraw(plant.workspace, "2")
    assert plant.ingest().lines == ("Withdrawn, and not loaded unless named: log.csv.",)
    assert stored_days(plant) == [2, 5, 9]
    plant.ingest(plant.workspace.inbox / "log.csv")
    assert stored_days(plant) == [2, 6, 9]
    assert withdraw(plant.workspace, "log.csv").events == 0
    with pytest.raises(InputError, match="No load is numbered or named 9"):
        withdraw(plant.workspace, "9")


def test_refused_file_is_reported_until_it_is_removed(plant):
    bad = plant.put("bad.csv", "asset,colour\nA,red\n")
    plant.put("~$open.xlsx", "lock")
    first = plant.load(days(2))
    assert (first.events, len(first.refusals)) == (1, 1)
    assert plant.ingest().refusals == first.refusals == (plant.notices()["refused_file"],)
    bad.unlink()
    assert (plant.ingest().refusals, plant.notices()) == ((), {})


def test_missing_file_is_an_error_and_a_bare_header_a_notice(plant, tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        plant.ingest(tmp_path / "absent.csv")
    assert plant.load("asset,time,kind,cost,finished_at,id\n").lines == ("log.csv (load 1): 0 rows: 0 used.",)
    assert "a header and no rows" in plant.notices()["empty_file"]


def test_dry_run_gives_the_same_account_and_writes_nothing(plant):
    plant.load(days(2, 5))
    plant.put("log.csv", days(2, 6) + "A,x\n")
    before = plant.workspace.warehouse_file.read_bytes()
    rehearsed = plant.ingest(dry_run=True)
    assert plant.workspace.warehouse_file.read_bytes() == before
    assert plant.ingest() == rehearsed


def test_files_past_a_limit_are_refused_and_change_nothing(plant, monkeypatch):
    plant.load(days(2))
    with plant.put("huge.csv", "asset,time\n").open("ab") as sparse:
        sparse.truncate(2 * 10**9)
    plant.put("rows.csv.gz", gzip.compress(b"asset,time\n" + b"A,1\n" * 10_000_001, 1))
    plant.put("cell.csv", "asset,time,note\nA,1," + "x" * 1_000_001)
    plant.put("wide.csv", "asset,time" + ",x" * 2_000 + "\nA,1\n")
    book = workbook(Log=[["asset", "time"], ["A", 1]])
    book["Log"]["XFD1048576"] = "stray"
    plant.put("far.xlsx", saved(book))
    refusals = plant.ingest().refusals
    assert len(refusals) == 5
    assert [refusal for refusal in refusals if "past the limit" not in refusal] == []
    monkeypatch.setattr(cells, "MAX_BYTES", 10**6)
    assert "bytes unpacked" in plant.ingest(plant.put("bomb.gz", gzip.compress(b"A,1\n" * 10**6))).refusals[0]
    assert plant.query("SELECT (SELECT count(*) FROM raw_rows), count(*) FROM events") == [(1, 1)]


CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1500 * 10**6, 1500 * 10**6))
from wearplan.cli import main
main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this memory cap")
def test_a_file_that_unpacks_to_5_gb_is_refused_under_a_memory_cap(plant):
    plant.load(days(2))
    bomb = plant.put(
        "bomb.csv.gz", gzip.compress(b"asset,time\n") + gzip.compress(b"A,1\n" * 2_500_000) * 500
    )
    arguments = [sys.executable, "-P", "-c", CAPPED, "ingest", bomb, "--dir", bomb.parents[1]]
    result = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert (result.returncode, "past the limit" in result.stderr) == (2, True), result.stderr
    assert plant.query("SELECT (SELECT count(*) FROM raw_rows), count(*) FROM events") == [(1, 1)]


KILLED = """
import os, sys
from wearplan.settings.plant import Settings
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.loading import loads as loading
from wearplan.warehouse.loading import ingest
assert not {"numba", "torch", "prefect"} & {*sys.modules}
loading.review = lambda connection: os._exit(9)
ingest(Workspace.at(sys.argv[1]), Settings())
"""


def test_kill_loses_nothing_and_the_intake_imports_nothing_heavy(tmp_path):
    plant = Plant(tmp_path / "plant")
    plant.load(days(2, 5, 9))
    plant.put("log.csv", days(2, 6, 9))
    assert subprocess.run([sys.executable, "-c", KILLED, plant.workspace.root]).returncode == 9
    assert stored_days(plant) == [2, 5, 9]
    plant.ingest()
    assert stored_days(plant) == [2, 6, 9]


def test_packing_and_the_name_do_not_matter(plant):
    text = days(2, 5, 9)
    plant.put("a.csv.gz", gzip.compress(text.encode()))
    plant.put("B.XLSX", saved(workbook(Log=[line.split(",") for line in text.splitlines()])))
    plant.put("c.xls", text.replace(",", "\t"))
    with zipfile.ZipFile(plant.workspace.inbox / "d.zip", "w") as archive:
        archive.writestr("log.txt", text.replace(",", ";"))
    report = plant.ingest()
    assert (len(report.lines), report.refusals) == (4, ())
    assert stored_days(plant) == [2, 5, 9]


def test_a_refusal_is_new_on_the_night_that_its_file_arrives(plant):
    first = plant.load("Your session has expired.", "export.csv")
    assert first.new_refusals == first.refusals != ()
    second = plant.load("Please sign in.", "other.csv")
    assert len(second.refusals) == 2
    assert [message.split()[0] for message in second.new_refusals] == ["other.csv"]
    assert plant.ingest().new_refusals == ()
