"""From rows to events, and the notices on them."""

from datetime import date, timedelta


def test_failures_at_one_time_or_overlapping_are_one_incident(plant):
    report = plant.load(
        "asset,time,downtime_hours,cost,note\n"
        "A,2024-01-02 08:00,4,100,seal\nA,2024-01-02 08:00,1,100,hose\nA,2024-01-02 11:00,3,5,\n"
        "A,2024-01-02 13:30,,,\nA,2024-01-02 15:00,1,7,later\nB,2024-01-02 09:00,,,\n"
    )
    assert plant.events("asset, time, downtime_hours, cost, note, line") == [
        ("A", "2024-01-02 08:00", 6, 205, "hose; seal", 2),
        ("A", "2024-01-02 15:00", 1, 7, "later", 6),
        ("B", "2024-01-02 09:00", None, None, None, 7),
    ]
    assert report.lines == ("log.csv (load 1): 6 rows: 3 used, 3 merged.",)
    assert plant.query("SELECT DISTINCT load_id, file FROM raw_rows") == [(1, "log.csv")]
    assert plant.query("SELECT count(*), max(line) FROM raw_rows") == [(6, 7)]


def test_a_load_rewrites_only_the_assets_whose_events_it_changes(plant):
    def stored():
        return plant.query("SELECT asset, list(rowid), list(labour_hours) FROM events GROUP BY 1 ORDER BY 1")

    header, seal = "id,asset,time,component,labour_hours\n", "2024-01-01,seal"
    plant.load(f"{header}1,A,{seal},1\n2,B,{seal},1\n3,B,2024-02-01,seal,2\n4,C,2024-01-01,hose,1\n", "1.csv")
    before = stored()
    # B's two orders swap their hours. C has no new row, but its component gets another spelling.
    hoses = "5,D,2024-03-01,Hose,1\n6,D,2024-04-01,Hose,1\n"
    plant.load(f"{header}2,B,{seal},2\n3,B,2024-02-01,seal,1\n{hoses}", "2.csv")
    assert stored()[0] == before[0]
    assert (before[1][2], stored()[1][2]) == ([1, 2], [2, 1])
    assert plant.events("asset, component")[3:] == [("C", "Hose"), ("D", "Hose"), ("D", "Hose")]


def test_a_meter_stands_still_during_downtime(plant):
    plant.load("asset,time,downtime_hours\nA,100,8\nA,105,2\n")
    assert plant.events("meter_hours, downtime_hours") == [(100, 8), (105, 2)]


def test_failure_with_a_replacement_and_other_components_stay_apart(plant):
    plant.load("asset,time,kind,component\nA,5,failure,Seal\nA,5,replacement,seal\nA,5,failure,\n")
    assert plant.events("component, kind, asset_class") == [
        ("", "failure", "all"),
        ("Seal", "failure", "all"),
        ("Seal", "major", "all"),
    ]


def test_case_and_spaces_are_one_asset_and_look_alikes_need_an_alias(plant):
    plant.load("asset,time\nP069,1\nP069,2\np069 ,3\nVITROS-1,4\nVitros 1,5\n1-11,6\n11-1,7\n")
    assert {asset for (asset,) in plant.events("asset")} == {"P069", "VITROS-1", "Vitros 1", "1-11", "11-1"}
    assert plant.notices()["look_alike_assets"].startswith('"VITROS-1", "Vitros 1" look alike')
    plant.set('[[sources]]\nfiles = "*"\naliases = { "vitros 1" = "VITROS-1" }')
    plant.ingest()
    assert plant.events("asset").count(("VITROS-1",)) == 2
    assert not plant.notices()


def test_a_new_class_takes_an_asset_over_and_one_stray_row_does_not(plant):
    classes = {"A": ["mill"] * 8 + ["fan"], "B": ["mill"] * 8 + ["fan"] * 3}
    rows = [f"{asset},{day},{name}" for asset in classes for day, name in enumerate(classes[asset], 1)]
    plant.load("\n".join(["asset,time,asset_class", *rows]))
    assert set(plant.events("asset, asset_class")) == {("A", "mill"), ("B", "fan")}


