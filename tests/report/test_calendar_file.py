"""What calendars need of the iCalendar file."""

import icalendar
import pytest

from tests.support import reports
from tests.support.processes import tiny_workspace
from tests.support.workspaces import command, run


def calendar_of(workspace, folder):
    path = folder / "plan.ics"
    assert command("export", "--output", path, "--dir", workspace.root).code == 0
    return icalendar.Calendar.from_ical(path.read_bytes())


def uids(workspace):
    return {str(event["UID"]) for event in calendar_of(workspace, workspace.root).events}


def test_a_calendar_without_jobs_has_a_component_but_no_event(tmp_path):
    calendar = calendar_of(reports.one_failure_plant(), tmp_path)
    assert [component.name for component in calendar.subcomponents] == ["VTIMEZONE"]


@pytest.mark.slow
def test_like_assets_of_two_plants_do_not_collide(tmp_path):
    north, south = tiny_workspace(tmp_path / "north"), tiny_workspace(tmp_path / "south")
    run(north), run(south)
    first = uids(north)
    assert first and not first & uids(south)
    run(north, flow="plan")
    assert uids(north) == first
    run(south, changes=["plant=Süd; 2"])
    assert {uid.split("@")[1] for uid in uids(south)} == {"S%C3%BCd%3B%202.wearplan"}
