"""Dates, numbers, durations and meters."""

import pytest

from tests.support.intake import Read, refusal


def log(header, *cells, delimiter=";"):
    return f"asset{delimiter}{header}\n" + "".join(f"A{delimiter}{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-15T14:30:00",
        "2024-03-15T14:30:00.000Z",
        "2024-03-15T16:30:00+02:00",
        "2024-03-15 09:30:00 -0500",
        "2024-03-15 15:30 CET",
        "2024/3/15 14:30",
        "15/03/2024 14:30",
        "15.03.24 14.30",
        "15/03/2024 14h30",
        "3/15/2024 2:30 PM",
        "3/15/24 2:30:00 p. m.",
        "15-Mar-24 14:30",
        "March 15th, 2024 at 2:30pm",
        "Fri Mar 15 14:30:00 UTC 2024",
        "Fri, 15 Mar 2024 14:30:00 GMT",
        "15 de marzo de 2024 14:30",
        "15. März 2024, 14:30 Uhr",
        "14:30 15/03/2024",
        "2024年3月15日 14:30",
        "20240315T143000Z",
        "20240315143000",
        "202403151430",
        "2024-03-15-14.30.00.000000",
        "15-MAR-24 02.30.00.000000 PM",
        "45366.6041666667",
        "45366,6041666667",
        "1710513000",
        "1710513000000",
        "/Date(1710513000000)/",
    ],
)
def test_ways_to_write_a_moment(cell):
    assert Read(log("Date", cell))["time"] == ["2024-03-15 14:30"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Date;Time", "15/03/2024;14:30"),
        ("Date;Time", "2024-03-15 00:00:00;1899-12-30 14:30:00"),
        ("Date;Time", "20240315;143000"),
        ("Date;Time", "45366;0.604166667"),
        ("Fecha;Hora", "15/03/2024;2:30 PM"),
        ("Date;Repair Time;Start Time", "2024-03-15;1:00;14:30"),
        ("Created on;Created at;Malfunct. start;Start Malfn (T)", "16.03.2024;07:00:00;15.03.2024;14:30:00"),
        ("Year;Month;Day;Hour;Minute", "2024;3;15;14;30"),
        ("Jahr;Monat;Tag;Uhrzeit", "2024;März;15;14:30"),
    ],
)
def test_a_moment_in_several_columns(header, cell):
    assert Read(log(header, cell))["time"] == ["2024-03-15 14:30"]


def test_noon_midnight_and_the_end_of_a_day():
    read = Read(log("time", "2024-03-15 12:00 AM", "2024-03-15 12:00 PM", "2024-03-15 24:00"))
    assert read["time"] == ["2024-03-15", "2024-03-15 12:00", "2024-03-16"]


def test_ambiguous_dates_need_an_order_or_one_telling_date():
    text = log("time", "01/02/2024", "03/04/2024")
    assert 'date_order = "dmy", or date_order = "mdy"' in refusal(text)
    assert Read(text, 'date_order = "mdy"')["time"] == ["2024-01-02", "2024-03-04"]
    assert Read(text + "A;13/04/2024\n")["time"][:2] == ["2024-02-01", "2024-04-03"]
    assert Read(text + "A;04/13/2024\n")["time"][:2] == ["2024-01-02", "2024-03-04"]
    assert Read(log("Start;End", "12/04/2024;13/04/2024"))["time"] == ["2024-04-12"]


def test_both_orders_in_one_column_are_refused():
    assert "is day first, but" in refusal(log("time", "13/04/2024", "04/14/2024", "05/06/2024"))


def test_short_year_in_front_is_not_taken_for_the_day():
    text = log("time", "24-01-05", "24-02-17", "24-03-09")
    assert 'date_order = "ymd"' in refusal(text)
    assert Read(text, 'date_order = "ymd"')["time"][0] == "2024-01-05"