def test_an_asset_has_one_class_and_one_clock(plant):
    report = plant.load(
        "asset,time,asset_class\nA,2024-01-02,fan\nA,2024-01-09,pump\nA,2024-01-12,\nA,500,\nB,70,Pump\n"
    )
    assert plant.events("asset, time, lower(asset_class)") == [
        ("A", "2024-01-02", "pump"),
        ("A", "2024-01-09", "pump"),
        ("A", "2024-01-12", "pump"),
        ("B", "70.0", "pump"),
    ]
    assert report.lines == ("log.csv (load 1): 5 rows: 4 used, 1 rejected.",)
    notices = plant.notices()
    assert '"A" has both dates and meter readings' in notices["mixed_clocks"]
    assert "log.csv line 5" in notices["mixed_clocks"]
    assert '"A"' in notices["several_classes"]


def test_starts_and_ends_of_stops_pair_up_across_files(plant):
    plant.set('[[sources]]\nfiles = "*"\nkinds = { failure = "down", restored = "up" }\nends = 100')
    plant.put("a.csv", "asset,time,kind\nA,1,up\nA,10,down\nA,20,down\nA,25,down\nA,26,up\n")
    plant.load("asset,time,kind\nA,30,up\n", "b.csv")
    assert plant.events("meter_hours, kind, downtime_hours") == [
        (10, "failure", None),
        (20, "failure", 10),
        (100, "reading", None),
    ]
    assert plant.query("SELECT file, line FROM rejected_rows") == [("a.csv", 2)]


def test_register_gives_classes_and_survivors(plant):
    plant.put(
        "assets.csv",
        "Equipment,Type,Install Date,Retired\nA,pump,2023-06-01,\nB,pump,2023-07-01,2024-05-01\nC,fan,,\n",
    )
    plant.load("asset,time\nA,2024-01-02\nA,2024-01-01\nD,2098-01-01\n")
    assert plant.events("asset, asset_class, time, kind") == [
        ("A", "pump", "2023-06-01", "start"),
        ("A", "pump", "2024-01-01", "failure"),
        ("A", "pump", "2024-01-02", "failure"),
        ("B", "pump", "2023-07-01", "start"),
        ("B", "pump", "2024-05-01", "retired"),
        ("C", "fan", "2024-01-01", "reading"),
        ("D", "all", "2098-01-01", "failure"),
    ]
    assert "1 asset" in plant.notices()["undated_assets"]


def test_dated_register_beside_a_meter_log(plant):
    plant.put("assets.csv", "asset,Commissioned,Retired\nA,2020-01-01,2021-01-01\n")
    plant.load("asset,time\nA,50\n")
    assert plant.events() == [("A", "0.0", "start"), ("A", "50.0", "failure"), ("A", "50.0", "retired")]


def test_register_much_older_than_the_log_is_pointed_out(plant):
    plant.put("assets.csv", "asset,Commissioned\nA,2005-01-01\n")
    plant.load("asset,time\nA,2024-01-02\n")
    assert "long before the log" in plant.notices()["register_predates_log"]


def weekly(first, count):
    return "".join(f"A,{first + timedelta(weeks=week)}\n" for week in range(count))


def test_silent_stretch_and_drop_in_rows(plant):
    plant.load("asset,time\n" + weekly(date(2023, 1, 2), 30), "orders_1.csv")
    assert not plant.notices()
    plant.load("asset,time\n" + weekly(date(2024, 1, 1), 5), "orders_2.csv")
    notices = plant.notices()
    assert "161 days from 2023-07-24 to 2024-01-01" in notices["silent_stretch"]
    assert "orders_2.csv has 5 rows, where the files before it had about 30" in notices["row_count_drop"]


def test_text_from_a_log_stays_text(plant):
    name = "x'); DROP TABLE events; -- $load {0} %s :a"
    plant.load(f"asset,time,note\n{name},1,=1+1\n{name},{{}},\n", "it's $file.csv")
    assert plant.events("asset, note") == [(name, "=1+1")]
    assert plant.query("SELECT reason FROM rejected_rows") == [('"{}" is not a date or a meter reading',)]
