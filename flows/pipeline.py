"""The order of the steps. Prefect's flows and `--no-prefect` both come here."""

from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from ..report.summary import summarise
from ..report.what_if import difference
from ..settings.loading import load_settings
from ..settings.plant import Settings
from ..settings.workspace import Workspace
from ..tasks.condition.monitoring import read_condition
from ..tasks.fit.fitting import adopt_models, fit_models
from ..tasks.histories import build_histories
from ..tasks.ingest import ingest_logs
from ..tasks.keep import keep_previous_rows
from ..tasks.publish.publishing import (
    Draft,
    postgres_url,
    publish_results,
    publish_run_log,
    publish_to_postgres,
)
from ..tasks.publish.report import write_report
from ..tasks.rates import forecast_failures
from ..tasks.reuse.expiry import stamp_plans
from ..tasks.reuse.moving_on import keep_standing_plans
from ..tasks.reuse.rule import find_due_classes, settle_due_classes
from ..tasks.review.reviewing import review_plant
from ..tasks.schedule.scheduling import schedule_jobs
from ..tasks.shared import lifecycle
from ..tasks.shared.step import FanOut, Run
from ..tasks.source_checks import check_sources
from ..tasks.thresholds.planning import plan_maintenance
from ..tasks.train import train_network
from ..tasks.work_list.listing import list_work
from ..warehouse.database import kept_open, transaction
from ..warehouse.disk import explaining_full_disk
from ..warehouse.event_log import count_events, count_groups
from ..warehouse.loading import IntakeReport
from ..warehouse.locking import exclusive
from ..warehouse.publish import as_published
from ..warehouse.published import open_published
from ..warehouse.run_log import record_ending
from ..warehouse.sandbox import Sandbox, Trial, trial_of
from .runtime.failures import Alarm, PartlyFailedError
from .runtime.fan_out import OpenFanOut, open_fan_out
from .runtime.runners import Runner, describe
from .runtime.watchdog import watched


def _steps(
    request: "Request", workspace: Workspace, run_id: int, runner: Runner
) -> tuple[Run, Sequence[str]]:
    """Also returns what was loaded."""
    settings, as_of = load_settings(workspace, request.changes), lifecycle.parse_as_of(request.as_of)
    loaded = _ingest(request, workspace, settings, runner).lines if request.flow == "nightly" else ()
    clock = partial(lifecycle.set_clock, workspace, settings, run_id, as_of, request.classes)
    run = runner.attempt("set_clock", clock)
    is_training, is_planning = request.flow != "plan", request.flow != "train"
    _check_sources(run, is_planning, runner)
    with closing(_fan_out_for(run)) as fan_out:
        run, event_ages = _on_histories(run, is_training, is_planning, runner, fan_out)
    is_publishing = is_planning and not isinstance(workspace, Trial)
    with closing(Draft(run, event_ages)) as draft:
        if is_publishing:
            draft.begin()
        if is_planning:
            runner(list_work, run)
        _finish(run, runner)
        if is_publishing:
            runner(publish_results, run, draft)
    return run, loaded


def _on_histories(
    run: Run, is_training: bool, is_planning: bool, runner: Runner, fan_out: FanOut
) -> tuple[Run, pd.DataFrame]:
    """The steps that need the plant in memory. The train stage is their first half."""
    plant = runner(build_histories, run)
    due = runner(find_due_classes, run, plant, is_training)
    if is_training:
        models = runner(fit_models, run, plant, due.to_fit, fan_out)
        models = runner(train_network, run, plant, models, fan_out)
    else:
        models = runner(adopt_models, run, plant, due.to_fit, fan_out)
    run, models = settle_due_classes(run, plant, due, models)
    if is_planning:
        runner(keep_standing_plans, run, plant)
    if plant.reading_series is not None:
        models = runner(read_condition, run, plant, models, is_training, fan_out)
    if is_planning:
        rates = runner(forecast_failures, run, plant, models, fan_out)
        plans = runner(plan_maintenance, run, plant, models, rates, fan_out)
        runner.attempt("stamp_plans", partial(stamp_plans, run, due, models, plans))
        schedule = runner(schedule_jobs, run, plant, plans)
        runner(review_plant, run, plant, models, plans, schedule, fan_out)
    runner.setbacks += runner.attempt("keep", partial(keep_previous_rows, run, plant, is_planning))
    return run, plant.event_ages


@dataclass(frozen=True)
class Request:
    """`changes` are settings for this run alone, each as `costs.major.materials=5000`."""

    workspace: Workspace
    flow: Literal["nightly", "train", "plan"] = "nightly"
    files: Sequence[Path] = ()
    as_of: str | datetime | float | None = None
    classes: Sequence[str] = ()
    changes: Sequence[str] = ()


