"""`wearplan status`."""

import json
from datetime import UTC, datetime, tzinfo
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..settings.errors import WearplanError
from ..settings.notices import counted
from ..settings.workspace import Workspace
from .console import DirOption, print_table, say

if TYPE_CHECKING:
    from ..settings.plant import Settings
    from ..warehouse.status import Status

_RUN_KEYS = ("run_id", "flow", "status", "started_at", "finished_at", "as_of", "error")
_KILLED = "It was stopped or killed before it ended, or the disk was full. Nothing needs cleaning up."


class Format(StrEnum):
    table = "table"
    json = "json"


def status(
    runs: Annotated[int, typer.Option(metavar="N", min=1, max=100_000, help="How many runs to list.")] = 7,
    folder: DirOption = Path(),
    form: Annotated[Format, typer.Option("--format", help="For people, or for monitoring.")] = Format.table,
) -> None:
    """Show the last runs and the schedule's age. Exits with 1 when it is stale or missing."""
    from ..settings.loading import load_settings
    from ..warehouse.status import read_status

    workspace = Workspace.at(folder)
    settings = load_settings(workspace)
    found, limit = read_status(workspace, runs), settings.nightly.stale_after_hours
    hours = None
    if found.published:
        hours = (datetime.now(UTC) - found.published["finished_at"]).total_seconds() / 3600
    if form == Format.json:
        print(json.dumps(_for_monitoring(found, hours, limit), indent=2, default=_in_utc))
    else:
        _print_status(found, hours, settings)
    if hours is None:
        raise WearplanError(
            f"No schedule is published in {workspace.root}. Run `wearplan run`, or check --dir."
        )
    if hours > limit:
        raise WearplanError(
            f"The schedule is stale: it is older than nightly.stale_after_hours ({limit:g}). Check that "
            "`wearplan serve` is running, or run `wearplan run`."
        )


def _for_monitoring(found: "Status", hours: float | None, limit: float) -> dict[str, object]:
    last = found.runs[0] if found.runs else None
    has_failed = last is not None and (last["status"] != "succeeded" or bool(last["error"]))
    is_unreadable = found.remark is not None and not found.is_running
    if hours is None or hours > limit:
        state = "missing" if hours is None else "stale"
    else:
        state = "warning" if has_failed or found.source_problems or is_unreadable else "ok"
    published = found.published and {key: found.published[key] for key in ("run_id", "finished_at", "as_of")}
    return {
        "state": state,
        "age_hours": None if hours is None else round(hours, 3),
        "stale_after_hours": limit,
        "published": published,
        "is_running": found.is_running,
        "remark": found.remark,
        "source_problems": found.source_problems,
        "runs": [
            {key: run[key] for key in _RUN_KEYS} | {"stage_seconds": json.loads(run["stage_seconds"] or "{}")}
            for run in found.runs
        ],
    }


def _in_utc(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def _print_status(found: "Status", hours: float | None, settings: "Settings") -> None:
    zone = settings.zone
    if (run := found.published) and hours is not None:
        say(
            f"The schedule is {_age(hours)} old: run {run['run_id']} published it at "
            f"{_time(run['finished_at'], zone)} ({settings.timezone}), as of {_time(run['as_of'], zone)}."
        )
    if found.remark:
        say(found.remark + (" The runs below are those of the published copy." if found.runs else ""))
    if found.runs:
        _print_runs(found.runs, zone)
    if found.source_problems:
        say("\nSources missing from the schedule")
    for problem in found.source_problems:
        say("  " + problem["message"].replace("\n", "\n    "))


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
