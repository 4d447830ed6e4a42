"""`wearplan status`."""

import json
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any

import typer

from ..settings.errors import WearplanError
from ..settings.notices import counted
from ..settings.workspace import Workspace
from .console import DirOption, print_table, say

_KILLED = "It was stopped or killed before it ended, or the disk was full. Nothing needs cleaning up."


def status(
    runs: Annotated[int, typer.Option(metavar="N", min=1, max=100_000, help="How many runs to list.")] = 7,
    folder: DirOption = Path(),
) -> None:
    """Show the last runs and the schedule's age. Exits with 1 when it is stale or missing."""
    from ..settings.loading import load_settings
    from ..warehouse.status import read_status

    workspace = Workspace.at(folder)
    settings = load_settings(workspace)
    found, zone = read_status(workspace, runs), settings.zone
    hours = None
    if run := found.published:
        hours = (datetime.now(UTC) - run["finished_at"]).total_seconds() / 3600
        say(
            f"The schedule is {_age(hours)} old: run {run['run_id']} published it at "
            f"{_time(run['finished_at'], zone)} ({settings.timezone}), as of {_time(run['as_of'], zone)}."
        )
    if found.remark:
        say(found.remark + (" The runs below are those of the published copy." if found.runs else ""))
    if found.runs:
        _print_runs(found.runs, zone)
    if hours is None:
        raise WearplanError(
            f"No schedule is published in {workspace.root}. Run `wearplan run`, or check --dir."
        )
    if hours > (limit := settings.nightly.stale_after_hours):
        raise WearplanError(
            f"The schedule is stale: it is older than nightly.stale_after_hours ({limit:g}). Check that "
            "`wearplan serve` is running, or run `wearplan run`."
        )


def _print_runs(runs: list[dict[str, Any]], zone: tzinfo) -> None:
    say()
    print_table(
        ["run", "flow", "status", "started", "seconds"],
        (
            [run["run_id"], run["flow"], _outcome(run), _time(run["started_at"], zone), _seconds(run)]
            for run in runs
        ),
    )
    timings = {run["run_id"]: json.loads(run["stage_seconds"] or "{}") for run in runs}
    # The run with the most stages gives their order.
    stages = dict.fromkeys(
        stage for each in sorted(timings.values(), key=len, reverse=True) for stage in each
    )
    if stages:
        say()
        print_table(
            ["stage seconds", *(f"run {run_id}" for run_id in timings)],
            (
                [stage, *(f"{each[stage]:.1f}" if stage in each else "" for each in timings.values())]
                for stage in stages
            ),
        )
    failed = [run for run in runs if run["error"] or run["status"] == "interrupted"]
    if failed:
        say("\nFailures")
    for run in failed:
        say(f"  Run {run['run_id']}: " + (run["error"] or _KILLED).replace("\n", "\n    "))


def _outcome(run: dict[str, Any]) -> str:
    return "succeeded in part" if run["status"] == "succeeded" and run["error"] else str(run["status"])


def _seconds(run: dict[str, Any]) -> str:
    return f"{(run['finished_at'] - run['started_at']).total_seconds():.0f}" if run["finished_at"] else ""


def _time(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}"


def _age(hours: float) -> str:
    if hours < 1.5:
        return counted(max(round(hours * 60), 0), "minute")
    return f"{hours:.0f} hours" if hours < 72 else f"{hours / 24:.0f} days"
