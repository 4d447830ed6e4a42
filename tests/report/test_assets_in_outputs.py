"""Names beside codes, totals by location, a meter's own unit, and how the files were read."""

import json

import pandas as pd
import pytest

from tests.support import reports
from tests.support.workspaces import after, command, query, run
from wearplan.report.summary import summarise
from wearplan.report.wording.assets import with_name
from wearplan.warehouse.published import open_published

FEED_PUMP = "P1 (<b>Feed</b> pump)"


@pytest.fixture(scope="module")
def plant():
    return reports.named_plant()


def printed(plant, *arguments):
    outcome = command(*arguments, "--dir", plant.root)
    assert outcome.code == 0, outcome.err
    return outcome.out


def test_the_summary_opens_with_how_new_files_were_read(plant, tmp_path):
    with open_published(plant) as published:
        summary = summarise(published, plant, ())
    first = summary.split("\n\n")[0]
    assert first.startswith("How it was read")
    assert 'stops.csv: A log: the asset is "asset", the time is "time".' in first
    assert "That gives 8 failures." in first
    assert "\n    Why  Jam (3), PM (3), Leak (2)" in first
    assert FEED_PUMP in summary
    next_night = run(reports.copy_of(plant, tmp_path / "copy"), as_of=after(124)).split("\n\n")[0]
    assert ("That gives" in next_night, "Why  Jam (3)" in next_night) == (False, True)


def test_the_report_opens_with_it_and_keeps_names_as_text(plant):
    page = plant.report_file.read_text(encoding="utf-8")
    assert page.index("That gives 8 failures.") < page.index("Why  Jam (3)") < page.index('id="due"')
    assert "P1 (&lt;b&gt;Feed&lt;/b&gt; pump)" in page
    assert "PL1-WEST-L2" in page


def test_names_stand_beside_codes(plant, tmp_path):
    assert "Spare pump" in printed(plant, "schedule")
    jobs = json.loads(printed(plant, "schedule", "--format", "json"))
    assert {job["name"] for job in jobs if job["asset"] == "P2"} == {"Spare pump"}
    explanation = " ".join(printed(plant, "explain", "P1").split())
    assert "Name <b>Feed</b> pump Location PL1-WEST-L1 Criticality A" in explanation
    printed(plant, "export", "--format", "csv", "--output", tmp_path / "orders.csv")
    orders = pd.read_csv(tmp_path / "orders.csv").drop_duplicates("asset").set_index("asset")["title"]
    assert orders["P1"].startswith(f"Major repair: {FEED_PUMP} [wp-")
    assert orders["P3"].startswith("Major repair: P3 [wp-")
    riskiest = query(plant, "SELECT name, location FROM riskiest_assets WHERE asset = 'P2'")
    assert riskiest.to_numpy().tolist() == [["Spare pump", "PL1-WEST-L2"]]


def test_advice_gets_the_name_at_the_code_and_not_inside_another():
    row = {"asset": "P1", "advice": "Unlike P10, P1 fails often."}
    assert with_name(row, {"P1": r"A\1"})["advice"] == r"Unlike P10, P1 (A\1) fails often."


def test_the_review_adds_up_by_each_level(plant):
    totals = query(plant, "SELECT location, failures, downtime_hours FROM location_performance").set_index(
        "location"
    )
    for place, assets in {"PL1": "P1 P2 P3", "PL1-WEST": "P1 P2", "PL1-WEST-L2": "P2"}.items():
        logged = query(plant, "SELECT asset, downtime_hours FROM events WHERE kind = 'failure'")
        own = logged["downtime_hours"][logged["asset"].isin(assets.split())]
        assert totals.loc[place].tolist() == [len(own), own.sum()]
    shown = [line.split()[0] for line in printed(plant, "review").splitlines() if line.startswith("PL1")]
    assert shown == ["PL1-WEST", "PL1-WEST-L1", "PL1-WEST-L2", "PL1-EAST"]


def test_a_bus_is_spoken_of_in_miles(plant):
    explanation = " ".join(printed(plant, "explain", "B1").split())
    assert "1 failure in 4,000 miles, the last at 4,000 miles" in explanation
    assert "scale 20,000 miles" in explanation
    assert "a major repair at an age of 8,933 miles" in explanation  # 446.66 hours at 0.05 a mile
