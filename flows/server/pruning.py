"""Deleting wearplan's old flow runs from its own Prefect server, which would keep them for ever.

Prefect's own vacuum would also take the runs of a user's other flows, in the same PREFECT_HOME.
"""

from datetime import UTC, datetime, timedelta

from ..runtime import prefect_setup  # noqa: F401  # isort: skip

from prefect import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import TERMINAL_STATES
from prefect.client.schemas.sorting import FlowRunSort

from ..runtime.runners import progress

FLOW_NAMES = ("allocate", "ingest", "nightly", "plan", "train")
KEPT_FOR = timedelta(days=90)


def prune_old_runs() -> None:
    """One page of them, with their logs. That is far more than a night adds, so a backlog shrinks."""
    old = filters.FlowRunFilterExpectedStartTime.model_validate({"before_": datetime.now(UTC) - KEPT_FOR})
    ended = filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=list(TERMINAL_STATES)))
    try:
        with get_client(sync_client=True) as client:
            for run in client.read_flow_runs(
                flow_filter=filters.FlowFilter(name=filters.FlowFilterName(any_=list(FLOW_NAMES))),
                flow_run_filter=filters.FlowRunFilter(expected_start_time=old, state=ended),
                sort=FlowRunSort.EXPECTED_START_TIME_DESC,
            ):
                if "workspace" in run.parameters:  # a user's own flow may have one of these names
                    client.delete_flow_run(run.id)
    except Exception as error:
        progress.warning("Prefect's old runs could not be deleted (%s).", type(error).__name__)
