"""What happens when a run fails."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...settings.errors import WearplanError
from ...settings.workspace import Workspace
from .runners import Runner, describe, progress
from .webhook import report_failure


class PartlyFailedError(WearplanError):
    """The run's results stand, and `summary` gives them, but a step after them failed."""

    def __init__(self, message: str, summary: str = "") -> None:
        super().__init__(message)
        self.summary = summary


class Ended(BaseException):
    """Unwinds a run that is out of time or was told to stop, past the handlers that carry on after errors."""


@dataclass
class Alarm:
    """The webhook's view of one run. `run_id` is None until the warehouse has given it one.

    ending: why the run is being ended from outside, if it is.
    """

    workspace: Workspace
    flow: str
    run_id: int | None = None
    is_published: bool = False
    ending: str | None = None
    _has_rung: bool = False
    _ringing: threading.Lock = field(default_factory=threading.Lock)

    def ring(self, error: str) -> None:
        """Post to the webhook once, from whichever thread is first. The other waits until it is sent."""
        with self._ringing:
            if not self._has_rung:
                self._has_rung = True
                self._post(error)

    def cause_of(self, error: BaseException) -> str:
        if self.ending or isinstance(error, Ended):
            return self.ending or str(error)
        return (
            describe(error)
            if isinstance(error, Exception)
            else f"The run was stopped ({type(error).__name__})."
        )

    def _post(self, error: str) -> None:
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
    except BaseException as error:
        alarm.ring(alarm.cause_of(error))
        raise
