"""Columns, kinds and rules, with and without a mapping."""

import pytest

from tests.support.intake import Read, refusal


@pytest.mark.parametrize(
    "header",
    [
        "Equipment,Date,Order Type",
        "Machine,Timestamp,Work Type",
        "machineID,datetime,WORKTYPE",
        "Turbine_ID,Malfunction Start,Maintenance Type",
        "Vehicle,Downtime Started,Type",
        "Unit,Date of failure,Category",
        "ASSETNUM,FAILDATE,What",
        "Asset #,Start Date/Time (UTC),Event",
        "Equipo,Fecha de avería,Tipo de orden",
        "Máquina,Data da falha,Tipo de manutenção",
        "Équipement,Date de la panne,Type d'intervention",
        "Anlage,Störungsbeginn,Auftragsart",
        "Equipment No.,BscStartDate,PMType",
    ],
)
def test_usual_headers_need_no_mapping(header):
    read = Read(f"{header}\nA,2024-01-15,Breakdown\nA,2024-02-20,Preventive\n")
    assert read.events == [("A", "2024-01-15", "failure"), ("A", "2024-02-20", "medium")]


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (
            "failure",
            ["breakdown", "Corrective", "CM", "CM - Corrective", "Correctivo", "Störung", "panne", ""],
        ),
        ("medium", ["preventive", "PREVENTATIVE", "Preventive Maintenance", "Manutenção preventiva", "PM"]),
        ("major", ["overhaul", "Replacement"]),
    ],
)
def test_usual_kinds_need_no_mapping(kind, words):
    assert Read("asset,time,kind\n" + "".join(f"A,1,{word}\n" for word in words))["kind"] == [kind] * len(
        words
    )


@pytest.mark.parametrize(
    ("text", "names", "setting"),
    [
        ("Equipment,Machine,Date\nA,B,2024-01-15\n", '"Equipment", "Machine"', "columns.asset"),
        ("Unit,Date,Timestamp\nA,2024-01-15,2024-01-16\n", '"Date", "Timestamp"', "columns.time"),
        ("Unit,Seen,Fixed\nA,2024-01-15,2024-01-16\n", '"Seen", "Fixed"', "columns.time"),
        ("asset,time,date\nA,1250.5,2024-01-16\n", '"time", "date"', "columns.time"),
    ],
)
def test_two_candidates_are_named_with_the_setting(text, names, setting):
    message = refusal(text)
    assert names in message
    assert setting in message


def test_name_beside_the_number_and_unit_of_measure_are_no_rivals():
    read = Read(
        "Equipment,Equipment Description,Date,Breakdown "
        "dur.,Unit\n1,Pump,2024-01-15,90,MIN\n2,Fan,2024-01-16,2,H\n"
    )
    assert (read["asset"], read["downtime_hours"]) == (["1", "2"], [1.5, 2])


@pytest.mark.parametrize("header", ["Order Type", "Type", "Ord."])
def test_codes_are_listed_and_never_guessed(header):
    text = f"asset,time,{header}\nA,1,PM01\nA,2,PM01\nA,3,PM02\n"
    message = refusal(text)
    assert '"PM01" (2 rows), "PM02" (1 row)' in message
    assert "kinds = {" in message
    assert Read(text, 'kinds = { failure = ["pm01"], major = ["PM*"] }')["kind"] == [
        "failure",
        "failure",
        "major",
    ]


@pytest.mark.parametrize(
    "column",
    [
        "status\n1\n0",
        "Type\n-1\n1",
        "State\nRunning\nFailed",
        "censored\nFalse\nTrue",
        "Type\nPlanned\nUnplanned",
    ],
)
def test_flags_are_not_passed_over(column):
    header, first, second = column.split("\n")
    assert header in refusal(f"asset,time,{header}\nA,1,{first}\nA,2,{second}\nA,3,{first}\n")


@pytest.mark.parametrize("column", ["Severity\nMajor\nMinor", "Category\nMechanical\nElectrical"])
def test_other_words_are_not_taken_for_kinds(column):
    header, first, second = column.split("\n")
    assert Read(f"asset,time,{header}\nA,1,{first}\nA,2,{second}\n")["kind"] == ["failure"] * 2


def test_rare_unknown_kind_costs_its_row():
    read = Read("asset,time,kind\nA,1,failure\nA,2,falure\nA,3,major\n")
    assert read.rejected == {3: 'the kind "falure" is not known'}
    assert '"falure" (1 row)' in read.notices["unknown_kinds"]


