"""What happens when a run fails."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...settings.errors import WearplanError
from ...settings.workspace import Workspace
from .runners import Runner, describe, progress
from .webhook import report_failure


class PartlyFailedError(WearplanError):
    """The run's results stand, and `summary` gives them, but a step after them failed."""

    def __init__(self, message: str, summary: str = "") -> None:
        super().__init__(message)
        self.summary = summary


@dataclass
class Alarm:
    """The webhook's view of one run. `run_id` is None until the warehouse has given it one."""

    workspace: Workspace
    flow: str
    run_id: int | None = None
    is_published: bool = False

    def ring(self, error: str) -> None:
        """A webhook that fails gets a warning; the run's own error is the one to raise."""
        facts = (self.workspace, self.flow, self.run_id, error, self.is_published)
        try:
            Runner().attempt("webhook", lambda: report_failure(*facts))
        except WearplanError as failure:
            progress.warning("The failure could not be reported: %s", failure)


@contextmanager
def alarm_on_failure(workspace: Workspace, flow: str) -> Iterator[Alarm]:
    alarm = Alarm(workspace, flow)
    try:
        yield alarm
    except Exception as error:
        alarm.ring(describe(error))
        raise
