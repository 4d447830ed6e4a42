"""The state of an order, from its status columns."""

import pytest

from tests.support.intake import Read
from wearplan.intake.mapping.status_words import state_of

STATES = {
    "done": """
        Closed; COMPLETE; 40 - Completed; Completed, awaiting approval;
        Closed - no fault found; CLOSE; OK; TECO CNF  GMPS PRC;
        CNF; TABG RÜCK; CTEC NOTI; MECE ORAS;
        Cerrada; Concluído; Terminé; Erledigt""",
    "open": """
        Waiting for parts; In Progress; To be completed; Partially complete;
        Reopened; Not started; WMATL; REL CNF PRC;
        FREI; LIB. NOTP; METR ORAS; En proceso;
        Em andamento; En cours; In Bearbeitung""",
    "cancelled": """
        Cancelled; Closed - Duplicate; Not Performed - To Be Closed; Not done;
        CAN; CLSD NCMP; TECO DLFL; No realizada;
        Não executada; Annulé; Nicht durchgeführt; Storniert""",
    None: "Z7; 40; Blue; can start Monday",
}


def log(header, *rows):
    return f"asset,time,kind,{header}\n" + "".join(f"A,{time},{row}\n" for time, row in enumerate(rows, 1))


@pytest.mark.parametrize("state", STATES)
def test_usual_words_and_codes(state):
    cells = [cell.strip() for cell in STATES[state].split(";")]
    assert {cell: state_of(cell) for cell in cells} == dict.fromkeys(cells, state)


def test_any_column_cancels_and_the_main_one_decides_the_rest():
    rows = [
        "Approved,Closed,Open",
        "Not performed,Closed,Paid",
        "Complete,Released,Paid",
        "Complete,,Cancelled",
    ]
    read = Read(log("Completion status,Task status,Invoice status", *(f"major,{row}" for row in rows)))
    assert [row["status"] for row in read.rows] == ["done", "cancelled", "open", "done"]


@pytest.mark.parametrize("column", ["Done\nyes\nno", "Cancelled\nFalse\nTrue", "Phase\nCompleted\nScheduled"])
def test_a_flag_or_a_column_of_states_needs_no_mapping(column):
    header, done, undone = column.split("\n")
    assert Read(log(header, *[f"major,{done}"] * 3, f"major,{undone}"))["time"] == [1, 2, 3]


def test_an_unknown_status_is_asked_about_and_its_preventive_work_waits():
    text = log("Status", "major,Closed", "major,Z7", "failure,Z7", "major,")
    read = Read(text)
    assert read["time"] == [1, 3, 4]
    assert '"Z7" (2 rows)' in read.notices["unknown_statuses"]
    answered = Read(text, 'statuses.done = "Z7"')
    assert (answered["time"], answered.notices) == ([1, 2, 3, 4], {})


def test_a_column_with_no_known_status_is_asked_about_and_drops_nothing():
    read = Read(log("State", "major,TX", "major,CA"))
    assert (read["time"], [*read.notices]) == ([1, 2], ["unknown_statuses"])


def test_a_pattern_covers_no_cancelled_order_and_a_value_in_full_does():
    text = log("Phase", "major,CLSD PRC", "major,CLSD NCMP", "major,REL DLFL", "major,REL")
    mapping = (
        'columns.status = "Phase"\nstatuses = { done = ["CLSD*"], open = ["REL*"], cancelled = ["*DLFL*"] }'
    )
    assert [row["status"] for row in Read(text, mapping).rows] == ["done", "cancelled", "cancelled", "open"]
    assert Read(text, mapping.replace('"CLSD*"', '"CLSD*", "CLSD NCMP"'))["time"] == [1, 2]


@pytest.mark.parametrize(
    ("mapping", "times"),
    [
        ('keep.Status = ["Approved"]', [2]),
        ('ignore.Status = ["X"]', [1, 4]),
        ('columns.status = ""', [1, 2, 3, 4]),
    ],
)
def test_rules_on_a_status_column(mapping, times):
    assert (
        Read(log("Status", "major,Closed", "major,Approved", "major,X", "major,Y"), mapping)["time"] == times
    )
