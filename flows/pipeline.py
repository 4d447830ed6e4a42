"""The order of the steps. Prefect's flows and `--no-prefect` both come here."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from ..report.summary import summarise
from ..report.what_if import difference
from ..settings.loading import load_settings
from ..settings.workspace import Workspace
from ..tasks.fit import adopt_models, fit_models
from ..tasks.ingest import ingest_logs
from ..tasks.publish import postgres_url, publish_results, publish_run_log, publish_to_postgres
from ..tasks.publish.report import write_report
from ..tasks.rates import forecast_failures
from ..tasks.shared import lifecycle
from ..tasks.shared.fleet import forget_fleet
from ..tasks.shared.step import Run
from ..tasks.thresholds import plan_maintenance
from ..tasks.train import train_network
from ..warehouse.database import kept_open
from ..warehouse.disk import explaining_full_disk
from ..warehouse.locking import exclusive
from ..warehouse.published import open_published
from ..warehouse.sandbox import Sandbox, sandbox_of
from .runtime.failures import Alarm, PartlyFailedError, alarm_on_failure
from .runtime.fan_out import open_fan_out
from .runtime.runners import Runner, describe


@dataclass(frozen=True)
class Request:
    """`changes` are settings for this run alone, each as `costs.major.materials=5000`."""

    workspace: Workspace
    flow: Literal["nightly", "train", "plan"] = "nightly"
    files: Sequence[Path] = ()
    as_of: str | datetime | float | None = None
    classes: Sequence[str] = ()
    changes: Sequence[str] = ()


def run_pipeline(request: Request, do: Runner) -> str:
    """Returns the run's summary. `PartlyFailedError` carries it where a step after the publishing failed."""
    workspace = request.workspace
    with alarm_on_failure(workspace, request.flow) as alarm, exclusive(workspace, do.tell):
        loaded = _recorded(request, workspace, do, alarm)
        alarm.is_published = request.flow != "train"
        summary = "The models are fitted and trained. The plan stage publishes a schedule from them."
        if alarm.is_published:
            with open_published(workspace) as published:
                summary = summarise(published, workspace, loaded)
        if do.setbacks:
            standing = "The schedule is published" if alarm.is_published else "The models are stored"
            raise PartlyFailedError(" ".join([f"{standing} in the workspace.", *do.setbacks]), summary)
    return summary


def run_ingest(request: Request, do: Runner) -> str:
    with alarm_on_failure(request.workspace, "ingest"), exclusive(request.workspace, do.tell):
        report = do(ingest_logs, request.workspace, load_settings(request.workspace), request.files)
    return "\n".join([*report.lines, *report.refusals]) or f"There is no log in {request.workspace.inbox}."


def try_out(request: Request, do: Runner) -> str:
    """The same run on a copy of the warehouse. Returns how its plan differs from the published one."""
    workspace = request.workspace
    with ExitStack() as stack:
        with exclusive(workspace, do.tell):
            sandbox = stack.enter_context(sandbox_of(workspace))
        stack.enter_context(explaining_full_disk(sandbox.root))
        _recorded(request, sandbox, do)
        current = (
            stack.enter_context(open_published(workspace)) if workspace.published_file.exists() else None
        )
        return difference(current, stack.enter_context(open_published(sandbox)))


def _steps(request: Request, workspace: Workspace, run_id: int, do: Runner) -> Sequence[str]:
    settings = load_settings(workspace, request.changes)
    as_of = lifecycle.parse_as_of(request.as_of)
    loaded = do(ingest_logs, workspace, settings, request.files).lines if request.flow == "nightly" else ()
    run = do.attempt(
        "set_clock", lambda: lifecycle.set_clock(workspace, settings, run_id, as_of, request.classes)
    )
    with open_fan_out(settings) as fan_out:
        if request.flow == "plan":
            do(adopt_models, run)
        else:
            do(fit_models, run, fan_out)
            do(train_network, run, fan_out)
        if request.flow != "train":
            do(forecast_failures, run)
            do(plan_maintenance, run, fan_out)
    do.attempt("finish", lambda: lifecycle.finish(run, do.stage_seconds))
    if request.flow != "train":
        do(publish_results, run)
    if not isinstance(workspace, Sandbox):
        _follow_up(run, request.flow != "train", do)
    return loaded


def _follow_up(run: Run, is_published: bool, do: Runner) -> None:
    """The results stand by now, so nothing here may raise and undo them."""
    if is_published:
        do.if_possible(write_report, run.workspace)
        if postgres_url():
            do.if_possible(publish_to_postgres, run)
    try:
        lifecycle.wind_up(run, do.stage_seconds, " ".join(do.setbacks) or None)
        if is_published and do.setbacks:
            publish_run_log(run)
    except Exception as error:
        do.setbacks.append(f"Closing the run failed: {describe(error)}")


def _recorded(
    request: Request, workspace: Workspace, do: Runner, alarm: Alarm | None = None
) -> Sequence[str]:
    """The steps, with their outcome kept in `runs`. Returns what was loaded."""
    do.setbacks.clear()
    run_id = do.attempt("begin", lambda: lifecycle.begin(workspace, request.flow))
    if alarm:
        alarm.run_id = run_id
    try:
        with ExitStack() as stack:
            do.attempt("open_warehouse", lambda: stack.enter_context(kept_open(workspace)))
            return _steps(request, workspace, run_id, do)
    except Exception as error:
        # The disk may be full; the next run then marks this one as interrupted.
        with suppress(Exception):
            lifecycle.fail(workspace, run_id, do.stage_seconds, describe(error))
        raise
    finally:
        forget_fleet()
