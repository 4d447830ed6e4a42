"""The events' part, problem and action, as loads and settings change."""

from tests.support.intake import command
from wearplan.warehouse.loading import notes, withdraw

LOG = """asset,time,kind,note
A,100,failure,hose burst on boom
A,200,failure,flexi leaking
A,300,failure,flat battery
A,400,medium,check hoses
A,500,medium,replace hose
"""
COMPONENT = '[text]\ncomponents = ["hose"]\nmerge.hose = ["flexi"]\n'


def test_a_changed_setting_holds_from_the_next_ingest_though_the_file_is_gone(plant):
    plant.load(LOG)
    before = plant.events("component, part, problem, action")
    assert before[:2] == [("", "hose", "burst", None), ("", "flexi", "leak", None)]
    plant.empty_inbox()
    plant.set(COMPONENT)
    plant.ingest()
    assert plant.events("component") == [("hose",), ("hose",), ("",), ("",), ("hose",)]
    plant.set("")
    plant.ingest()
    assert plant.events("component, part, problem, action") == before


def test_a_withdrawal_keeps_the_terms(plant):
    plant.set(COMPONENT)
    plant.load(LOG)
    plant.load("asset,time,note\nB,5,hose\n", "wrong.csv")
    withdraw(plant.workspace, "wrong.csv")
    assert plant.events("asset, component")[:3] == [("A", "hose"), ("A", "hose"), ("A", "")]


def test_nothing_is_read_without_notes_or_without_a_change(plant, monkeypatch):
    logs, read_notes = [], notes.read_notes
    monkeypatch.setattr(notes, "read_notes", lambda *given: logs.append(given) or read_notes(*given))
    plant.load("asset,time\nB,5\n", "bare.csv")
    assert logs == []
    plant.load(LOG)
    plant.ingest()
    assert len(logs) == 1


def test_text_that_cannot_be_read_and_a_component_that_never_occurs_are_noticed(plant):
    plant.load(LOG)
    assert not {"unread_text", "unused_part"} & set(plant.notices())
    plant.set('[text]\ncomponents = ["gearbox"]')
    plant.load("asset,time,note\n" + "".join(f"B,{hour},WO 77{hour}\n" for hour in range(1, 10)), "codes.csv")
    assert "of 12 notes, 3 name a part and 3 a problem" in plant.notices()["unread_text"]
    assert '"gearbox"' in plant.notices()["unused_part"]


def test_notes_that_were_stored_unread_or_by_another_reader_are_read(plant):
    plant.load(LOG)
    read = plant.events("part, problem, action")
    for upgrade in ("DELETE FROM note_reading", "UPDATE note_reading SET reader = 'older'"):
        plant.query(f"UPDATE events SET part = NULL, problem = NULL, action = NULL; {upgrade}")
        plant.ingest()
        assert plant.events("part, problem, action") == read


def test_ingest_prints_one_line_for_notices_of_one_kind(plant, capsys):
    plant.put("log.csv", "asset,time\n" + "".join(f"P-{n},5\nP{n},6\n" for n in range(1, 5)))
    _, _, printed = command(capsys, "ingest", "--dir", plant.workspace.root)
    [line] = [line for line in printed.splitlines() if "look alike" in line]
    assert line.endswith("(and 3 more like it)")
