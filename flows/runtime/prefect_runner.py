"""Steps as Prefect tasks."""

import re
from collections.abc import Callable
from typing import Any

from . import prefect_setup  # noqa: F401  # isort: skip

from prefect import State, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from ...settings.errors import TransientError
from .failures import PartlyFailedError
from .runners import RETRY_DELAYS_SECONDS, Result, Runner, describe, progress


class PrefectRunner(Runner):
    def attempt(self, name: str, action: Callable[[], Result]) -> Result:
        # A closure keeps the step's arguments from being walked, hashed or sent to the server.
        def call() -> Result:
            return action()

        as_task = task(
            name=name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS_SECONDS),
            retry_delay_seconds=list(RETRY_DELAYS_SECONDS),
            retry_condition_fn=self._is_worth_retrying,
        )
        return as_task(call)()

    def tell(self, message: str) -> None:
        super().tell(message)
        get_run_logger().info(message)

    def _is_worth_retrying(self, task: Any, task_run: Any, state: State[Any]) -> bool:
        is_transient = isinstance(state.data, TransientError)
        if is_transient and task_run.run_count <= len(RETRY_DELAYS_SECONDS):
            self.tell(f"{state.data} Trying again.")
        return is_transient


def with_artifact(action: Callable[[], str]) -> str:
    """Run a flow's body, and leave its summary or its error on the flow run's page."""
    try:
        summary = action()
    except Exception as error:
        standing = error.summary if isinstance(error, PartlyFailedError) else ""
        _leave_artifact(f"Failed: {describe(error)}\n\n{standing}")
        raise
    _leave_artifact(summary)
    return summary


def as_code_block(text: str) -> str:
    """Markdown that shows the text as it is: its fence is longer than any that a log could hold."""
    fence = "`" * max(3, *(len(ticks) + 1 for ticks in re.findall("`*", text)))
    return f"{fence}text\n{text.strip()}\n{fence}".replace("\x00", "\ufffd")


def _leave_artifact(text: str) -> None:
    try:
        create_markdown_artifact(as_code_block(text), key=f"wearplan-{flow_run.flow_name}")
    except Exception as error:
        progress.warning("Prefect did not take the run's summary (%s).", type(error).__name__)
