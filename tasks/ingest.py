"""Step: load the logs."""

from collections.abc import Sequence
from pathlib import Path

from ..settings.errors import InputError
from ..settings.plant import Settings
from ..settings.workspace import Workspace
from ..warehouse.loading import IntakeReport, ingest


def ingest_logs(workspace: Workspace, settings: Settings, files: Sequence[Path]) -> IntakeReport:
    """A refusal stops the run only if it leaves nothing to plan, or nothing that was asked for."""
    report = ingest(workspace, settings, files)
    if report.refusals and (
        not report.events or len(report.refusals) - len(report.outages) >= len(files) > 0
    ):
        raise InputError("\n".join(report.refusals))
    return report
