"""The programme, the work list and decisions, through the commands."""

import csv
import io
import json
import shutil
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest

from tests.support.browser import open_browser
from tests.support.cmms import fill_in
from tests.support.workspaces import NO_NETWORK, command, make_workspace, query, run
from wearplan.settings.loading import load_settings
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.loading import ingest
from wearplan.warehouse.locking import exclusive

SETTINGS = f"""
{NO_NETWORK}
[nightly]
keep_runs = 1
[model]
shape = 1
scale_hours = 9000
[calendar.trades]
MECH = 8
[[sources]]
files = "pm*.csv"
programme = true
columns = {{ task = "Job", every_days = "Days" }}
"""
AWKWARD = "=1+1 <b>&"
PROGRAMME = f"""Job,asset,asset_class,Days,every_hours,last_done,purpose,trade,labour_hours
Oil change,,truck,60,500,,,MECH,3
Oil change,T-2,,10,,,,MECH,3
Crane exam,T-1,,30,,2025-02-08,statutory,MECH,6
{AWKWARD},T-2,,7,,2025-03-01,,LUBE,1
Wash,T-1,,soon,,,,,
"""
LOG = """id,asset,asset_class,location,time,kind,task,meter,status
1,T-1,truck,PIT-NORTH,2025-01-01,start,,0,done
2,T-1,truck,PIT-NORTH,2025-02-10,minor,oil change,800,done
3,T-1,truck,PIT-NORTH,2025-03-01,failure,,1180,done
4,T-2,truck,PIT-SOUTH,2025-01-01,start,,0,done
5,T-2,truck,PIT-SOUTH,2025-02-25,minor,Oil change,500,done
6,T-2,truck,PIT-SOUTH,2025-03-05,minor,Tyres,,open
"""


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    workspace = make_workspace(
        tmp_path_factory.mktemp("week"), {"log.csv": LOG, "pm.csv": PROGRAMME}, SETTINGS
    )
    run(workspace, as_of="2025-03-03")
    return workspace


@pytest.fixture
def workspace(first_night, tmp_path):
    return Workspace.at(shutil.copytree(first_night.root, tmp_path / "plant"))


def wearplan(workspace, *arguments):
    return command(*arguments, "--dir", workspace.root)


def week(workspace, *options):
    return json.loads(wearplan(workspace, "week", "--format", "json", *options).out)


def first(workspace, asset, task):
    return next(row for row in week(workspace, "--weeks", 13) if (row["asset"], row["task"]) == (asset, task))


def test_a_task_falls_due_by_days_or_by_the_meter_whichever_comes_first(first_night):
    # T-1 runs 20 hours a day, so 500 hours take 25 days. T-2's own row comes before its class's.
    assert [first(first_night, asset, "Oil change")["falls_due"] for asset in ("T-1", "T-2")] == [
        "2025-03-07"
    ] * 2
    assert first(first_night, "T-1", "Crane exam")["falls_due"] == "2025-03-10"
    assert list(query(first_night, "FROM rejected_rows")["reason"]) == [
        'every_days "soon" is not a number from 0'
    ]


def test_the_week_is_filtered_by_area_and_trade(first_night):
    assert {row["task"] for row in week(first_night)} == {"Oil change", "Tyres", AWKWARD}
    assert {row["asset"] for row in week(first_night, "--area", "north")} == {"T-1"}
    assert {row["task"] for row in week(first_night, "--trade", "lube")} == {AWKWARD}
    assert "Those listed are: MECH, LUBE" in wearplan(first_night, "week", "--trade", "ELEC").err
    assert "Fri 07 Mar" in wearplan(first_night, "week").out


def test_an_exported_order_has_its_tasks_name_and_its_id(workspace):
    wearplan(workspace, "export", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO((workspace.published / "work_orders.csv").read_text())))
    exam = first(workspace, "T-1", "Crane exam")
    assert f"Crane exam: T-1 [{exam['job_id']}]" in {row["title"] for row in rows}
    assert len(rows) == len(week(workspace, "--weeks", 13)) - 1  # the tyres are ordered already


@pytest.mark.parametrize(
    ("task", "answer", "message"),
    [
        ("Crane exam", ["reject"], "is statutory, with the last date 2025-03-10"),
        ("Crane exam", ["defer", "--until", "2025-03-11"], "is statutory"),
        ("Oil change", ["defer"], "--until 2025-03-03"),
        ("Oil change", ["defer", "--until", "2025-03-01"], "has passed"),
        (None, ["accept"], "Nothing has the id wp-1"),
    ],
)
def test_an_answer_that_cannot_hold_is_refused(workspace, task, answer, message):
    outcome = wearplan(
        workspace, "decide", first(workspace, "T-1", task)["item_id"] if task else "wp-1", *answer
    )
    assert (outcome.code, workspace.decisions.exists()) == (2, False)
    assert message in outcome.err