def test_excel_dates_and_meter_readings_are_not_confused():
    text = log("time", 45366, 45400)
    assert 'time_unit = "excel", or time_unit = "hours"' in refusal(text)
    assert Read(text, 'time_unit = "excel"')["time"] == ["2024-03-15", "2024-04-18"]
    assert Read(log("time", 120, 45400))["time"] == [120, 45400]
    assert Read(log("time", "2024-01-02", 45366))["time"] == ["2024-01-02", "2024-03-15"]


def test_clock_changes_do_not_alter_a_duration():
    cells = [
        "2024-03-31 01:00;2024-03-31 04:00;",
        "2024-10-27 01:00;2024-10-27 04:00;",
        "2024-03-31 02:30;;3",
    ]
    read = Read(log("time;finished_at;downtime_hours", *cells), zone="Europe/Berlin")
    assert read["downtime_hours"] == [2, 4, 3]
    assert read["time"] == ["2024-03-31", "2024-10-26 23:00", "2024-03-31 01:30"]


def test_end_time_alone_may_be_on_the_next_day():
    read = Read(log("Date;Start Time;End Time", "2024-03-15;08:00;09:30", "2024-03-15;23:00;01:00"))
    assert read["downtime_hours"] == [1.5, 2]


def test_bad_times_cost_the_row_and_bad_ends_only_the_value():
    good = [
        "2024-01-02;2024-01-01",
        "2024-01-03;9999-12-31",
        "2024-01-04;soon",
        *["2024-01-05;2024-01-06"] * 3,
    ]
    read = Read(
        log("time;finished_at", ";", "1900-01-01;", "00.00.0000;", "2024-02-30;", "2024-01-01 25:00;", *good)
    )
    assert [*read.rejected] == [2, 3, 4, 5, 6]
    assert "placeholder" in read.rejected[3]
    assert read["downtime_hours"] == [None, None, None, 24, 24, 24]
    assert "ends before it starts" in read.notices["values_left_out"]


@pytest.mark.parametrize(
    ("cells", "amounts"),
    [
        (["$ 816.00", "$1,250.50", "($20.00)", "$ -"], [816, 1250.5, -20, None]),
        (["1.234,56 €", "12,5", "1.234", "339,81-"], [1234.56, 12.5, 1234, -339.81]),
        (["1 234,5", "1'234.50", "R$ 3,00", "EUR 7"], [1234.5, 1234.5, 3, 7]),
        (["1,234", "1,234,567", "12,34,567"], [1234, 1234567, 1234567]),
        (["950", "1.200", "15.000"], [950, 1200, 15000]),
        (["1,382", "2,990"], [1.382, 2.99]),
        (["n/a", "free", "inf", "1e999"], [None] * 4),
    ],
)
def test_amounts(cells, amounts):
    assert Read(log("time;cost", *(f"1;{cell}" for cell in cells)))["cost"] == amounts


def test_number_that_reads_two_ways_needs_a_setting():
    text = log("time", "1.382", "2.990")
    assert 'decimal = ","' in refusal(text)
    assert Read(text, 'decimal = ","')["time"] == [1382, 2990]
    assert Read(text.replace(";", ","))["time"] == [1.382, 2.99]


def test_durations():
    cells = {
        "41h45": 41.75,
        "9:45": 9.75,
        "8 hours": 8,
        "1,5": 1.5,
        "90 min": 1.5,
        "1d 4h": 28,
        "PT1H30M": 1.5,
    }
    cells |= {
        "1 day, 2:00:00": 26,
        "2 hrs 30 mins": 2.5,
        "100:30:00": 100.5,
        "2,5 Std.": 2.5,
        "-3": None,
        "long": None,
    }
    read = Read(log("time;downtime_hours", *(f"1;{cell}" for cell in cells)))
    assert read["downtime_hours"] == pytest.approx([*cells.values()])