def run_pipeline(request: Request, runner: Runner) -> str:
    """Returns the run's summary. `PartlyFailedError` carries it where a class, a source or a copy failed."""
    workspace = request.workspace
    with watched(workspace, request.flow, request.changes) as alarm, exclusive(workspace, runner.tell):
        loaded = _recorded(request, workspace, runner, alarm)
        summary = "The models are fitted and trained. The plan stage publishes a schedule from them."
        if alarm.is_published:
            with open_published(workspace) as published:
                summary = summarise(published, workspace, loaded)
        if runner.setbacks:
            standing = "The schedule is published" if alarm.is_published else "The models are stored"
            raise PartlyFailedError(" ".join([f"{standing} in the workspace.", *runner.setbacks]), summary)
    return summary


def run_ingest(request: Request, runner: Runner) -> str:
    with watched(request.workspace, "ingest"), exclusive(request.workspace, runner.tell):
        report = _ingest(request, request.workspace, load_settings(request.workspace), runner)
        if report.outages:
            raise PartlyFailedError(" ".join(report.outages), "\n".join(report.lines))
    return "\n".join([*report.lines, *report.refusals]) or f"There is no log in {request.workspace.inbox}."


def try_out(request: Request, runner: Runner) -> str:
    """The same run on a copy of the warehouse. Returns how its plan differs from the published one."""
    workspace = request.workspace
    with ExitStack() as stack:
        with exclusive(workspace, runner.tell):
            trial = stack.enter_context(trial_of(workspace))
        with explaining_full_disk(trial.root):
            stack.enter_context(kept_open(trial, is_disposable=True))
        run_in_sandbox(request, trial, runner)
        current = (
            stack.enter_context(open_published(workspace)) if workspace.published_file.exists() else None
        )
        summary = difference(current, as_published(stack.enter_context(transaction(trial))))
    if runner.setbacks:
        raise PartlyFailedError(" ".join(["The trial is not whole.", *runner.setbacks]), summary)
    return summary


def run_in_sandbox(request: Request, sandbox: Sandbox, runner: Runner) -> None:
    """The steps up to publishing, with no report, alarm or copy to PostgreSQL."""
    with explaining_full_disk(sandbox.root):
        _recorded(request, sandbox, runner, Alarm(sandbox, request.flow))


def _ingest(request: Request, workspace: Workspace, settings: Settings, runner: Runner) -> IntakeReport:
    """Load the logs. An unreadable database or a newly refused file is a setback, and the run goes on."""
    report = runner(ingest_logs, workspace, settings, request.files)
    runner.setbacks += report.outages
    if not isinstance(workspace, Sandbox):
        runner.setbacks += report.new_refusals
    return report


def _fan_out_for(run: Run) -> OpenFanOut:
    with transaction(run.workspace) as connection:
        events, groups = count_events(connection), count_groups(connection)
    touches_few = run.classes or isinstance(run.workspace, Trial)
    return open_fan_out(run.settings, events / max(groups, 1), 0 if touches_few else groups)


def _check_sources(run: Run, is_planning: bool, runner: Runner) -> None:
    """Record a setback for each quiet source or refused file that no earlier run has reported."""
    if not isinstance(run.workspace, Sandbox):
        unreported = runner.attempt("check_sources", partial(check_sources, run, is_planning))
        runner.setbacks += [each for each in unreported if each not in runner.setbacks]


def _finish(run: Run, runner: Runner) -> None:
    """Mark the run as succeeded. From here on its rows are used."""
    error = " ".join(runner.setbacks) or None
    runner.attempt("finish", partial(lifecycle.finish, run, runner.stage_seconds, error))


def _follow_up(run: Run, is_published: bool, runner: Runner) -> None:
    """The steps after the results are committed. Their errors become setbacks, so as not to undo them."""
    if isinstance(run.workspace, Sandbox):
        return
    if is_published:
        runner.if_possible(write_report, run.workspace)
        if postgres_url():
            runner.if_possible(publish_to_postgres, run)
    try:
        lifecycle.wind_up(run, runner.stage_seconds, " ".join(runner.setbacks) or None)
        if is_published and runner.setbacks:
            publish_run_log(run)
    except Exception as error:
        runner.setbacks.append(f"Closing the run failed: {describe(error)}")


def _recorded(request: Request, workspace: Workspace, runner: Runner, alarm: Alarm) -> Sequence[str]:
    """The steps, with their outcome kept in `runs`. Returns what was loaded."""
    runner.setbacks.clear()
    run_id = alarm.run_id = runner.attempt("begin", lambda: lifecycle.begin(workspace, request.flow))
    try:
        with ExitStack() as stack:
            runner.attempt("open_warehouse", lambda: stack.enter_context(kept_open(workspace)))
            run, loaded = _steps(request, workspace, run_id, runner)
            alarm.is_published = request.flow != "train"
            _follow_up(run, alarm.is_published, runner)
            return loaded
    except BaseException as error:
        # The disk may be full; the next run then marks this one as interrupted.
        with suppress(Exception):
            if isinstance(error, Exception) and not alarm.ending:
                lifecycle.fail(workspace, run_id, runner.stage_seconds, describe(error))
            else:
                with transaction(workspace) as connection:
                    record_ending(connection, workspace, run_id, runner.stage_seconds, alarm.cause_of(error))
        raise