@pytest.mark.slow
def test_decisions_wait_for_no_run_and_outlast_a_backup_pruning_and_their_workbook(workspace, tmp_path):
    keys = [("T-1", "Oil change"), ("T-2", "Oil change"), ("T-1", "Crane exam"), ("T-2", AWKWARD)]
    deferred, rejected, exam, mistyped = (first(workspace, *key)["item_id"] for key in keys)
    with exclusive(workspace, print):
        assert (
            wearplan(workspace, "decide", "6", "defer", "--until", "2025-03-20", "--why", AWKWARD).code == 0
        )
    wearplan(workspace, "backup", tmp_path / "copy.zip")
    zipfile.ZipFile(tmp_path / "copy.zip").extractall(tmp_path / "restored")
    restored = Workspace.at(tmp_path / "restored")

    wearplan(restored, "export", "--work-list")
    cells = [
        cell for row in openpyxl.load_workbook(restored.published / "work_list.xlsx").active for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == AWKWARD} == {"s"}
    answers = {deferred: {"decision": "Defer", "until": date(2025, 3, 18)}, mistyped: {"decision": "maybe"}}
    fill_in(restored, answers | {rejected: {"decision": "reject"}, exam: {"decision": "reject"}})
    run(restored, as_of="2025-03-04")
    listed = {row["item_id"]: row for row in week(restored, "--weeks", 13)}
    assert (listed[deferred]["due_date"], listed[deferred]["status"]) == ("2025-03-18", "deferred")
    assert rejected not in listed
    assert listed[exam]["due_date"] == "2025-03-10"
    assert first(restored, "T-2", "Tyres")["reason"].endswith(f"Deferred to 20 Mar 2025 ({AWKWARD}).")
    assert "maybe" in query(restored, "FROM rejected_rows WHERE file = 'work_list.xlsx'")["reason"][0]

    # The workbook is saved again with its slip mended, which must not undo an answer given in between.
    wearplan(restored, "decide", rejected, "accept")
    fill_in(restored, {mistyped: {"decision": "accept"}}, restored.inbox / "work_list.xlsx")
    wearplan(restored, "ingest", "--no-prefect")
    assert wearplan(restored, "withdraw", "work_list.xlsx").code == 0
    run(restored, as_of="2025-03-05")
    assert len(query(restored, "FROM decisions")) == 6
    assert first(restored, "T-2", "Oil change")["item_id"] == rejected
    assert first(restored, "T-1", "Oil change")["due_date"] == "2025-03-18"


def test_an_exported_programme_is_read_back_without_a_mapping_and_changes_nothing(workspace):
    wearplan(workspace, "export", "--programme")
    wearplan(workspace, "withdraw", "pm.csv")
    shutil.copy(workspace.published / "programme.csv", workspace.inbox)
    before = week(workspace, "--weeks", 13)
    run(workspace, as_of="2025-03-03")
    assert week(workspace, "--weeks", 13) == before


def test_a_programme_without_intervals_is_refused(tmp_path):
    workspace = make_workspace(tmp_path, {"pm.csv": "task,asset\nOil,T-1\n"}, SETTINGS.split("columns")[0])
    [refusal] = ingest(workspace, load_settings(workspace)).refusals
    assert "A programme needs a column every_days or every_hours" in refusal


@pytest.mark.slow
def test_advice_is_rejected_until_its_worth_doubles_and_once_accepted_changes_the_programme(tmp_path):
    start, rows = date(2020, 1, 1), ["asset,time,kind,task,cost"]
    for unit in range(6):
        rows += [f"F{unit},{start + timedelta(day + unit)},minor,Polish,400" for day in range(0, 1800, 20)]
        rows += [f"F{unit},{start + timedelta(day + 3 * unit)},failure,,300" for day in range(7, 1800, 97)]
    workspace = make_workspace(tmp_path, "\n".join(rows), SETTINGS)

    def night(day):
        run(workspace, as_of=f"2024-12-0{day}")
        return query(workspace, "FROM recommendations WHERE kind = 'stretch'").iloc[0]

    advice = night(1)["recommendation_id"]
    wearplan(workspace, "decide", advice, "reject", "--why", "warranty")
    assert night(2)["state"] == "rejected"
    assert "Polish" not in wearplan(workspace, "review").out
    (workspace.inbox / "log.csv").write_text("\n".join(rows).replace(",400", ",900"))
    back = night(3)
    assert (back["recommendation_id"], back["state"]) == (advice, "new")
    assert "(warranty), and is back because its worth has doubled" in back["reason"]
    wearplan(workspace, "decide", advice, "accept")
    assert night(4)["reason"].count("Accepted on 3 Dec 2024") == 1
    assert query(workspace, "SELECT DISTINCT every_days, changed_by FROM programme").values.tolist() == [
        [25, advice]
    ]


@pytest.mark.slow
def test_the_page_opens_with_the_week_and_a_tasks_name_stays_text(first_night):
    with open_browser() as browser:
        browser.open(first_night.report_file)
        assert browser.evaluate("document.querySelector('#week').getBoundingClientRect().top") < 600
        assert browser.texts("#week .day td") == ["Wed 5 Mar 2025", "Fri 7 Mar 2025", "Sat 8 Mar 2025"]
        assert AWKWARD in [text.strip() for text in browser.texts("#week td")]
        assert browser.texts("#week b") == []


def test_the_share_on_time_counts_late_jobs_and_not_the_years_before_a_task_was_logged(tmp_path):
    log = ["asset,time,kind,task", "T,2024-04-01,major,", "T,2024-08-01,major,"]
    log += [f"T,{day},minor,Oil" for day in ("2024-11-01", "2024-12-03", "2025-01-20", "2025-02-19")]
    files = {"log.csv": "\n".join(log), "tasks.csv": "task,asset,every_days\nOil,T,30\n"}
    run(workspace := make_workspace(tmp_path, files, SETTINGS), as_of="2025-03-03")
    assert query(workspace, "SELECT jobs_on_time, jobs_due FROM programme").values.tolist() == [[2, 3]]
    assert "67% of the routine jobs were on time" in workspace.report_file.read_text()
