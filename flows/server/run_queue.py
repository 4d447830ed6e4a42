"""The flow runs of a served workspace: keeping them from piling up, and telling what becomes of them."""

import asyncio
import json
from contextlib import suppress
from datetime import UTC, datetime
from uuid import UUID

from ..runtime import prefect_setup  # noqa: F401  # isort: skip

import httpx
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas import FlowRun, filters
from prefect.client.schemas.objects import StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed

from ...settings.errors import BusyError
from ...settings.workspace import Workspace
from ...warehouse.locking import exclusive
from ..runtime.failures import Alarm
from ..runtime.runners import progress

_UNDER_WAY = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]
_LATEST = 20  # runs go one at a time, so far fewer change between two polls


class RunQueue:
    """`flows` gives the flow's name for each deployment."""

    def __init__(self, client: PrefectClient, workspace: Workspace, flows: dict[UUID, str]) -> None:
        self._client, self._workspace, self._flows = client, workspace, flows
        self._told: dict[UUID, StateType | None] = {}

    async def clear_leftovers(self) -> None:
        """Before serving: close the runs of a killed predecessor, and leave one for all the missed nights."""
        self._told = {run.id: run.state_type for run in await self._latest()}
        # If the workspace is held, one of them may have outlived its parent, and will record its own end.
        with suppress(BusyError), exclusive(self._workspace, progress.info, wait_seconds=0):
            for run in await self._read(_UNDER_WAY):
                message = "Its `wearplan serve` was killed, or the machine went down."
                await self._client.set_flow_run_state(run.id, Crashed(message=message), force=True)
        while await self._cancel_repeats():
            pass

    async def tend(self) -> None:
        # Prefect's runner decides when a silent server counts as gone.
        with suppress(httpx.HTTPError, ObjectNotFound):
            await self._cancel_repeats()
            await self._tell_changes()

    async def _cancel_repeats(self) -> int:
        """Of equal runs that are due, the first stays: the runner may be taking that one just now."""
        first: dict[tuple[object, ...], FlowRun] = {}
        cancelled = 0
        for run in await self._read([StateType.SCHEDULED], FlowRunSort.NEXT_SCHEDULED_START_TIME_ASC):
            request = (run.deployment_id, run.auto_scheduled, json.dumps(run.parameters, sort_keys=True))
            if first.setdefault(request, run) is not run:
                message = f"The run {first[request].name} is waiting to do the same."
                await self._client.set_flow_run_state(run.id, Cancelled(message=message), force=True)
                self._told[run.id] = StateType.CANCELLED
                cancelled += 1
        if cancelled:
            progress.info(f"Cancelled {cancelled} waiting run(s) that would only repeat another.")
        return cancelled

    async def _tell_changes(self) -> None:
        for run in reversed(await self._latest()):
            if run.state is None or run.deployment_id is None or self._told.get(run.id) == run.state_type:
                continue
            self._told[run.id], flow = run.state_type, self._flows[run.deployment_id]
            cause = "" if run.state.is_running() or run.state.is_completed() else f": {run.state.message}"
            moment = f"{run.state.timestamp.astimezone():%Y-%m-%d %H:%M:%S}"
            progress.info(f"{moment} {flow} run {run.name}: {str(run.state.name).lower()}{cause}")
            # A run that fails posts to the webhook itself; one that is killed cannot.
            if run.state.is_crashed():
                await asyncio.to_thread(Alarm(self._workspace, flow).ring, f"It crashed{cause}")

    async def _latest(self) -> list[FlowRun]:
        ended = [StateType.COMPLETED, StateType.FAILED, StateType.CRASHED, StateType.CANCELLED]
        return await self._read([StateType.RUNNING, *ended], FlowRunSort.START_TIME_DESC, _LATEST)

    async def _read(
        self, states: list[StateType], sort: FlowRunSort | None = None, limit: int | None = None
    ) -> list[FlowRun]:
        """The flow runs in these states. Scheduled ones are included only if they are due."""
        is_waiting = states == [StateType.SCHEDULED]
        due = filters.FlowRunFilterNextScheduledStartTime.model_validate({"before_": datetime.now(UTC)})
        return await self._client.read_flow_runs(
            flow_run_filter=filters.FlowRunFilter(
                deployment_id=filters.FlowRunFilterDeploymentId(any_=list(self._flows)),
                state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=states)),
                next_scheduled_start_time=due if is_waiting else None,
            ),
            sort=sort,
            limit=limit,
        )