def test_unit_of_downtime_is_stated_shown_or_not_trusted():
    assert Read(log("time;Downtime (min)", "1;90"))["downtime_hours"] == [1.5]
    shown = log("Start;End;Downtime", "2024-01-02 08:00;2024-01-02 09:30;90", "2024-01-03 08:00;;30")
    assert Read(shown)["downtime_hours"] == [1.5, 0.5]
    unknown = Read(log("time;Downtime", "1;90", "2;45"))
    assert unknown["downtime_hours"] == [None, None]
    assert "downtime_unit" in unknown.notices["column_not_read"]


def test_meter_units():
    assert Read(log("Age (days)", 2))["time"] == [48]
    assert Read(log("time", 2), "time_unit = 1000")["time"] == [2000]
    assert "time_unit" in refusal(log("Odometer", 120_000))


def test_gaps_add_up_for_each_asset():
    assert Read("asset,time\nA,10\nB,7\nA,5\nA,20\n", 'times = "gaps"')["time"] == [10, 7, 15, 35]


def test_unreadable_gap_takes_the_later_readings_with_it():
    read = Read("asset,time\nA,10\nA,x\nA,5\nB,7\nB,1\n", 'times = "gaps"')
    assert (read["time"], [*read.rejected]) == ([10, 7, 8], [3, 4])


def test_tbf_that_only_rises_needs_a_decision():
    assert 'times = "readings", or times = "gaps"' in refusal(log("TBF (h)", 13, 23, 37))
    assert Read(log("TBF", 13, 23, 37), 'times = "readings"')["time"] == [13, 23, 37]
    assert Read(log("TBF", 13, 3, 37))["time"] == [13, 16, 53]


def test_backward_meter_names_the_asset_and_the_rows():
    assert (
        'The meter of "A" runs backwards at line 4'
        in Read(log("time", 100, 200, 50, 300)).notices["backward_meter"]
    )
    assert not Read(log("time", 300, 200, 100)).notices


@pytest.mark.parametrize(
    ("readings", "lines"),
    [
        ([100, 1200, 140, 160, 180], [3]),
        ([100, 120, 14, 160, 180], [4]),
        ([100, 120, 140, 160, 1800], [6]),
        ([10000, 1020, 1040, 1060, 1080], [2]),
        ([100, 120, 140, 5, 25], []),
        ([10, 30, 15, 35, 55], []),
    ],
)
def test_one_mistyped_reading_is_rejected_and_a_new_meter_is_not(readings, lines):
    text = log("Date;Meter", *(f"2024-01-1{day};{reading}" for day, reading in enumerate(readings)))
    read = Read(text, 'columns.time = "Meter"')
    assert [*read.rejected] == lines
    assert [*read.notices] == ["backward_meter" if lines else "replaced_meter"]
    beside_dates = Read(text, 'columns = { time = "Date", meter = "Meter" }')
    assert [line for line, hours in enumerate(beside_dates["meter"], 2) if hours is None] == lines


def test_elapsed_times_fall_on_the_calendar_from_a_start_date():
    assert Read(log("time", 1.5), 'time_unit = "days"\nstarts = 2024-03-01')["time"] == ["2024-03-02 12:00"]


def test_numbers_are_not_taken_for_dates_nor_dates_for_numbers():
    assert Read(log("time", "1.3E+01", "\uff12\uff10"))["time"] == [13, 20]
    assert Read(log("time", 20240315), "time_unit = 0.5")["time"] == [10120157.5]
    assert Read(log("Fecha y hora", "45366,5"))["time"] == ["2024-03-15 12:00"]
    assert "is not a date" in refusal(log("time", "2024-W05-1"))


def test_swapped_times_of_day_do_not_become_day_long_stops():
    read = Read(log("Date;End;Start", "2024-03-15;08:00;09:30", "2024-03-16;10:00;10:20"))
    assert read["downtime_hours"] == [None, None]
    assert "ends before it starts" in read.notices["values_left_out"]
