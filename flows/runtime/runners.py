"""Calling a step: timed, announced, and tried again after a transient error."""

import logging
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from ...settings.errors import TransientError, WearplanError
from ...warehouse.disk import lack_of_room
from .memory import release_freed_memory
from .ticker import ticking

RETRY_DELAYS_SECONDS = (1.0, 4.0)  # enough for a passing lock or a dropped connection; an outage should fail

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

progress = logging.getLogger("wearplan")


class Runner:
    """Runs each step in this process. `PrefectRunner` runs the same steps as Prefect tasks.

    `setbacks` are messages about failures that did not stop the run. They are reported at its end.
    """

    def __init__(self) -> None:
        self.stage_seconds: dict[str, float] = {}
        self.setbacks: list[str] = []

    def __call__(
        self, step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """A step of the pipeline. A result that is text, or has a `remark`, is shown beside its time."""
        started = time.perf_counter()
        try:
            with ticking(_title(step.__name__), progress.info):
                result = self.attempt(step.__name__, lambda: step(*args, **kwargs))
            release_freed_memory()
        finally:
            self.stage_seconds[step.__name__] = seconds = time.perf_counter() - started
        remark = result if isinstance(result, str) else getattr(result, "remark", None)
        self.tell(f"{_title(step.__name__)}{f': {remark}' if remark else ''} ({seconds:.1f} s)")
        return result

    def if_possible(
        self, step: Callable[Arguments, object], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> None:
        """Run an optional step. Its failure is added to `setbacks`, and the run goes on."""
        try:
            self(step, *args, **kwargs)
        except Exception as error:
            self.setbacks.append(f"{_title(step.__name__)} failed: {describe(error)}")

    def attempt(self, name: str, action: Callable[[], Result]) -> Result:
        for delay in RETRY_DELAYS_SECONDS:
            try:
                return action()
            except TransientError as error:
                self.tell(f"{error} Trying again.")
                time.sleep(delay)
        return action()

    def tell(self, message: str) -> None:
        progress.info(message)


def describe(error: Exception) -> str:
    if isinstance(error, WearplanError):
        return str(error)
    if cause := lack_of_room(error):
        return f"Out of disk space ({cause}). Free some, and run again."
    return f"{type(error).__name__}: {error}"


def _title(step_name: str) -> str:
    return step_name.replace("_", " ").capitalize().replace("postgres", "PostgreSQL")
