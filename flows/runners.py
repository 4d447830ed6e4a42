"""Calling a step: timed, announced, and tried again after a transient error."""

import logging
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from ..settings.errors import TransientError

RETRY_DELAYS_SECONDS = (1.0, 4.0)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

progress = logging.getLogger("wearplan")


class Runner:
    """Runs each step in this process. `PrefectRunner` runs the same steps as Prefect tasks."""

    def __init__(self) -> None:
        self.stage_seconds: dict[str, float] = {}

    def __call__(
        self, step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """A stage of the pipeline. Where its result is text, that is shown beside its time."""
        started = time.perf_counter()
        try:
            result = self.attempt(step.__name__, lambda: step(*args, **kwargs))
        finally:
            self.stage_seconds[step.__name__] = seconds = time.perf_counter() - started
        remark = f": {result}" if isinstance(result, str) else ""
        self.tell(f"{step.__name__.replace('_', ' ').capitalize()}{remark} ({seconds:.1f} s)")
        return result

    def attempt(self, name: str, action: Callable[[], Result]) -> Result:
        for delay in RETRY_DELAYS_SECONDS:
            try:
                return action()
            except TransientError:
                time.sleep(delay)
        return action()

    def tell(self, message: str) -> None:
        progress.info(message)
