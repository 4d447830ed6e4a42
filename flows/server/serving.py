"""Serving a workspace: its deployments, and the loop that runs them one at a time."""

import asyncio
import re
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from ..runtime import prefect_setup  # noqa: F401  # isort: skip

from filelock import FileLock
from prefect import Flow, get_client
from prefect.client.orchestration import PrefectClient
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner as DeploymentRunner
from prefect.schedules import Cron, Schedule
from prefect.settings import PREFECT_API_URL, PREFECT_RUNNER_POLL_FREQUENCY, temporary_settings
from prefect.types.entrypoint import EntrypointType

from ... import flows
from ...settings.errors import BusyError, InputError, SettingsError, WearplanError
from ...settings.loading import load_settings
from ...settings.plant import Settings
from ...settings.workspace import Workspace
from ...warehouse.locking import try_lock
from ..runtime.failures import alarm_on_failure
from ..runtime.runners import progress
from .hosting import check_server, configured_url, explaining_server_errors, send_pending_records
from .own_server import OwnServer
from .pruning import FLOW_NAMES, prune_old_runs
from .run_queue import RunQueue

OWN_POLL_SECONDS = 2.0
PRUNE_EVERY_SECONDS = 3600.0


def serve_workspace(workspace: Workspace, port: int, name: str | None) -> None:
    """Returns after SIGINT or SIGTERM."""
    if not workspace.root.is_dir():
        raise InputError(
            f"There is no folder {workspace.root}. Check --dir, or make it with `wearplan init`."
        )
    schedule = _schedule(load_settings(workspace))
    # Prefect refuses some characters, and cuts a name that ends in .py.
    name = re.sub(r"[^\w-]+", "-", name or workspace.root.name).strip("-") or "wearplan"
    lock = FileLock(workspace.state / "serve.lock")
    if not try_lock(lock, workspace):
        raise BusyError(f"Another `wearplan serve` is serving {workspace.root}. Stop that one first.")
    try:
        with _server(workspace, port) as own_server, explaining_server_errors():
            asyncio.run(_serve(workspace, name, schedule, own_server))
    finally:
        lock.release()


def _schedule(settings: Settings) -> Schedule:
    try:
        return Cron(settings.nightly.cron, timezone=settings.timezone)
    except ValueError:
        raise SettingsError(
            f"nightly.cron: {settings.nightly.cron!r} is not a cron schedule. Write the minute, hour, "
            'day, month and weekday, as in "0 2 * * *" for two o\'clock every night.'
        ) from None


@contextmanager
def _server(workspace: Workspace, port: int) -> Iterator[OwnServer | None]:
    with ExitStack() as stack:
        server = None
        if not configured_url():
            progress.info("Starting a Prefect server.")
            server = stack.enter_context(closing(OwnServer(port, workspace.state / "prefect-server.log")))
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.api_url()}))
        check_server()
        stack.callback(send_pending_records)
        yield server


def poll_seconds(own_server: OwnServer | None) -> float:
    """The polling interval. A poll is three requests, so a shared server gets Prefect's own interval."""
    return OWN_POLL_SECONDS if own_server else float(PREFECT_RUNNER_POLL_FREQUENCY.value())


async def _serve(workspace: Workspace, name: str, schedule: Schedule, own_server: OwnServer | None) -> None:
    # A limit on the server would stay taken for minutes after a kill. This one ends with its process.
    # The schedule is not paused at the end, so that a night missed during a restart is made up for.
    runner = DeploymentRunner(
        name=name,
        limit=1,
        query_seconds=poll_seconds(own_server),
        prefetch_seconds=0,
        pause_on_shutdown=False,
    )
    async with get_client() as client:
        deployments = {
            await _deploy(client, runner, getattr(flows, flow), workspace, name, schedule): flow
            for flow in FLOW_NAMES
        }
        queue = RunQueue(client, workspace, deployments)
        await queue.clear_leftovers()
        progress.info(f'Serving {workspace.root}: nightly at "{schedule.cron}" ({schedule.timezone}).')
        progress.info(f"Deployments: {', '.join(f'{flow}/{name}' for flow in deployments.values())}.")
        if own_server:
            url = own_server.api_url()
            progress.info(f"The UI is at {url.removesuffix('/api')}. To start a run from a shell:")
            progress.info(f"  PREFECT_API_URL={url} prefect deployment run nightly/{name}")
        await _run_until_signal(runner, queue, workspace, own_server)


async def _deploy(
    client: PrefectClient,
    runner: DeploymentRunner,
    flow: Flow[..., Any],
    workspace: Workspace,
    name: str,
    schedule: Schedule,
) -> UUID:
    with suppress(ObjectNotFound):
        other = (await client.read_deployment_by_name(f"{flow.name}/{name}")).parameters.get("workspace")
        if other and other != str(workspace.root) and Path(other).exists():
            raise InputError(
                f"The deployments named {name} belong to {other}. Choose another name with --name."
            )
    deployment = await flow.ato_deployment(
        name,
        schedule=schedule if flow.name == "nightly" else None,
        parameters={"workspace": str(workspace.root)},
        tags=["wearplan"],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return await runner.aadd_deployment(deployment)


async def _run_until_signal(
    runner: DeploymentRunner, queue: RunQueue, workspace: Workspace, own_server: OwnServer | None
) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    running = asyncio.create_task(runner.start())
    await asyncio.sleep(0)  # its first act is to set a handler of Prefect's own, which these replace
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    while not (runner.started or running.done()):
        await asyncio.sleep(0.05)
    next_pruning = time.monotonic()
    while not (stop.is_set() or running.done()) and (own_server is None or own_server.is_running):
        if own_server and time.monotonic() >= next_pruning:
            next_pruning = time.monotonic() + PRUNE_EVERY_SECONDS
            await asyncio.to_thread(prune_old_runs)
        await queue.tend()
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), poll_seconds(own_server))
    with suppress(Exception):
        if runner.started:
            await runner.astop()  # cancels a run under way
        await running
    if stop.is_set():
        await queue.tend()
        return
    with alarm_on_failure(workspace, "nightly"):
        where = (
            f"Its log is {workspace.state / 'prefect-server.log'}" if own_server else "Check PREFECT_API_URL"
        )
        raise WearplanError(f"The Prefect server no longer answers, so `wearplan serve` has ended. {where}.")
