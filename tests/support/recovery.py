"""What must hold in a tiny workspace after a run has come to grief."""

from tests.support.processes import METER_LOG
from tests.support.workspaces import query

FIRST_EVENTS = METER_LOG.count("\n") - 1


def whole_run(workspace):
    """The published run's number and its events, once it is seen that the tables all belong to it."""
    found = query(
        workspace,
        """SELECT (SELECT max(run_id) FROM runs) AS run, (SELECT count(*) FROM events) AS events,
        (SELECT list(DISTINCT run_id) FROM maintenance_schedule) AS schedule,
        (SELECT list(DISTINCT run_id) FROM thresholds) AS thresholds""",
    ).iloc[0]
    assert list(found["schedule"]) == list(found["thresholds"]) == [found["run"]]
    return found["run"], found["events"]


def add_event(workspace, number):
    path = workspace.inbox / f"more-{number}.csv"
    path.write_text(f"asset,time\nC{number},{100 + number}\n")
    return path
