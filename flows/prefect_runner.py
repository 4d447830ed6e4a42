"""Steps as Prefect tasks."""

from collections.abc import Callable
from typing import Any

from . import prefect_setup  # noqa: F401  # isort: skip

from prefect import State, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from ..settings.errors import TransientError
from .runners import RETRY_DELAYS_SECONDS, Result, Runner


class PrefectRunner(Runner):
    def attempt(self, name: str, action: Callable[[], Result]) -> Result:
        # A closure keeps the step's arguments from being walked, hashed or sent to the server.
        def call() -> Result:
            return action()

        step = task(
            call,
            name=name,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS_SECONDS),
            retry_delay_seconds=list(RETRY_DELAYS_SECONDS),
            retry_condition_fn=_is_transient,
        )
        return step()

    def tell(self, message: str) -> None:
        super().tell(message)
        get_run_logger().info(message)


def _is_transient(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)
