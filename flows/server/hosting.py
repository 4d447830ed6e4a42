"""Flows that find their Prefect server: the configured one, or else the embedded one."""

import inspect
import logging
import pkgutil
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, ParamSpec, TypeVar

from ..runtime import prefect_setup  # noqa: F401  # isort: skip

import httpx
from prefect import Flow, get_client
from prefect.context import FlowRunContext, TaskRunContext
from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, temporary_settings

from ...settings.errors import TransientError, WearplanError
from ...settings.workspace import Workspace
from ..runtime.failures import alarm_on_failure
from .own_server import embedded_server, forget_embedded_server
from .pruning import prune_old_runs

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

DRAIN_SECONDS = 15  # a server that has gone must not keep the command from ending


class _HostedFlow(Flow[Arguments, Result]):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if FlowRunContext.get() or TaskRunContext.get():
            return super().__call__(*args, **kwargs)
        own = {name: value for name, value in kwargs.items() if name not in ("return_state", "wait_for")}
        workspace = Workspace.at(
            inspect.signature(self.fn).bind(*args, **own).arguments.get("workspace", ".")
        )
        # The run reports its own failures; these are the ones that keep it from starting.
        with alarm_on_failure(workspace, self.name):
            url = _find_server()
        is_embedded = not configured_url()
        # The embedded server has no UI for Prefect's log to link to.
        with temporary_settings({PREFECT_API_URL: url, PREFECT_UI_URL: ""} if is_embedded else {}):
            if is_embedded:
                prune_old_runs()
            try:
                with explaining_server_errors():
                    return super().__call__(*args, **kwargs)
            finally:
                send_pending_records()


def hosted_flow(function: Callable[Arguments, Result]) -> Flow[Arguments, Result]:
    """Prefect's `@flow`, for a function with a `workspace` parameter."""
    return _HostedFlow(function, name=function.__name__, persist_result=False)


def configured_url() -> str | None:
    """From the environment, a Prefect profile or prefect.toml."""
    return PREFECT_API_URL.value() or None


def is_server_starting() -> bool:
    return not configured_url() and embedded_server().is_starting


def check_server() -> None:
    with explaining_server_errors(), get_client(sync_client=True, httpx_settings={"timeout": 15}) as client:
        # Unlike the health check, this needs the right credentials, and the UI's pages cannot answer it.
        client.read_flows(limit=1)


@contextmanager
def explaining_server_errors() -> Iterator[None]:
    try:
        yield
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise server_failure(error) from None


def server_failure(error: Exception) -> WearplanError:
    url = re.sub(r"//.*@", "//", str(configured_url()))
    cause, remedy = str(error) or type(error).__name__, "Start it, or correct PREFECT_API_URL"
    if isinstance(error, httpx.HTTPStatusError):
        cause = f"it answers with status {error.response.status_code}"
        remedy = "Look at its log"
        if error.response.status_code in (401, 403):
            remedy = "Check PREFECT_API_KEY or PREFECT_API_AUTH_STRING"
        elif error.response.status_code in (404, 405):
            remedy = "PREFECT_API_URL usually ends in /api"
    return TransientError(
        f"Cannot use the Prefect server at {url}: {cause}. {remedy}. Without that setting, in the "
        "environment or a Prefect profile, wearplan starts its own server; --no-prefect needs none."
    )


def send_pending_records() -> None:
    """Logs and task states go out in the background, and must arrive before the server stops."""
    # These are Prefect's internals. Where a release has moved them, only its last log lines are at stake.
    for worker in ("prefect.logging.handlers:APILogWorker", "prefect.events.worker:EventsWorker"):
        with suppress(Exception):
            pkgutil.resolve_name(worker).drain_all(timeout=DRAIN_SECONDS)


def _find_server() -> str:
    if url := configured_url():
        forget_embedded_server()
        check_server()
        return url
    try:
        url = embedded_server().api_url()
    except WearplanError:
        forget_embedded_server()
        raise
    if embedded_server().is_running:
        return url
    forget_embedded_server()
    return embedded_server().api_url()


def _without_needless_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], WearplanError):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_without_needless_traceback)