def test_work_that_was_not_done_is_not_history():
    rows = ["CM,Closed", "CM,Cancelled", "PM,Not performed", "PM,Open", "CM,Open", "CM,REL DLFL", "PM,TECO"]
    read = Read("asset,time,Work Type,Status\n" + "".join(f"A,{n},{row}\n" for n, row in enumerate(rows, 2)))
    assert (read["time"], read.ignored) == ([2, 6, 8], [3, 4, 5, 7])


def test_rules_work_on_any_column():
    text = "asset,time,Why,Plant\nA,1,Jam,18\nA,2,Lunch break,18\nA,3,Jam,2\nA,4,,18.0\n"
    assert Read(text, 'ignore.why = "lunch*"\nkeep.Plant = [18]')["time"] == [1, 4]


def test_asset_ids_stay_text():
    assert Read("asset,time\n007,1\n7,2\n4446.0,3\nNA,4\n1e3,5\n")["asset"] == [
        "007",
        "7",
        "4446",
        "NA",
        "1e3",
    ]
    assert Read("asset,time\n1.0,1\n1.1,2\n1.10,3\n")["asset"] == ["1.0", "1.1", "1.10"]


def test_asset_from_two_columns():
    read = Read("Site,Node,time\n1,11,5\n11,1,6\n11,,7\n", 'columns.asset = ["Site", "Node"]')
    assert (read["asset"], read.rejected) == (["1-11", "11-1"], {4: "no asset: Node is empty"})


def test_constants_stand_in_for_columns():
    read = Read("time\n5,5\n7,25\n", 'asset = "{file}"\nkind = "major"\nasset_class = "fan"', name="F1.csv")
    assert (read.events, read["asset_class"]) == ([("F1", 5.5, "major"), ("F1", 7.25, "major")], ["fan"] * 2)


def test_grouped_report_is_filled_down_on_request():
    text = "Machine,Date\nA,2024-01-15\n,2024-01-16\n,2024-01-17\n"
    assert "fill_down" in refusal(text)
    assert Read(text, 'fill_down = "Machine"')["asset"] == ["A"] * 3


def test_missing_mapped_column_suggests_the_nearest():
    assert 'Did you mean "Equipment"?' in refusal(
        "Equipment,Date\nA,2024-01-15\n", 'columns.asset = "Equipmnt"'
    )


def test_class_of_the_fault_is_not_the_class_of_the_asset():
    assert Read("asset,time,Class\nA,1,GPU\nA,2,Fan\n")["asset_class"] == ["", ""]


def test_total_of_a_meter_log_is_not_an_asset():
    read = Read("asset,time\nTotal Station 1,5\nTotal,5\n")
    assert (read["asset"], read.ignored) == (["Total Station 1"], [3])


def test_mostly_rejected_file_is_refused():
    assert '2 of its 3 rows cannot be used (line 3: "soon" is not' in refusal(
        "asset,time\nA,1\nA,soon\n,3x\n"
    )


def test_down_time_beside_up_time_is_not_assumed_to_be_a_duration():
    assert Read("Unit,Down Time,Up Time\nA,2024-01-15 08:30,2024-01-15 10:00\n")["downtime_hours"] == [1.5]
    assert "time of day or a duration" in refusal("Unit,Date,Down Time,Up Time\nA,2024-01-15,08:30,10:00\n")


def test_list_of_assets_is_not_taken_for_failures():
    text = "asset,class,Start Date\nA,pump,2020-01-15\nB,fan,2021-02-03\n"
    assert "register = true, or register = false" in refusal(text)
    assert Read(text, "register = false")["kind"] == ["failure"] * 2
    assert Read("asset,class\nA,pump\nB,fan\n")["kind"] == ["register"] * 2


def test_row_numbers_are_not_assets():
    assert "No column is known as the asset" in refusal("Item,Name,time\n1,A,5\n2,A,6\n3,B,7\n")


def test_empty_cell_beside_a_breakdown_flag_is_no_failure():
    text = "Equipment,Date,Breakdown\nA,2024-01-15,X\nA,2024-01-16,\nA,2024-01-17,\n"
    assert '"X" (1 row)' in refusal(text)
    assert Read(text, 'kinds = { failure = "X", ignore = "" }')["time"] == ["2024-01-15"]


def test_header_of_two_rows():
    read = Read("Machine,Start,,End,\n,Date,Time,Date,Time\nA,2024-01-15,08:00,2024-01-16,09:30\n")
    assert (read["time"], read["downtime_hours"]) == (["2024-01-15 08:00"], [25.5])


def test_planned_stops_among_the_failures_are_pointed_out():
    read = Read("Machine,Date,Reason\nA,2024-01-15,Jam\nA,2024-01-16,Changeover\n")
    assert '"Changeover" (line 3)' in read.notices["planned_stops"]
