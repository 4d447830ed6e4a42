"""Ending a run at its time limit or on SIGTERM, and telling the webhook, even if the run is stuck.

Python handles a signal only between bytecode instructions, which a compiled loop or a driver may never reach.
So a watchdog thread asks the run to unwind. If that does not happen, it posts to the webhook itself, and ends
the process where that is wearplan's own.
"""

import _thread
import ctypes
import faulthandler
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType

from ...settings.errors import WearplanError
from ...settings.loading import load_settings
from ...settings.plant import NightlySettings
from ...settings.workspace import Workspace
from .failures import Alarm, Ended, alarm_on_failure
from .runners import progress

TERMINATED = "The run was ended by SIGTERM."
UNWIND_SECONDS = 5.0  # Docker kills a process 10 s after its SIGTERM, and the post must be out by then
LAST_RESORT_SECONDS = 120.0  # for code that holds the GIL, and so blocks the watchdog thread too

_is_command = threading.Event()


@contextmanager
def as_command() -> Iterator[None]:
    """Mark the process as wearplan's own, and treat SIGTERM as an error from the start."""

    def end(number: int, frame: FrameType | None) -> None:
        raise Ended(TERMINATED)

    previous = signal.signal(signal.SIGTERM, end)
    _is_command.set()
    try:
        yield
    except Ended as ending:
        raise WearplanError(str(ending)) from None
    finally:
        _is_command.clear()
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def watched(workspace: Workspace, flow: str, changes: Sequence[str] = ()) -> Iterator[Alarm]:
    """Run a flow's body within `nightly.timeout_minutes`. Any failure is posted to the webhook once."""
    nightly = NightlySettings()
    with suppress(WearplanError):  # the run itself reports bad settings
        nightly = load_settings(workspace, changes).nightly
    with alarm_on_failure(workspace, flow) as alarm:
        try:
            with _Watchdog(alarm, nightly.timeout_minutes).watching():
                yield alarm
        except (Ended, Exception):
            # A library may have turned the interruption into an error of its own.
            if alarm.ending is None:
                raise
            raise WearplanError(alarm.ending) from None


class _Watchdog:
    def __init__(self, alarm: Alarm, minutes: float) -> None:
        self._alarm, self._minutes = alarm, minutes
        self._run_thread = threading.current_thread()
        self._is_main = self._run_thread is threading.main_thread()
        # Prefect sets this variable in a process that it starts for one run.
        self._owns_process = _is_command.is_set() or "PREFECT__FLOW_RUN_ID" in os.environ
        self._is_overdue = False
        self._is_over = threading.Event()

    @contextmanager
    def watching(self) -> Iterator[None]:
        with ExitStack() as stack:
            listener, bell = map(stack.enter_context, socket.socketpair())
            bell.setblocking(False)
            if self._is_main:
                self._previous = signal.signal(signal.SIGTERM, self._on_signal)
                stack.callback(signal.signal, signal.SIGTERM, self._previous)
                # The system writes a signal's number here at once, whatever the main thread is doing.
                stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(bell.fileno()))
            if self._owns_process:
                faulthandler.dump_traceback_later(60 * self._minutes + LAST_RESORT_SECONDS, file=2, exit=True)
                stack.callback(faulthandler.cancel_dump_traceback_later)
            watch = threading.Thread(target=self._watch, args=(listener,), daemon=True)
            watch.start()
            try:
                yield
            finally:
                self._is_over.set()
                bell.send(b"\0")
                watch.join()

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self._is_over.is_set():
            return
        self._alarm.ending = self._alarm.ending or TERMINATED
        if callable(self._previous) and not self._is_overdue:
            self._previous(number, frame)  # Prefect's, which tells a cancelled run from a crashed one
        raise Ended(self._alarm.ending)

    def _watch(self, listener: socket.socket) -> None:
        is_terminated = self._await_signal(listener)
        if self._is_over.is_set():
            return
        self._is_overdue = not is_terminated
        self._alarm.ending = ending = TERMINATED if is_terminated else self._overdue()
        if self._is_overdue:
            self._interrupt()
        if self._is_over.wait(UNWIND_SECONDS):
            return
        self._alarm.ring(ending)
        if self._owns_process and not self._is_over.is_set():
            progress.error(f"Error: {ending}")
            os._exit(1)  # as safe as any kill: the next run finds this one interrupted

    def _await_signal(self, listener: socket.socket) -> bool:
        """Whether SIGTERM came before the time limit and the run's end."""
        deadline = time.monotonic() + 60 * self._minutes
        while not self._is_over.is_set() and (left := deadline - time.monotonic()) > 0:
            listener.settimeout(left)
            with suppress(TimeoutError):
                if signal.SIGTERM in listener.recv(64):
                    return True
        return False

    def _interrupt(self) -> None:
        thread_id = self._run_thread.ident or 0
        if not self._is_main:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread_id), ctypes.py_object(Ended))
        elif hasattr(signal, "pthread_kill"):
            signal.pthread_kill(thread_id, signal.SIGTERM)  # a real signal also ends a wait
        else:
            _thread.interrupt_main(signal.SIGTERM)

    def _overdue(self) -> str:
        return (
            f"The run was ended at its time limit of {self._minutes:g} minutes. `wearplan status` shows "
            "where the time went. If it needs longer, raise nightly.timeout_minutes."
        )
